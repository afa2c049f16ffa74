"""What a check finds, and how large a difference must be to matter."""

from typing import NamedTuple

import numpy as np

from ..._distributions.base import Distribution
from ..._numerics import Array
from .._core.batch import Fitted
from .._core.lives import Lives

MISFIT, DOUBTFUL, SLIGHT, FINE = "misfit", "doubtful", "too small to matter", "no sign of misfit"
TOO_FEW, NOT_CHECKED = "too few failures", "not checked"
#: Below this p-value a departure is shown as a doubt.
DOUBT = 0.05
#: The answers that are compared are the lives by which these shares have failed.
SHARES = np.array([[0.1], [0.01], [0.5]])
#: A difference matters if it is this factor in such a life, or this one in the share that fails by then.
LIFE_FACTOR, SHARE_FACTOR = 1.1, 1.5
#: A quick screen calls for the full check once a difference is this fraction of one that matters.
LENIENCE = 0.6


class Finding(NamedTuple):
    """One row of `inference.check`. Only a misfit is warned of."""

    check: str
    verdict: str
    pvalue: float = np.nan
    #: What the data show, and what to fit instead. Both are whole sentences.
    evidence: str = ""
    remedy: str = ""
    #: Whether another misfit explains this one, so that the warning need not quote it.
    symptom: bool = False
    #: A rival family that does better, and its fit.
    rival: tuple[Distribution, Fitted] | None = None
    #: The failure mode that it is about, as messages name it.
    part: str = ""


def verdict_of(pvalue: float, plain: bool, matters: bool) -> str:
    """The verdict on a departure. It is `plain` if it is far beyond chance."""
    if not (plain or pvalue < DOUBT):
        return FINE
    return SLIGHT if not matters else MISFIT if plain else DOUBTFUL


def too_few(check: str, failures: float, needed: float) -> Finding:
    return Finding(check, TOO_FEW, evidence=f"This check needs {needed:g} failures, and has {failures:.10g}.")


def design_lives(lives: Lives) -> Array:
    """The lives at the `SHARES`, with the axes (share, unit)."""
    return np.vstack([lives.quantile(np.log(share), np.log1p(-share)) for share in SHARES[:, :, None]])


def shares_failed(lives: Lives, times: Array) -> Array:
    return np.vstack([np.exp(lives.log_tails(row[None])[0]) for row in times])


def differences(fit: Lives, other: Lives, share_factor: float = SHARE_FACTOR) -> Array:
    """How far the other laws are from the fit's at each design life, where 1 is the least that matters."""
    lives = design_lives(fit)
    in_life = np.log(lives / design_lives(other)) / np.log(LIFE_FACTOR)
    in_share = np.log(shares_failed(other, lives) / SHARES) / np.log(share_factor)
    return np.where(lives < np.inf, np.fmax(np.abs(in_life), np.abs(in_share)), 0.0)
