"""Which maximum of a mixture's likelihood is the estimate, and what casts doubt on it."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...._numerics import Array
from ...estimate import Estimate, Outcome
from ...life_model import Part
from ...likelihood import Likelihood
from ...methods import estimate
from ...search.multistart import optimise
from ...search.verdict import conclude
from .coordinates import NO_FAILURES
from .starts import Survey, fit_without, reviewed, survey, with_added

if TYPE_CHECKING:
    from .coordinates import MixtureCoordinates

#: A maximum this far below a boundary's log-likelihood is outside the 95% intervals, so the boundary wins.
_BELOW_LIMIT = 2.0
#: A gain in log-likelihood below this is none.
_NO_GAIN = 1e-3
#: The share that stands for a component which is not there.
_ABSENT = 1e-10
#: Chance gives a needless component less than this gain for each parameter, in about 19 samples of 20.
_BY_CHANCE = 2.2
#: A component with fewer failures than this, and one more for each slope, rests on one or two.
_FEW = 2.5
#: A spike that was passed over is reported if it gains this much even when it is widened.
_PLAINLY = 10.0

_ONLY_SPIKES = (
    "The data cannot determine the parameters: every maximum of the likelihood is a spike on a few values, "
    "or has components of one family out of the order of their medians. Check the fixed shares, fix the "
    "shapes, or fit fewer components."
)
_OTHER_ORDER = (
    "The fixed values fit these data better with the components in another order. Those of one family are "
    "kept in the order of their medians: list the shortest-lived first, and check whose values are fixed."
)


class _Simpler(NamedTuple):
    """Each sample's best fit with one component fewer."""

    loglik: Array
    #: How many parameters it saves.
    saved: Array
    #: The same fit as a point of the whole model. It is valid only if no share is fixed.
    theta: Array


def _simpler(coordinates: MixtureCoordinates) -> _Simpler:
    model, rows, index = coordinates.model, coordinates.rows, np.arange(coordinates.rows.samples)
    found = []
    for number in dict.fromkeys(model.twins):
        (fewer, (first, *more)), absent = model.without(number), model.parts[number].model
        others, inner = fit_without(model, number, rows), fewer.coordinates(rows)
        likelihood = inner.likelihood()
        loglik = likelihood.value(inner.encode(others if more else first.within(others)), index)
        alone = estimate(absent, rows).params if absent.free else {}
        theta = coordinates.encode(with_added(model, others, number, alone, _ABSENT))
        saved = np.full(rows.samples, max(len(model.free) - len(fewer.free), 1))
        found.append((np.fmax(loglik + likelihood.constant, -np.inf), saved, theta))
    logliks, saved, thetas = map(np.array, zip(*found))
    best = logliks.argmax(axis=0), index
    return _Simpler(logliks[best], saved[best], coordinates.ordered(thetas[best], index))


def search(coordinates: MixtureCoordinates) -> Estimate:
    """The highest maximum that is no spike; or the fit of fewer components, if none does better than that."""
    likelihood, simpler = coordinates.likelihood(), _simpler(coordinates)
    seen = survey(coordinates.model, coordinates.rows)
    runs = optimise(likelihood, np.stack([coordinates.encode(values) for values in seen.maxima], axis=1))
    # A run whose components have changed places is taken up again from its mirror image.
    turned = reviewed(coordinates, runs.theta, runs.value > -np.inf).theta
    if (np.abs(turned - runs.theta) > 1e-9).any():
        runs = optimise(likelihood, turned)
    theta, spurious, misordered = reviewed(coordinates, runs.theta, runs.outcome >= Outcome.BOUNDARY)
    sound = (runs.outcome >= Outcome.BOUNDARY) & ~spurious & ~misordered
    gains = runs.value + (likelihood.constant - simpler.loglik)[:, None]
    if may_vanish := not coordinates.model.fixed_extras:
        sound &= gains > _NO_GAIN
    sound &= gains >= np.max(gains, axis=1, where=sound, initial=-np.inf, keepdims=True) - _BELOW_LIMIT
    runs = runs._replace(
        theta=theta, value=np.where(sound, runs.value, -np.inf), outcome=runs.outcome * sound
    )
    found = conclude(coordinates, runs, origin=np.zeros_like(simpler.theta))
    found.errors |= dict.fromkeys(np.flatnonzero(~sound.any(axis=1)).tolist(), _ONLY_SPIKES)
    if may_vanish and len(needless := np.flatnonzero(~sound.any(axis=1) & (simpler.loglik > -np.inf))):
        limit = Estimate.of(coordinates.parameters(simpler.theta[needless], needless))
        limit.outcome[:] = Outcome.BOUNDARY
        found.update(needless, limit)
    for sample, doubt in _doubts(likelihood, coordinates, found, simpler, seen).items():
        found.warnings[sample] = f"{doubt} {found.warnings.get(sample, '')}".strip()
    return found


