"""The estimators by name: which data and families each serves, and how it is run on a batch."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np
from scipy.stats import FitError

from .._data.rows import Rows
from .._errors import choice, warn
from .._numerics import BLOCK, Array, blocks
from . import closed_forms
from .estimate import Estimate, Outcome
from .estimators import em, owen_ng
from .estimators.gmm import generalized_moments
from .estimators.least_squares import is_centred, least_squares
from .estimators.moments import NO_MATCH, match_moments
from .estimators.spacings import spaced
from .family_model.coordinates import FamilyCoordinates
from .family_model.model import FamilyModel
from .life_model import LifeModel, Part
from .search.diagnosis import THRESHOLD_MESSAGE
from .search.multistart import search
from .search.two_parameters import two_parameter_estimate
from .starting_quantiles import THIN_ABOVE

if TYPE_CHECKING:
    from .wrapping import Wrapping

CLASSICAL_METHODS = ("modified-moments", "bias-corrected", "gmm")
METHODS = ("mle", "mm", "mps", "em", *CLASSICAL_METHODS, *owen_ng.METHODS, "percentile", "least-squares")
#: The methods that end at the maximum of the likelihood.
LIKELIHOOD_METHODS = ("mle", "em")
#: Beyond this many rows, screening a binned subsample beats profiling the whole one.
_PROFILED_UP_TO = 3000
#: With more rows than this, the quick path on each sample beats the general search on them all together.
_QUICKER_ALONE = 500


class Proposals(Protocol):
    """A source of further starts, which is shown where the search ended."""

    def __call__(self, coordinates: FamilyCoordinates) -> list[Array]: ...
    def review(self, coordinates: FamilyCoordinates, params: dict[str, Array]) -> None: ...


def has_closed_forms(model: LifeModel) -> bool:
    """Whether this is the two-parameter fit of `bs` or `bs_mean`."""
    return (
        not (model.parts or model.conditions)
        and closed_forms.is_classical(model.main.family)
        and list(model.fixed) == ["loc"]
    )


def checked_method(method: object, whole: LifeModel, rows: Rows) -> str:
    """The method's name, if it applies to this family and these data."""
    if isinstance(method, str) and method == "anova":
        raise ValueError('"anova" is a method of bounds: fit with batch=, and give it to tolerance_limit.')
    name, model, family = choice("method", method, METHODS), whole.main, whole.main.family
    if whole.parts:
        return choice("method", name, ("mle",))
    if name == "em" and not family.kernel.scale_mixture:
        raise ValueError('method="em" is for the scale mixtures of normals; use method="mle".')
    if name in CLASSICAL_METHODS and not closed_forms.is_classical(family):
        raise ValueError(f'method="{name}" is for bs and bs_mean; use method="mle".')
    if name in owen_ng.METHODS and not (family.offset_scale and family.kernel.normal):
        raise ValueError(f'method="{name}" is for gbs2; use method="mle".')
    if model.designs or name == "least-squares":
        return _checked_for_regression(name, model, rows)
    if name == "percentile" and not family.kernel.baseline:
        raise ValueError('method="percentile" is for bs_ph and its forms; use method="mle".')
    if name == "percentile" and (
        not family.lifetime or {"loc", *family.shape_names[2:]} - model.fixed.keys()
    ):
        raise ValueError(
            'method="percentile" estimates alpha, power and scale of a lifetime: fix loc and any other shape.'
        )
    if name not in ("mle", "mps", "em") and not rows.complete:
        raise ValueError(f'method="{name}" cannot use censored or truncated data; use method="mle" or "mps".')
    if name in (*CLASSICAL_METHODS, *owen_ng.METHODS) and "loc" not in model.fixed:
        raise ValueError(f'method="{name}" needs a fixed loc: pass floc=0, or use method="mle".')
    if name in CLASSICAL_METHODS and not has_closed_forms(model):
        raise ValueError(
            f'method="{name}" estimates the shape and the scale together; to fix one, use method="mle".'
        )
    return name


