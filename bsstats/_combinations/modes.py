"""`fit_modes`: independent failure modes in series."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import CensoredData, FitError

from .._data.cells.status_words import SUSPENDED, bare_word
from .._data.cells.text import folded
from .._data.labels import given_positions, rows_by_label
from .._data.rows import REMOVED, RUNNING, Rows
from .._data.sample import Sample, as_sample
from .._distributions.base import Distribution
from .._distributions.lifetimes import require_distribution
from .._errors import refuse, warn
from .._estimation.life_model import name_of
from .._estimation.models.failure_modes import FailureModes
from .._numerics import Array, quiet
from ..inference._storage.opening import Opened, Saved, opens
from ..regression._loads.block_order import doubt_loads
from .modes_result import ModesResult, fitted_system, system_result
from .parts import combined, require_smooth_lifetimes, saved_parts

#: The time and memory of a bound grow faster than the square of the number of modes.
_MOST_MODES = 50
_UNLABELLED = (
    "If these units had not failed, say so with Sample(times, failed=...). Every failure needs its mode. "
    'Give those whose cause is unknown a label of their own, such as "unknown", which is then fitted as one '
    "more mode; or fit the whole life with inference.fit."
)


@quiet
def fit_modes(
    dist: Any, data: Any, modes: Any, *, X: Any = None, fixed: Mapping[str, float] | None = None
) -> ModesResult:
    """Fit a system that fails by whichever of several independent modes comes first.

    Each mode is fitted with the other modes' failures as suspensions. That they are independent is an
    assumption, which such data cannot test.

    Parameters
    ----------
    dist : distribution, or a mapping from label to one
        A lifetime distribution, as for `fit`; or without `X`, `scipy.stats.norm`. The share of a normal
        mode that lies below 0 counts as failing at once.
    data : Sample or array_like
        Failure and suspension times, with any counts and late entry. Inspected data and an upper truncation
        are refused.
    modes : array_like
        One label for each row. It is ignored on a suspension, where it may be missing. There may be up to
        50 modes.
    X : array_like, DataFrame, mapping, Load or list of Load, optional
        Covariates, as for `bsstats.regression.fit`. Each mode then has its own regression, and the result
        has the members of a `RegressionResult` too, which answer for the system at any ``X=`` or `Load`.
    fixed : mapping, optional
        Values at which to hold parameters, which are named like "crack:c" and "crack:intercept".

    Returns
    -------
    ModesResult

    Raises
    ------
    scipy.stats.FitError
        If the data cannot determine some mode's parameters. The message names the mode.

    Warns
    -----
    BoundaryWarning
        Naming each mode that has only one failure, or whose likelihood has no maximum.
    MisfitWarning
        Naming each mode that `fit` would warn of.

    Examples
    --------
    >>> from scipy import stats
    >>> from bsstats import Sample, inference
    >>> hours = [210, 340, 390, 470, 520, 610, 640, 700, 760, 800]  # invented
    >>> modes = ["seal", "seal", "crack", "seal", "crack", "crack", "seal", "crack", "crack", None]
    >>> system = inference.fit_modes(stats.weibull_min, Sample(hours, [m is not None for m in modes]), modes)
    >>> print(round(system.dist.ppf(0.1)), round(system.without("seal").dist.ppf(0.1)))
    282 463
    """
    if isinstance(data, CensoredData):
        raise TypeError(
            "A CensoredData loses the order of its rows, so they cannot be matched to modes: use a Sample."
        )
    sample = as_sample(data)
    rows = _checked(sample._rows.as_lifetimes(0.0, sample._positions), given_positions(sample))
    labels, causes = _causes(modes, sample)
    if len(labels) > _MOST_MODES:
        raise ValueError(
            f"modes has {len(labels):,} different labels, and the limit is {_MOST_MODES}. Check that it is "
            'the column of causes, and merge the rare ones under one label, such as "other".'
        )
    model, readers = combined(FailureModes, _distributions(dist, labels), sample, X, fixed)
    require_smooth_lifetimes(model, "failure mode")
    result = fitted_system(model, replace(rows, causes=causes[None]), readers)
    doubt_loads(result._fitted)
    return result._warned()


def _checked(rows: Rows, positions: Array | None = None) -> Rows:
    """Refuse data whose likelihood is no product over the modes."""
    kinds = rows.kinds()
    advice = (
        "Between two inspections the other modes competed too, so such a failure cannot be split by mode. If "
        "the intervals are short beside the lives, give their midpoints; or fit the whole life with "
        "inference.fit."
    )
    refuse(
        (kinds["left"] | kinds["interval"])[0],
        "data",
        "inspected, with no exact time",
        rows.high[0],
        positions,
        advice=advice,
    )
    if rows.exit is not None:
        advice = "Whether a unit was seen then depends on every mode: fit the whole life with inference.fit."
        refuse(
            rows.exit[0] < np.inf,
            "truncation high",
            "finite, which fit_modes cannot allow for",
            rows.exit[0],
            positions,
            advice=advice,
        )
    if not rows.failures[0]:
        raise FitError(
            "There are no failures, so there is no mode to fit. For bounds on life, use inference.fit."
        )
    return rows


def _causes(modes: Any, sample: Sample) -> tuple[tuple[Hashable, ...], Array]:
    """The labels in order, and for each row the place of its label among them."""
    failed = np.flatnonzero((sample.high < np.inf) & (sample.weights > 0))
    found = rows_by_label(modes, sample, "modes", failed, _UNLABELLED)
    causes = np.full(len(sample), RUNNING)
    for number, rows in enumerate(found.values()):
        causes[rows] = number
    blank = np.isin(causes, [n for n, label in enumerate(found) if not str(label).strip()] + [RUNNING])
    refuse(
        blank[failed],
        "modes",
        "missing",
        np.array("blank"),
        given_positions(sample)[failed],
        advice=_UNLABELLED,
    )
    if len(set(map(name_of, found))) < len(found):
        raise ValueError(f"Two of the modes {list(found)} are written alike: give every label as text.")
    # A single letter is as likely to name a mode.
    words = {label: bare_word(folded(label)) for label in found if isinstance(label, str) and len(label) > 1}
    if suspicious := [label for label, word in words.items() if word in SUSPENDED or word == "none"]:
        warn(
            f"The rows labelled {suspicious[0]!r} are fitted as a failure mode. If they are suspensions, say "
            "so in the data, with Sample(times, failed=...).",
            UserWarning,
        )
    return tuple(found), causes


def _distributions(given: Any, labels: tuple[Hashable, ...]) -> dict[Hashable, Distribution]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(labels, require_distribution(given))
    if missing := [label for label in labels if label not in given]:
        raise ValueError(
            f"dist has no distribution for the mode {missing[0]!r}; it has {', '.join(map(repr, given))}."
        )
    if unseen := [label for label in given if label not in labels]:
        warn(f"No failure has the mode {unseen[0]!r}, so it is left out of the system.", UserWarning)
    return {label: require_distribution(given[label]) for label in labels}


@opens(FailureModes.kind)
def _opened(saved: Saved) -> Opened:
    (parts, readers), rows, column = saved_parts(saved, "modes"), saved.rows, saved.document["data"]["mode"]
    causes = column.numbers(rows.length)
    failed = rows.kinds()["exact"][0]
    if not (
        np.isin(causes[failed], range(len(parts))).all()
        and np.isin(causes[~failed], (RUNNING, REMOVED)).all()
    ):
        raise column.wrong(
            "must hold a position in the modes for each failure, and -1 or -2 for the other rows"
        )
    require_smooth_lifetimes(model := FailureModes(parts), "failure mode")
    rows = replace(_checked(rows.as_lifetimes(0.0)), causes=causes.astype(int)[None])
    return Opened(model, rows, partial(system_result, readers=readers))
