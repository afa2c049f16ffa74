"""`fit_groups` against single fits of the same rows. All data but the circuits are simulated."""

import datetime
import os
import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bsstats import BoundaryWarning, MisfitWarning, Sample, bs, bs_ph, bs_t, datasets, inference, sinh_normal

#: r* is sought to a thousandth of a standard error.
SEARCH = 2e-4


def rows(low, high=None, weights=1.0, entry=-np.inf):
    """One group as the columns low, high, weights and entry."""
    return np.array(np.broadcast_arrays(low, low if high is None else high, weights, entry), float)


def stopped(lives, stop, **more):
    return rows(np.minimum(lives, stop), np.where(lives <= stop, lives, np.inf), **more)


def sample_of(columns):
    low, high, weights, entry = columns
    return Sample.from_intervals(low, high, weights, (entry, None))


def together(groups):
    """One sample with the groups' rows interleaved, and its labels."""
    by = np.repeat(list(groups), [own.shape[1] for own in groups.values()])
    order = np.argsort(np.concatenate([np.arange(own.shape[1]) for own in groups.values()]), kind="stable")
    return sample_of(np.hstack(list(groups.values()))[:, order]), by[order]


def awkward_groups(seed):
    rng = np.random.default_rng(seed)

    def lives(size, alpha=0.4):
        return np.sort(bs.rvs(alpha, scale=100, size=size, random_state=rng))

    def at_failure(times, failures):
        return stopped(times, times[failures - 1])

    groups = {}
    for size in (17, 24, 31):
        visits, late = np.ceil(lives(size) / 25) * 25, lives(3 * size)
        groups |= {
            f"complete {size}": rows(lives(size)),
            f"stopped {size}": stopped(lives(size), 130),
            f"withdrawn {size}": stopped(lives(size), rng.uniform(80, 250, size)),
            f"stopped at a failure {size}": at_failure(lives(size), size - 5),
            f"ties {size}": stopped(lives(size).round(-1), 140),
            f"counts {size}": stopped(lives(size), 130, weights=rng.integers(0, 4, size)),
            f"late entry {size}": stopped(late[late > 60], 200, entry=60),
            f"inspected {size}": rows(visits - 25, np.where(visits > 150, np.inf, visits)),
        }
    early = np.append(lives(20, 0.05), [0.01, 0.02])
    return groups | {
        "minute units": stopped(lives(20) * 1e-9, 130e-9),
        "vast units": stopped(lives(20) * 1e12, 130e12),
        "fractional": stopped(lives(20), 70, weights=0.7),
        "long": stopped(lives(400), 130),
        "two failures": at_failure(lives(18), 2),
        "one failure": rows([50] + [80] * 17, [50] + [np.inf] * 17),
        "one failure, and last": at_failure(lives(18), 1),
        "no failure": stopped(lives(18), 5),
        "one unit": rows([70]),
        "constant": rows([70] * 18),
        "boundary": rows([1, 2, 4, 9, *[1e4] * 14], [1, 2, 4, 9, *[np.inf] * 14]),
        "early failures": rows(early),
        "a zero": rows([0, *lives(17)]),
    }