def _checked_for_regression(name: str, model: FamilyModel, rows: Rows) -> str:
    if not model.designs:
        raise ValueError('method="least-squares" is for regression.fit; use method="mle".')
    if choice("method", name, ("mle", "least-squares")) == "mle":
        return name
    if not model.plain:
        raise ValueError('method="least-squares" is for constant loads; use method="mle".')
    if not rows.complete or len(model.designs) > 1 or model.family.cure_fraction:
        raise ValueError(
            'method="least-squares" needs complete data, no cure fraction and no covariates on the '
            'shape; use method="mle".'
        )
    if not (model.designs["scale"].absorbs or is_centred(model.family)):
        raise ValueError(
            'The mean of these errors is not 0, so method="least-squares" needs a free intercept.'
        )
    if rows.total[0] <= model.traits.line_size:
        raise FitError("There are as many coefficients as observations, so nothing shows the scatter.")
    return name


def estimate(
    model: LifeModel, rows: Rows, method: str = "mle", proposals: Proposals | None = None
) -> Estimate:
    """Fit every sample. One that cannot be fitted gets nan and an error message, and the rest go on."""
    if factors := model.factors(rows):
        return _by_factors(model, rows, factors)
    quick = method == "mle" and not (model.parts or proposals or (rows.complete and has_closed_forms(model)))
    if quick and (result := two_parameter_estimate(model.main, rows)):
        return result
    errors = model.undetermined(rows)
    if rows.samples == 1 and not errors:
        return _run(model, rows, method, proposals)
    result = Estimate.missing(model.free, rows.samples)
    result.errors = errors
    usable = np.delete(np.arange(rows.samples), list(result.errors))
    if quick and rows.length > _QUICKER_ALONE:
        usable = _after_two_parameter_fits(model, rows, usable, result)
    alone = (method == "mm" and not has_closed_forms(model)) or (
        method in (*owen_ng.METHODS, "percentile") and rows.weights is not None
    )
    for part in blocks(len(usable), 1 if alone or proposals else 4 * BLOCK // rows.length):
        samples = usable[part]
        result.update(samples, _run(model.take(samples), rows.take(samples), method, proposals))
    return result


def _after_two_parameter_fits(model: LifeModel, rows: Rows, samples: Array, result: Estimate) -> Array:
    """Enter in `result` the samples that the quick path can fit one at a time, and return the others."""
    for sample in samples[:, None]:
        if found := two_parameter_estimate(model.take(sample).main, rows.take(sample)):
            result.update(sample, found)
    return samples[result.outcome[samples] == Outcome.DROPPED]


def _by_factors(model: LifeModel, rows: Rows, factors: list[tuple[str, Part, Rows]]) -> Estimate:
    """Each factor is fitted alone. The whole has the worst of their outcomes, and all their warnings."""
    total = Estimate.of({name: np.ones(rows.samples) for name in model.free})
    for title, part, data in factors:
        if part.model.free:
            found = estimate(part.model, data)
            total.params |= {part.names[name]: values for name, values in found.params.items()}
            total.outcome = np.minimum(total.outcome, found.outcome)
            total.errors = {
                sample: f"{title}: {text}" for sample, text in found.errors.items()
            } | total.errors
            for sample, text in found.warnings.items():
                total.warnings[sample] = f"{total.warnings.get(sample, '')} {title}: {text}".strip()
    return total


def report(result: Estimate) -> None:
    """Raise the first error of a batch, or else emit its first warning."""

    def summary(texts: Mapping[int, str], verb: str) -> str:
        first, samples = min(texts), len(result.outcome)
        prefix = (
            f"{len(texts)} of {samples} samples {verb}; the first is sample {first}. " if samples > 1 else ""
        )
        return prefix + texts[first]

    if result.errors:
        raise FitError(summary(result.errors, "cannot be fitted"))
    if result.warnings:
        warn(summary(result.warnings, "are fitted at or below a boundary"))


def _run(whole: LifeModel, rows: Rows, method: str, proposals: Proposals | None) -> Estimate:
    if whole.parts:
        return cast("Wrapping", whole).searched(rows)
    model = whole.main
    if method in owen_ng.METHODS:
        return owen_ng.owen_ng(model, rows.expanded(f'method="{method}"')[0], method)
    if method == "percentile":
        ages = rows.expanded('method="percentile"')[0].low - model.fixed["loc"]
        found = closed_forms.elemental_percentiles(model.family, ages, model.fixed)
        return Estimate.of(
            {name: found[name] for name in model.free}, 'The percentiles give no power; use method="mle".'
        )
    if method == "least-squares":
        return least_squares(model, rows)
    if (
        has_closed_forms(model)
        and rows.complete
        and method not in ("mps", "em")
        and not (method == "mle" and proposals)
    ):
        result = _closed_form(model, rows, method)
        if method != "mle" or not result.errors:
            return result
    if method == "mm":
        return match_moments(model.coordinates(rows))
    plain = rows.complete and rows.weights is None and rows.length <= _PROFILED_UP_TO and not proposals
    if method == "mle" and plain and closed_forms.is_classical(model.family) and not model.fixed:
        alpha, loc, beta = closed_forms.with_threshold(rows.low)
        shape, scale = closed_forms.named(model.family, alpha, beta).values()
        result = Estimate.of(dict(zip(model.free, (shape, loc, scale))))
        if len(rest := np.array(list(result.errors), int)):
            result.update(rest, _searched(model, rows.take(rest), method, None))
        return result
    return _searched(model, rows, method, proposals)


def _searched(model: FamilyModel, rows: Rows, method: str, proposals: Proposals | None) -> Estimate:
    if (
        len(model.traits.free_shapes) > 2
        and rows.samples == 1
        and rows.length <= THIN_ABOVE
        and not model.conditions
    ):
        # With so many local maxima, repeated rows and their counts could otherwise lead to different ones.
        rows = rows.tallied()
    coordinates = model.coordinates(spaced(rows) if method == "mps" else rows)
    result = search(
        coordinates, proposals(coordinates) if proposals else (), em.sweeps if method == "em" else None
    )
    if proposals:
        proposals.review(coordinates, result.params)
    squeezed = np.array(result.squeezed, int)
    if len(squeezed) and method != "mps":
        result.update(squeezed, _with_spaced_threshold(model.take(squeezed), rows.take(squeezed)))
    return result


def _with_spaced_threshold(model: FamilyModel, rows: Rows) -> Estimate:
    """loc from the product of spacings, which stays bounded, and the rest by likelihood."""
    result = estimate(model, rows, "mps")
    loc = result.params["loc"][:, None]
    if len(model.free) > 1:
        rest = estimate(model.fixing(loc=loc), rows.opened(loc))
        result = Estimate(result.params | rest.params, rest.outcome, errors=rest.errors | result.errors)
    outcome = np.minimum(result.outcome, Outcome.UNBOUNDED)
    return replace(result, outcome=outcome, warnings=dict.fromkeys(range(len(loc)), THRESHOLD_MESSAGE))


def _closed_form(model: FamilyModel, rows: Rows, method: str) -> Estimate:
    loc, family = model.fixed["loc"], model.family
    ages = rows.low - loc if np.any(loc) else rows.low
    if rows.weights is not None:
        ages = np.where(rows.weights > 0, ages, 1.0)
    failure = 'The data span too many orders of magnitude for this method; use method="mle".'
    if method == "mm":
        return Estimate.of(closed_forms.named(family, *closed_forms.moments(ages, rows.weights)), NO_MATCH)
    if method == "modified-moments":
        return Estimate.of(
            closed_forms.named(family, *closed_forms.modified_moments(ages, rows.weights)), failure
        )
    if method == "gmm":
        mu, delta, *_ = generalized_moments(ages, rows.weights)
        failure = (
            'Generalized moments have no solution here (they need four distinct values); use method="mle".'
        )
        return Estimate.of(closed_forms.named(family, *closed_forms.alpha_beta(mu, delta)), failure)
    alpha, beta = closed_forms.maximum_likelihood(ages, rows.weights)
    if method == "mle":
        return Estimate.of(closed_forms.named(family, alpha, beta))
    failure = 'The sample is too small: the first-order bias exceeds the estimate. Use method="mle".'
    return Estimate.of(closed_forms.less_bias(family, alpha, beta, rows.total), failure)
