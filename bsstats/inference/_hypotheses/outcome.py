"""The outcome of a test."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._numerics import Array


@dataclass(frozen=True)
class HypothesisTest:
    """The outcome of a test.

    Attributes
    ----------
    statistic : float
    df : int or None
        The number of restrictions; None for a test of fit.
    pvalue : float
    method : str
        The source of the p-value.
    resolution : float or None
        For a simulated test of fit, the step to which failure times were rounded; 0 if they were not.
    corrected_statistic : float or None
        If the p-value is corrected for the size of the sample, the statistic that it comes from.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> inference.wald_test(inference.fit(bs, datasets.load_psi31()), alpha=0.2)
    HypothesisTest(statistic=6.10..., df=1, pvalue=0.013..., method='chi-squared')
    """

    statistic: float
    df: int | None
    pvalue: float
    method: str
    resolution: float | None = None
    corrected_statistic: float | None = None

    def __repr__(self) -> str:
        names = "statistic", "corrected_statistic", "df", "pvalue", "method", "resolution"
        values = {name: getattr(self, name) for name in names}
        shown = (f"{name}={value!r}" for name, value in values.items() if name == "df" or value is not None)
        return f"HypothesisTest({', '.join(shown)})"


def chi_squared(statistic: float, df: int) -> HypothesisTest:
    return HypothesisTest(float(statistic), df, float(special.chdtrc(df, max(statistic, 0.0))), "chi-squared")


def simulated_pvalue(statistic: float, simulated: list[Array], total: int) -> float:
    """The share of simulated statistics that reach the observed one, which counts as one of them."""
    values = np.concatenate(simulated)
    values = values[~np.isnan(values)]
    if len(values) < total / 4:
        raise ValueError(
            f"Only {len(values)} of {total} simulated samples could be fitted: the data are too few."
        )
    return float((1 + np.count_nonzero(values >= statistic * (1 - 1e-10))) / (1 + len(values)))
