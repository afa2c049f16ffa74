"""The fitting battery, for every distribution."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bsstats
from bsstats import Sample, inference
from bsstats._estimation.family_model.model import FamilyModel
from tests.catalogue import LIFETIMES, NAMES, ORDINARY, shape_names, typical_sample, usual_fixed
from tests.marks import dear, each_of
from tests.oracle import assert_allclose, assert_fit_is_as_claimed, improvement, loglik, with_warning

every = pytest.mark.parametrize("name", NAMES)


def mixed_sample(name, size):
    """Simulated rows of every kind, some truncated, with fractional weights."""
    x, rng = typical_sample(name, size), np.random.default_rng(1)
    kind, step = np.arange(size) % 8, np.abs(x) * 0.1
    low = np.select([kind == 0, kind == 1, kind == 2], [-np.inf, x - step, x - step], x)
    high = np.select([kind == 0, kind == 1, kind == 2], [x + step, np.inf, x + 2 * step], x)
    window = (
        np.where(np.arange(size) % 5 == 0, x - 5 * step, -np.inf),
        np.where(np.arange(size) % 11 == 0, x + 30 * step, np.inf),
    )
    return Sample.from_intervals(low, high, rng.uniform(0.5, 2, size), window)


def held(name):
    return ("loc",) if name in LIFETIMES else ()


@every
@pytest.mark.parametrize("fixed", [{}, {"loc": -3.0}, {"scale": 90.0}], ids=["free", "loc", "scale"])
def test_likelihood_and_its_derivatives(name, fixed):
    dist, sample = getattr(bsstats, name), mixed_sample(name, 24)
    rows = sample._rows.as_lifetimes(fixed.get("loc")) if name in LIFETIMES else sample._rows
    params = dict(zip(shape_names(name), ORDINARY[name][0]), loc=-3.0, scale=90.0)
    with np.errstate(all="ignore"):
        model = FamilyModel(dist._family, fixed).coordinates(rows)
        likelihood, theta, size = model.likelihood(), model.encode(params), model.size
        value, gradient, hessian = likelihood(theta, np.zeros(1, int))
        up, down = (likelihood(theta + step * np.eye(size), np.zeros(size, int)) for step in (1e-5, -1e-5))
    assert_allclose(value + likelihood.constant, loglik(dist, list(params.values()), sample), rtol=1e-11)
    assert_allclose(gradient[0], (up.value - down.value) / 2e-5, rtol=1e-6, atol=1e-6)
    assert_allclose(hessian[0], (up.gradient - down.gradient) / 2e-5, rtol=1e-5, atol=1e-5)


@pytest.mark.thorough_for(
    "mixed-bs_ph_pearson7",
    "mixed-bs_ph_t",
    "mixed-bs_skew",
    "mixed-bs_slash",
    "mixed-bs_t",
    "mixed-gbs2_contaminated",
    "mixed-gbs2_slash",
    "mixed-sinh_contaminated",
    "mixed-sinh_skew",
    "mixed-sinh_slash",
    "mixed-sinh_t",
)
@every
@pytest.mark.parametrize("kind", ["long", "mixed"])
def test_the_fit_is_a_maximum(name, kind):
    dist = getattr(bsstats, name)
    data = typical_sample(name, 800) if kind == "long" else mixed_sample(name, 200)
    params, warning = with_warning(dist.fit, data, **usual_fixed(name))
    assert loglik(dist, params, data) >= loglik(dist, (*ORDINARY[name][0], 0, 100), data)
    assert improvement(dist, params, data, held(name), evaluations=120) < (1e-3 if warning else 1e-6)


FIXED = {
    "first shape": lambda names: names[:1],
    "last shape and loc": lambda names: names[-3:-1],
    "loc and scale": lambda names: names[-2:],
    "scale": lambda names: names[-1:],
    "all but scale": lambda names: names[:-1],
    "all but the first shape": lambda names: names[1:],
}


@each_of(NAMES)
@pytest.mark.parametrize("which", FIXED)
def test_any_parameter_can_be_fixed(name, which):
    dist, data = getattr(bsstats, name), typical_sample(name, 60)
    truth = dict(zip(shape_names(name), ORDINARY[name][0]), loc=0, scale=100)
    fixed = FIXED[which]([*truth])
    params, warning = with_warning(dist.fit, data, **{f"f{key}": truth[key] for key in fixed})
    assert [params[[*truth].index(key)] for key in fixed] == [truth[key] for key in fixed]
    if "product of spacings" in warning:
        assert_fit_is_as_claimed(dist, params, data, fixed, warning)
    else:
        assert loglik(dist, params, data) >= loglik(dist, list(truth.values()), data)


@pytest.mark.thorough_for("bs_ph_t")
@pytest.mark.parametrize("name", ["bs_ph_t", "bs_ph_pearson7"])
def test_a_free_loc_does_not_end_at_a_boundary_below_the_truth(name):
    dist, data, truth = getattr(bsstats, name), typical_sample(name, 60), (*ORDINARY[name][0], 0, 100)
    params, warning = with_warning(dist.fit, data, falpha=truth[0])
    assert "product of spacings" in warning
    assert loglik(dist, params, data) >= loglik(dist, truth, data)


@each_of(NAMES)
@dear
@given(power=st.integers(-200, 200), seed=st.integers(0, 50))
def test_units_and_order_do_not_matter(name, power, seed):
    dist, data, unit = getattr(bsstats, name), typical_sample(name, 60, seed), 10.0**power
    first, warning = with_warning(dist.fit, data, **usual_fixed(name))
    second, again = with_warning(dist.fit, data[::-1] * unit, **usual_fixed(name))
    assert bool(warning) == bool(again)
    second = (*second[:-2], second[-2] / unit, second[-1] / unit)
    assert_allclose(loglik(dist, second, data), loglik(dist, first, data), rtol=0, atol=1e-3)
    if not warning:
        assert_allclose(second, first, rtol=1e-6)


@each_of(NAMES)
@dear
@given(seed=st.integers(0, 50))
def test_integer_weights_equal_repeated_rows(name, seed):
    dist, data = getattr(bsstats, name), typical_sample(name, 50, seed)
    weights = np.random.default_rng(seed).integers(0, 4, 50)
    first, warning = with_warning(inference.fit, dist, Sample(data, weights=weights))
    second, _ = with_warning(inference.fit, dist, np.repeat(data, weights))
    assert_allclose(first.loglik, second.loglik, rtol=0, atol=1e-3 if warning else 1e-8)
    assert first.nobs == second.nobs


@each_of(NAMES)
def test_axis_equals_a_loop(name):
    dist, data = getattr(bsstats, name), typical_sample(name, (2, 40, 2))
    batch, _ = with_warning(dist.fit, data, axis=1, **usual_fixed(name))
    assert {np.shape(values) for values in batch} == {(2, 2)}
    for i, j in np.ndindex(2, 2):
        single, _ = with_warning(dist.fit, data[i, :, j], **usual_fixed(name))
        found = loglik(dist, [values[i, j] for values in batch], data[i, :, j])
        assert_allclose(found, loglik(dist, single, data[i, :, j]), rtol=0, atol=1e-4)


@each_of(NAMES)
def test_spacings_match_scipys_criterion(name):
    dist, data = getattr(bsstats, name), typical_sample(name, 150).round(1)
    data = data[data != 0]
    params, warning = with_warning(dist.fit, data, method="mps", **usual_fixed(name))
    values, counts = np.unique(data, return_counts=True)
    gaps = Sample.from_intervals([-np.inf, *values], [*values, np.inf], [*counts, 1])
    assert improvement(dist, params, gaps, held(name), evaluations=100) < (1e-3 if warning else 1e-6)


@every
def test_moments_match(name):
    dist, data = getattr(bsstats, name), typical_sample(name, 400)
    # The lightest tails of the catalogue, so that two moments exist.
    fixed = {f"f{i}": shape for i, shape in enumerate(ORDINARY[name][2]) if i or name not in LIFETIMES}
    params = dist.fit(data, method="mm", **fixed, **usual_fixed(name))
    assert_allclose(dist.stats(*params), [data.mean(), data.var()], rtol=1e-7)


@pytest.mark.thorough_for("sinh_slash")
@pytest.mark.parametrize("name", [name for name in NAMES if hasattr(getattr(bsstats, name), "em_weights")])
def test_em_reaches_the_maximum(name):
    dist, x = getattr(bsstats, name), typical_sample(name, 150)
    data = Sample(x, np.arange(150) % 10 > 0)
    fits = [with_warning(dist.fit, data, method=method, **usual_fixed(name))[0] for method in ("em", "mle")]
    assert_allclose(*(loglik(dist, params, data) for params in fits), rtol=0, atol=1e-4)