def _doubts(
    likelihood: Likelihood, coordinates: MixtureCoordinates, found: Estimate, simpler: _Simpler, seen: Survey
) -> dict[int, str]:
    """For each sample that does not bear out every component, why not."""
    index, parts, doubts = np.flatnonzero(found.outcome >= Outcome.BOUNDARY), coordinates.model.parts, {}
    if not len(index):
        return {}
    theta = coordinates.encode(found.params)[index]
    heights = likelihood.value(theta, index)
    gains = heights + (likelihood.constant - simpler.loglik)[index]
    spike, misordered = coordinates.encode(seen.spike), coordinates.encode(seen.misordered)
    by_spike, by_order = (likelihood.value(other[index], index) - heights for other in (spike, misordered))
    failures = coordinates.failures_held(theta, index).T
    for number, (sample, gain, held) in enumerate(zip(index.tolist(), gains, failures)):
        texts = []
        if by_order[number] > _BELOW_LIMIT:
            texts.append(_OTHER_ORDER)
        elif by_spike[number] > _PLAINLY:
            texts.append(_passed_over(coordinates, spike[[sample]], np.array([sample])))
        elif gain < _BY_CHANCE * simpler.saved[sample]:
            texts.append(_enough(len(parts), gain))
        if abs(gain) > _NO_GAIN:
            texts += filter(None, map(_too_few, parts, held))
        if texts:
            doubts[sample] = " ".join(texts)
    return doubts


def _counted(failures: float) -> str:
    return "one failure" if failures < 1.5 else f"{failures:.0f} failures"


def _fixing(part: Part) -> str:
    return (
        "fixed={" + ", ".join(f'"{part.prefix}{name}": ...' for name in part.model.traits.free_shapes) + "}"
    )


def _passed_over(coordinates: MixtureCoordinates, theta: Array, index: Array) -> str:
    narrowest = int(np.nan_to_num(coordinates.scatters(theta, index), nan=np.inf).argmin())
    chances = coordinates.membership(coordinates.likelihood(), theta, index)[narrowest, 0]
    rows = coordinates.rows.take(index)
    held = np.nan_to_num(chances) * rows.frequencies[0] * (rows.high[0] < np.inf)
    return (
        f"A component that rests on {_counted(held.sum())}, at about {rows.points()[0, held.argmax()]:.4g}, "
        "would fit far better. It would be a spike, so it was passed over, and this fit may be poor. Check "
        "those values, and give rounded ones as intervals. If earlier tests show its shape, fit with "
        f"{_fixing(coordinates.model.parts[narrowest])}."
    )


def _enough(count: int, gain: float) -> str:
    fewer, last = ("One population is", "second") if count == 2 else ("Two populations are", "third")
    rise = (
        f"a {last} raises the log-likelihood by only {gain:.2g}, as chance often does"
        if gain > _NO_GAIN
        else f"a {last} does not raise the likelihood"
    )
    advice = "Use inference.fit" if count == 2 else "Fit two components"
    return (
        f"{fewer} enough for these data: {rise}. The components and their shares may mean nothing. "
        f"{advice}, or test the two fits with inference.likelihood_ratio_test."
    )


def _too_few(part: Part, failures: float) -> str:
    """Empty unless a component has more to estimate than its failures can show."""
    name, traits = f"Component {part.label!r}", part.model.traits
    if failures < NO_FAILURES and part.model.free:
        return f"{name} holds none of the failures, so the data do not show its life. Use bsstats.with_cure."
    if failures >= _FEW + max(traits.line_size - 1, 0) or not part.model.free:
        return ""
    advice = f" If earlier tests show its shape, fit with {_fixing(part)}." * bool(traits.free_shapes)
    return (
        f"{name} rests on {_counted(failures)}, so it says little, and the bounds can be very wide.{advice}"
    )