def recorded(function, *args, **options):
    """The result or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return function(*args, **options), caught
        except (ValueError, stats.FitError) as error:
            return error, caught


def assert_as_single_fits(dist, parts, questions, fixed=None):
    groups, caught = recorded(inference.fit_groups, dist, *together(parts), fixed=fixed)
    assert groups.labels == sorted(parts) and len(caught) <= 1
    singles, messages = {}, groups._groups
    for label, own in parts.items():
        single, warned = recorded(inference.fit, dist, sample_of(own), fixed=fixed)
        if isinstance(single, Exception):
            assert groups[label].status == "failed"
            assert groups[label].message.split("position")[0] == str(single).split("position")[0]
            continue
        singles[label] = single
        assert (groups[label].status, groups[label].message) == (single.status, single.message)
        assert groups[label].params == pytest.approx(single.params, rel=1e-6, abs=0, nan_ok=True), label
        misfits = [str(w.message) for w in warned if w.category is MisfitWarning]
        assert messages[label].misfit == "".join(misfits)
    for name, argument, options in questions:
        found, caught = recorded(getattr(groups, name), argument, **options)
        doubts = 0
        for place, label in enumerate(groups.labels):
            own = [part[place] for part in (*found, found.estimate)]
            expected, warned = ValueError(), []
            if label in singles:
                expected, warned = recorded(getattr(singles[label], name), argument, **options)
                doubts += bool(warned) or isinstance(expected, Exception)
            if isinstance(expected, Exception):
                assert np.isnan(own).all() and found.method[place] == ""
            else:
                assert found.method[place] == expected.method, (label, name)
                assert_allclose(own, [*expected, expected.estimate], SEARCH, 1e-12, err_msg=f"{label} {name}")
        assert [f"for {doubts} of {len(parts)} groups" in str(w.message) for w in caught] == [True] * (
            doubts > 0
        )
    return groups


def test_awkward_groups_get_the_fits_and_the_bounds_of_single_fits():
    questions = [("quantile_interval", [0.01, 0.5], {"method": "wald"})]
    groups = assert_as_single_fits(bs, awkward_groups(0), questions)
    assert {fit.status for fit in groups.values()} == {"converged", "boundary", "failed"}


@pytest.mark.thorough
def test_each_group_gets_its_own_default_method():
    parts = awkward_groups(1)
    kept = {label: parts[label] for label in parts if label.endswith(("24", "31", "units", "fractional"))}
    groups = assert_as_single_fits(bs, kept, [("quantile_interval", 0.1, {"alternative": "greater"})])
    assert set(recorded(groups.quantile_interval, 0.1)[0].method) == {"rstar", "profile"}


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("dist", "fixed", "method"),
    [
        (bs, None, "profile"),
        (stats.weibull_min, None, "auto"),
        (stats.lognorm, None, "rstar"),
        (stats.weibull_min, {"c": 3}, "auto"),
        (bs_t, {"df": 5}, "log-wald"),
        (bs_ph, None, "log-wald"),
    ],
)
def test_every_question_agrees_with_single_fits(dist, fixed, method):
    options = {"method": method, "n_resamples": 199}
    questions = [
        ("sf_interval", [70, 110], options | {"given": 40, "alternative": "greater"}),
        ("confidence_interval", "scale", options | {"confidence_level": 0.9}),
    ]
    parts = {label: own for label, own in awkward_groups(2).items() if not label.endswith("17")}
    assert_as_single_fits(dist, parts, questions, fixed)


def regular(count=4, size=25, seed=0):
    rng = np.random.default_rng(seed)
    return {
        f"part {k}": stopped(bs.rvs(0.3, scale=100, size=size + k, random_state=rng), 115)
        for k in range(count)
    }


def test_exact_bounds_and_a_law_of_log_times():
    parts = {label: rows(own[0, own[1] < np.inf]) for label, own in regular().items()}
    groups = assert_as_single_fits(stats.lognorm, parts, [("quantile_interval", 0.1, {})])
    for limit, own in zip(groups.tolerance_limit(0.9), parts.values()):
        logs, root = np.log(own[0]), np.sqrt(own.shape[1])
        factor = stats.nct.ppf(0.95, len(logs) - 1, stats.norm.ppf(0.9) * root) / root
        assert limit == pytest.approx(np.exp(logs.mean() - factor * logs.std(ddof=1)))
    logs = {label: rows(np.log(own[0]) - 5) for label, own in parts.items()}
    assert_as_single_fits(sinh_normal, logs, [("quantile_interval", 0.1, {"method": "wald"})], {"scale": 2})


def test_a_simulated_bound_is_that_of_the_single_fit_with_the_same_generator():
    parts = {"few": stopped(np.arange(10.0, 90, 10), 45), "many": regular()["part 0"]}
    groups = inference.fit_groups(stats.weibull_min, *together(parts))
    options = {"alternative": "greater", "n_resamples": 199}
    found = groups.quantile_interval(0.1, rng=np.random.default_rng(3), **options)
    single = inference.fit(stats.weibull_min, sample_of(parts["few"]))
    assert found.method.tolist() == ["bootstrap", "rstar"]
    assert found.low[0] == pytest.approx(
        single.quantile_interval(0.1, rng=np.random.default_rng(3), **options).low, SEARCH
    )


def test_forecasts():
    fleet = {"at_risk": {0: 50, 60: 20}, "warranty": 120, "shipments": {10: 30}}
    assert_as_single_fits(bs, regular(2), [("forecast", [10, 40], {}), ("forecast", 40, fleet)])
    parts = regular(1) | {"spent": rows(np.arange(80.0, 100)), "unfailed": stopped(np.arange(8.0, 12), 5)}
    groups = recorded(inference.fit_groups, bs, *together(parts))[0]
    assert_array_equal(groups.forecast(30).high[1:], [0, np.nan])
    assert groups.forecast(90, shipments={0: 100}).estimate[1] == pytest.approx(
        100 * groups["spent"].dist.cdf(90)
    )
    with pytest.raises(ValueError, match="No unit in any group is suspended"):
        inference.fit_groups(bs, [1, 2, 3, 4], list("abab")).forecast(1)


def test_the_table_and_the_one_warning_tell_of_every_trouble():
    circuits, awkward = datasets.load_circuits(), awkward_groups(0)
    parts = regular(2) | {label: awkward[label] for label in ("no failure", "a zero")}
    parts["circuits"] = rows(circuits.low, circuits.high, circuits.weights)
    data, by = together(parts)
    groups, (warning,) = recorded(inference.fit_groups, bs, data, by)
    assert warning.category is MisfitWarning and warning.filename == __file__
    assert "Of 5 groups, 2 could not be fitted ('a zero', 'no failure'); " in str(warning.message)
    assert "1 showed a misfit ('circuits')" in str(warning.message)
    table = pd.DataFrame(recorded(groups.table, 0.9, "profile")[0].to_dict()).set_index("label")
    assert " ".join(table) == "units failures alpha scale B10 B10_lower method status message"
    assert table.loc["circuits", ["units", "failures"]].tolist() == [4156, 28]
    assert "does not describe these data" in table.message["circuits"]
    assert f"at position {np.flatnonzero(data.high == 0)[0]}" in table.message["a zero"]
    assert table.loc["no failure", "alpha":"B10_lower"].isna().all()
    assert table.loc["no failure", ["units", "failures", "status"]].tolist() == [18, 0, "failed"]
    single = inference.fit(bs, sample_of(parts["part 1"]))
    expected = [single.params["alpha"], single.dist.ppf(0.1), single.tolerance_limit(0.9, 0.9, "profile")]
    assert_allclose(table.loc["part 1", ["alpha", "B10", "B10_lower"]].tolist(), expected, SEARCH)


def test_a_better_rival_is_seen_in_a_batch():
    parts = {k: rows(stats.weibull_min.rvs(1.2, size=200 + k, random_state=k)) for k in range(4)}
    groups = assert_as_single_fits(bs, parts, [])
    assert any("weibull_min fits these data plainly better" in text for text in groups.table().message)


def test_a_group_without_a_fit_says_why_and_survives_a_pickle():
    data = Sample([5, 5, 1, 2, 3, 4], weights=[1, 1, 1, 1, 1, 0])
    with pytest.warns(BoundaryWarning, match="Of 3 groups, 2 could not be fitted"):
        groups = pickle.loads(pickle.dumps(inference.fit_groups(bs, data, list("aabbbc"))))
    assert repr(groups) == "<GroupFits bs: 3 groups; 1 converged, 2 failed>"
    failed = dict(groups)["a"]
    assert_array_equal([*failed.params.values(), failed.aic, failed.nobs], [np.nan, 0, np.nan, np.nan, 2])
    assert "constant (all 5)" in failed.summary() and "every value is 0" in groups["c"].message
    with pytest.raises(stats.FitError, match="This group has no fit.*constant"):
        failed.tolerance_limit(0.9)
    assert groups.quantile_interval([], method="wald").low.shape == (3, 0)
    assert groups.sf_interval([[1], [2]], method="wald").low.shape == (3, 2, 1)


LIVES = np.array([11.0, 21, 12, 23, 14, 26])
DAYS = [datetime.date(2024, 5, 3), datetime.date(2024, 11, 1)]


@pytest.mark.parametrize(
    ("by", "labels"),
    [
        (["a", "b"] * 3, ["a", "b"]),
        (np.array([[2], [10]] * 3), [2, 10]),
        (iter([False, True] * 3), [False, True]),
        ([7, "A"] * 3, [7, "A"]),
        ([("a", 1), ("a", "x")] * 3, [("a", 1), ("a", "x")]),
        (pd.Series(["a", "b"] * 3, dtype=pd.CategoricalDtype(["z", "b", "a"])), ["a", "b"]),
        (pd.Series([1, 2] * 3, dtype="Int64"), [1, 2]),
        (pd.DataFrame({"part": ["a"] * 6, "lot": [1, 2] * 3}), [("a", 1), ("a", 2)]),
        (pl.Series(["a", "b"] * 3, dtype=pl.Categorical), ["a", "b"]),
        (pl.DataFrame({"day": DAYS * 3}), DAYS),
        (np.array(DAYS * 3, "datetime64[ns]"), list(np.array(DAYS, "datetime64[ns]"))),
    ],
)
def test_labels_come_as_people_have_them(by, labels):
    groups = inference.fit_groups(stats.lognorm, LIVES, by)
    assert groups.labels == labels == list(groups)
    medians = [groups[label].params["scale"] for label in labels]
    assert_allclose(medians, [stats.gmean(LIVES[::2]), stats.gmean(LIVES[1::2])])
    assert len(groups.table().to_dict()["label"]) == 2


def test_masked_rows_are_dropped_whichever_column_masks_them():
    lives = np.ma.array([*LIVES, -1, 99], mask=[0] * 6 + [1, 0])
    by = np.ma.array(["a", "b"] * 3 + [None, "c"], mask=[0] * 7 + [1])
    assert inference.fit_groups(stats.lognorm, lives, by).table().units.tolist() == [3, 3]


def test_an_unknown_label_is_told_the_known_ones():
    fits = inference.fit_groups(bs, [3, 4, 6, 5, 7, 9], list("aaabbb"))
    with pytest.raises(KeyError, match="no label 'c'; the labels are 'a', 'b'"):
        fits["c"]
    assert "c" not in fits
    assert fits.get("c") is None
    with pytest.raises(KeyError, match="4, 5 and 3 more"):
        inference.fit_groups(bs, np.arange(1, 28), np.arange(27) % 9)["c"]


def test_doubtful_labels_warn():
    frame = pd.DataFrame({"life": LIVES, "part": ["a", "b"] * 3})
    with pytest.warns(UserWarning, match="data and by have the same row labels in different orders"):
        inference.fit_groups(bs, frame.life, frame.part.sort_values())
    for pair in ([12, "12"], ["a", "a "]):
        with pytest.warns(UserWarning, match="are different groups"):
            assert len(inference.fit_groups(bs, LIVES, pair * 3)) == 2


@pytest.mark.parametrize(
    ("by", "error", "words"),
    [
        ("part", TypeError, "one label for each row"),
        (None, TypeError, "one label for each row"),
        (["a"] * 5, ValueError, "data has 6 values, by has 5"),
        ([["a"]] * 6, TypeError, "text, numbers or tuples"),
        (np.ones((6, 2)), ValueError, "single column"),
        ([1, 1, np.nan, 2, None, 2], ValueError, "2 values are missing; the first is nan, at position 2"),
        (pd.Series(["a"] * 5 + [pd.NA], dtype="string"), ValueError, "missing.*position 5"),
        (pl.Series([None] + ["a"] * 5), ValueError, "missing.*position 0"),
        ([("a", 1)] * 5 + [("a", None)], ValueError, "missing.*position 5"),
    ],
)
def test_bad_labels_are_refused(by, error, words):
    with pytest.raises(error, match=words):
        inference.fit_groups(bs, LIVES, by)


def test_a_mistake_in_a_question_is_an_error_and_not_a_nan():
    groups = inference.fit_groups(bs, *together(regular(2)))
    for ask, words in (
        (lambda: groups.tolerance_limit(90), "content"),
        (lambda: groups.sf_interval(100, 95), "confidence_level"),
        (lambda: groups.table(method="best"), "method must be"),
        (lambda: groups.table(method="exact"), "no exact answer"),
        (lambda: groups.confidence_interval("loc"), "is fixed"),
        (lambda: groups.forecast(-1), "horizon"),
        (lambda: groups.forecast(1, warranty=0), "warranty"),
        (lambda: inference.fit_groups(bs, LIVES, LIVES, fixed={"df": 3}), "no parameter 'df'"),
    ):
        with pytest.raises(ValueError, match=words):
            ask()
    with pytest.raises(TypeError, match="order of its rows"):
        inference.fit_groups(bs, stats.CensoredData(LIVES), LIVES)


def answers_with(workers):
    parts = regular(12, 25) | {"long": regular(1, 400)["part 0"], "none": stopped(np.arange(8.0, 12), 5)}
    groups, caught = recorded(inference.fit_groups, bs, *together(parts), workers=workers)
    table, forecast = groups.table(workers=workers), groups.forecast(20, method="wald", workers=workers)
    return repr((table.to_dict(), np.array(forecast).tolist(), [str(w.message) for w in caught]))


@pytest.mark.thorough
def test_any_workers_give_the_same_answers():
    if os.environ.get("CI"):
        from dask import distributed
    else:
        distributed = pytest.importorskip("dask.distributed")
    expected = answers_with(1)
    assert answers_with(2) == expected
    with distributed.Client(
        processes=False, n_workers=2, dashboard_address=None, protocol="inproc://"
    ) as client:
        assert answers_with(client.map) == expected


def test_progress_shows_a_bar(capsys):
    inference.fit_groups(bs, *together(regular(2)), progress=True).table(progress=True)
    assert capsys.readouterr().err.count("100%") >= 2


def test_small_groups_are_not_padded_to_a_large_one():
    by = np.append(np.repeat(np.arange(200), 10), np.full(100_000, 200))
    lives = bs.rvs(0.3, size=len(by), random_state=0)
    tracemalloc.start()
    groups = inference.fit_groups(bs, lives, by)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert groups[200].nobs == 100_000 and peak < 20 * lives.nbytes
