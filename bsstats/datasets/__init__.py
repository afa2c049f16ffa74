"""Classic life data. Each loader returns new data."""

from __future__ import annotations as _annotations

from importlib import resources as _resources

import numpy as _np

from .._data.sample import Sample as _Sample
from .._numerics import Array as _Array

__all__ = [
    "load_circuits",
    "load_euro_sterling",
    "load_food",
    "load_motor_insulation",
    "load_psi31",
    "load_weibull_mixture",
]


def _load(name: str) -> _Array:
    with _resources.files(__name__).joinpath(f"{name}.csv").open() as file:
        return _np.loadtxt(file, skiprows=1, delimiter=",")


def load_psi31() -> _Array:
    """Fatigue lives of aluminium coupons at 31,000 psi, in thousands of cycles.

    Returns
    -------
    ndarray of shape (101,)

    References
    ----------
    Birnbaum and Saunders (1969), "Estimation for a family of life distributions with applications
    to fatigue".

    Examples
    --------
    >>> from bsstats import datasets
    >>> lives = datasets.load_psi31()
    >>> print(len(lives), lives.min(), lives.max())
    101 70.0 212.0
    """
    return _load("psi31")


def load_food() -> _Array:
    """Household expenditure on food.

    Returns
    -------
    ndarray of shape (38,)

    References
    ----------
    Griffiths, Hill and Judge (1993), "Learning and Practicing Econometrics".

    Examples
    --------
    >>> from bsstats import datasets
    >>> print(datasets.load_food().mean().round(3))
    15.953
    """
    return _load("food")


def load_weibull_mixture() -> _Array:
    """A simulated sample with two modes, from a mixture of Weibull distributions.

    Returns
    -------
    ndarray of shape (50,)

    References
    ----------
    Owen and Ng (2015), "Revisit of relationships and models for the Birnbaum-Saunders and
    inverse-Gaussian distributions", Table 5.

    Examples
    --------
    >>> from bsstats import datasets
    >>> datasets.load_weibull_mixture().shape
    (50,)
    """
    return _load("weibull_mixture")


def load_euro_sterling() -> _Array:
    """Exchange rates of the euro against sterling, from the Bank of England.

    The source prints 110 values. Its results are those of the last 100, which are the ones here.

    Returns
    -------
    ndarray of shape (100,)

    References
    ----------
    Owen and Ng (2015), "Revisit of relationships and models for the Birnbaum-Saunders and
    inverse-Gaussian distributions", Table 7.

    Examples
    --------
    >>> from bsstats import datasets
    >>> datasets.load_euro_sterling().shape
    (100,)
    """
    return _load("euro_sterling")


def load_circuits() -> _Sample:
    """Lives of 4,156 integrated circuits on test, in hours. 28 had failed when it stopped at 1,370.

    Returns
    -------
    Sample
        One row for each time, with its count as the weight.

    References
    ----------
    Meeker (1987), "Limited failure population life tests: application to integrated circuit reliability",
    Technometrics 29(1).

    Examples
    --------
    >>> from bsstats import datasets
    >>> datasets.load_circuits()
    Sample(28 exact, 4128 right-censored)
    """
    time, failed, count = _load("circuits").T
    return _Sample(time, failed, count)


def load_motor_insulation() -> dict[str, _Array]:
    """Lives of Class B insulation in 40 motors at four temperatures, in hours. None failed at 150 °C.

    Returns
    -------
    dict of ndarray
        The columns "celsius", "time" and "failed", which `regression.from_formula` and pandas take.

    References
    ----------
    Nelson and Hahn (1972), "Linear estimation of a regression relationship from censored data, part I",
    Technometrics 14.

    Examples
    --------
    >>> from bsstats import bs, datasets, regression
    >>> motors = datasets.load_motor_insulation()
    >>> regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed").coefficients.round(3)
    array([-14.201,   0.869])
    """
    celsius, time, failed = _load("motor_insulation").T.copy()
    return {"celsius": celsius.astype(int), "time": time, "failed": failed == 1}
