"""Intervals and summaries as tables for a spreadsheet."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bsstats import bs, inference
from tests.kinds import KINDS, PSI31, result_of

QUICK = ("complete", "no failures", "unbounded", "formula", "formula without X", "two loads", "modes")


def test_an_interval_has_a_row_for_each_value():
    result = inference.fit(bs, PSI31)
    one, grid = result.quantile_interval(0.1), result.sf_interval([[100, 110, 120], [130, 140, 150]])
    assert pd.DataFrame(one.to_dict()).values.tolist() == [[one.estimate, one.low, one.high, "rstar"]]
    table = pd.DataFrame(grid.to_dict()).set_index(["axis_0", "axis_1"])
    assert_allclose(table.loc[(1, 0), ["low", "high"]].tolist(), list(result.sf_interval(130)))
    assert pd.DataFrame(result.sf_interval([]).to_dict()).shape == (0, 4)


@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_each_group_keeps_its_own_method_and_a_failed_one_has_a_summary():
    groups = inference.fit_groups(bs, [*PSI31, 5, 5, 5], by=["a"] * 101 + ["b"] * 3)
    assert groups.quantile_interval([0.1, 0.5]).to_dict()["method"] == ["rstar", "rstar", "", ""]
    assert pd.DataFrame(groups["b"].summary().to_dict()).estimate.isna().tolist() == [True, False, True]


def test_a_lognormal_summary_has_the_textbook_bounds_on_b10_and_the_median():
    logs, n = np.log(PSI31), len(PSI31)
    summary = pickle.loads(pickle.dumps(inference.fit(stats.lognorm, PSI31).summary(0.9)))
    table = pd.DataFrame(summary.to_dict()).set_index("quantity")
    for name, q in (("B10", 0.1), ("median", 0.5)):
        factors = stats.nct.ppf([0.05, 0.95], n - 1, stats.norm.ppf(q) * np.sqrt(n)) / np.sqrt(n)
        expected = np.exp(logs.mean() + factors * logs.std(ddof=1))
        assert_allclose(table.loc[name, ["90% low", "90% high"]].tolist(), expected)
        assert f"{expected[0]:.6g}" in summary


@pytest.mark.thorough_for(*set(KINDS) - set(QUICK))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_every_summary_makes_a_frame_of_the_results_own_figures(kind):
    result, where = result_of(kind)
    method = "profile" if result.method == "mle" else "wald"
    summary = result.summary(method=method, **where)
    table, size = pd.DataFrame(summary.to_dict()), len(result.params)
    np.testing.assert_equal(dict(zip(table.quantity[:size], table.estimate)), result.params)
    if kind.endswith("without X"):
        assert len(table) == size and "summary(X=...)" in summary
    elif kind == "unbounded":
        assert_allclose(table.estimate[size:], result.dist.ppf([0.1, 0.5]))
        assert table["95% low"].isna().all()
    else:
        expected = result.quantile_interval([[0.1], [0.5]], method=method, **where)
        assert_allclose(table[["95% low", "95% high"]][size:].T, [end.T.ravel() for end in expected], 1e-6)


def test_a_summary_names_its_conditions_and_refuses_stray_ones():
    result, _ = result_of("formula")
    for X in ({"celsius": 130}, pd.DataFrame({"Celsius ": [130]}), pd.Series({"celsius": 130.0})):
        assert result.summary(X=X).to_dict()["quantity"][-1] == "median at celsius = 130"
    with pytest.raises(TypeError, match="Unknown arguments: level"):
        result.summary(X={"celsius": 130}, level=0.9)
    with pytest.raises(TypeError, match="Only a regression"):
        inference.fit(bs, PSI31).summary(X=[1])
