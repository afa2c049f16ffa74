"""`compare`, influence, the jackknife, the bootstrap and `simulate`."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bsstats import Sample, bs, bs_t, datasets, inference, sinh_normal
from bsstats.inference._simulation.simulator import simulator_of
from tests.oracle import improvement, loglik

FOOD = datasets.load_food()


@pytest.mark.parametrize("dist", [stats.lognorm, stats.weibull_min, stats.invgauss, stats.gamma])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_compare_finds_the_maximum_of_scipys_distributions(dist, unit):
    data = Sample(FOOD * unit, FOOD < 20, np.arange(38) % 3, truncation=(4 * unit, None))
    best = inference.compare(data, [dist]).best
    params = list(best.params.values())
    assert best.status == "converged"
    assert_allclose(best.loglik, loglik(dist, params, data), rtol=1e-10)
    assert improvement(dist, params, data, evaluations=100) < 1e-7


def test_compare_ranks_and_drops_nothing():
    ranking = inference.compare(FOOD, criterion="bic")
    assert len(pd.DataFrame(ranking.to_dict())) == 13
    assert (np.diff(ranking.bic) >= 0).all()
    assert ranking.best.bic == ranking.bic[0]
    assert_allclose(ranking.weight, np.exp(-ranking.bic / 2) / np.exp(-ranking.bic / 2).sum())
    marked = inference.compare(np.arange(-2.0, 9), [bs, sinh_normal, (bs_t, {"loc": -50})])
    assert dict(zip(marked.name, marked.status)) == {
        "sinh_normal": "converged",
        "bs_t(loc=-50)": "boundary",
        "bs": "failed",
    }
    assert "at or below loc" in marked.message[-1]
    with pytest.raises(stats.FitError, match="constant"):
        inference.compare([1, 1, 1])
    with pytest.raises(ValueError, match="lognorm, weibull_min"):
        inference.compare(FOOD, [stats.gumbel_r])


def test_influence_against_refits():
    failed = FOOD < 20
    result = inference.fit(bs, Sample(FOOD, failed))
    table = inference.influence(result)

    def displacement(case, weight):
        moved = inference.fit(bs, Sample(FOOD, failed, np.where(np.arange(38) == case, weight, 1.0)))
        return 2 * (result.loglik - loglik(bs, list(moved.params.values()), Sample(FOOD, failed)))

    for case in (0, FOOD.argmin(), FOOD.argmax()):
        assert_allclose(table.case_deletion[case], displacement(case, 0), rtol=1e-6)
        curvature = (displacement(case, 1.01) + displacement(case, 0.99)) / 1e-4
        assert_allclose(table.local_influence[case], curvature, rtol=1e-4)


def test_the_jackknife_against_a_loop():
    data = FOOD.round()
    loop = np.array([bs.fit(np.delete(data, i), floc=0)[0] for i in range(38)])
    assert_allclose(inference.jackknife(inference.fit(bs, data)).replicates["alpha"], loop)
    values, counts = np.unique(data, return_counts=True)
    found = inference.jackknife(inference.fit(bs, Sample(values, weights=counts)))
    assert_allclose(found.mean["alpha"], loop.mean())
    assert_allclose(found.bias_corrected["alpha"], 38 * bs.fit(data, floc=0)[0] - 37 * loop.mean())
    assert_allclose(found.std_errors["alpha"], np.sqrt(37 * loop.var()))


@pytest.mark.parametrize("method", ["parametric", "nonparametric"])
def test_the_bootstrap_is_the_same_for_any_workers(method):
    result = inference.fit(bs, FOOD)
    alone = inference.bootstrap(result, method=method, rng=7)
    assert_allclose(alone.std_errors["scale"], result.std_errors["scale"], rtol=0.06)
    assert alone.bias_corrected["alpha"] > result.params["alpha"] > alone.mean["alpha"]
    with ThreadPoolExecutor(2) as pool:
        for workers in (2, pool.map):
            shared = inference.bootstrap(result, method=method, rng=7, workers=workers)
            assert_array_equal(shared.replicates["alpha"], alone.replicates["alpha"])


def test_nothing_prints_unless_progress_is_asked_for(capsys):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    inference.bootstrap(inference.fit(bs, FOOD), 50)
    assert tuple(capsys.readouterr()) == ("", "")
    assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002
    inference.bootstrap(inference.fit(bs, FOOD), 50, progress=True)
    assert "100%" in capsys.readouterr().err


def test_simulate_recovers_normal_theory():
    table = pd.DataFrame(inference.simulate(bs(1e-3, scale=7), 10, "mle", 20_000, rng=0).to_dict()).set_index(
        "parameter"
    )
    assert_allclose(table["mean"]["alpha"], 1e-3 * stats.chi.mean(9) / 10**0.5, rtol=5e-3)
    assert_allclose(table["std_error"]["scale"], 7e-3 / 10**0.5, rtol=0.02)
    assert_allclose(table["coverage"]["scale"], 2 * stats.t.cdf(1.959964 * 0.9**0.5, 9) - 1, atol=0.006)


@pytest.mark.parametrize(
    "data",
    [
        Sample([*np.linspace(60, 99, 30), 100], np.arange(31) < 30, [1] * 30 + [1e9]),
        Sample([*np.linspace(60, 100, 30), 100], np.arange(31) < 30, [1] * 30 + [1e9]),
        Sample([*np.linspace(60, 99, 30), 80, 100], np.arange(32) < 30, [1] * 30 + [1e9] * 2, (50, None)),
        Sample.from_intervals([0, 10, 20, 30], [10, 20, 30, np.inf], [1e8, 3e8, 2e8, 2e8]),
        Sample.from_intervals([0, 10, 0, 30], [10, np.inf, 30, np.inf], [1e8, 3e8, 3e8, 1e8]),
    ],
    ids=["stopped at a time", "at a failure", "late entry", "inspected", "inspected once"],
)
def test_a_billion_units_are_simulated_as_counts(data):
    result = inference.fit(bs, data, fixed={"alpha": 0.7})
    rows = simulator_of(bs, result._fitted, "a test")(2000, np.random.default_rng(0))
    assert rows.length < 200
    assert_allclose(rows.total, result.nobs)
    failures = (rows.frequencies * (rows.high < np.inf)).sum(axis=1)
    stop = np.where(data.high < np.inf, data.high, data.low) if len(data) == 4 else data.low.max()
    if data.low[-2:].tolist() == [100, 100]:
        expected = 30
    elif len(data) == 4:
        expected = data.weights @ result.dist.cdf(np.full(4, 30) if data.high[1] < np.inf else stop)
    else:
        risks = result.dist.cdf(data.low) - result.dist.cdf(50 if data.truncation else 0)
        expected = data.weights @ risks
    assert_allclose(failures.mean(), expected, rtol=0.02)


def test_workers_may_return_futures():
    result = inference.fit(bs, datasets.load_psi31())
    with ThreadPoolExecutor(2) as pool:
        found = inference.bootstrap(
            result, rng=0, workers=lambda work, tasks: [pool.submit(work, t) for t in tasks]
        )
    assert found.std_errors == inference.bootstrap(result, rng=0).std_errors


@pytest.mark.thorough
def test_a_dask_cluster():
    if os.environ.get("CI"):
        from dask import distributed
    else:
        distributed = pytest.importorskip("dask.distributed")
    result = inference.fit(bs, datasets.load_psi31())
    with distributed.Client(
        processes=False, n_workers=2, dashboard_address=None, protocol="inproc://"
    ) as client:
        found = inference.bootstrap(result, rng=0, workers=client.map)
    assert found.std_errors == inference.bootstrap(result, rng=0).std_errors
