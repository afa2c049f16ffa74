"""The descriptive table with which an analysis opens."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.sample import as_sample
from .._numerics import quiet
from ._table import Table


@quiet
def describe(data: Any) -> Table:
    """The usual summary figures of a complete sample.

    Parameters
    ----------
    data : array_like or Sample
        Without censoring or truncation. Weights count as repeats.

    Returns
    -------
    Table
        One row: ``n``, ``mean``, ``median``, ``std`` (with n - 1), ``cv`` (std over mean), ``skewness``,
        ``kurtosis`` and ``range``. As in the papers, the skewness and the kurtosis are the third and fourth
        central moments over powers of ``std``, so a normal law has kurtosis 3.

    Examples
    --------
    >>> from bsstats import datasets, inference
    >>> inference.describe(datasets.load_psi31())
      n     mean  median      std        cv  skewness  kurtosis  range
    101  133.733     133  22.3557  0.167167  0.325585   3.97298    142
    """
    rows = as_sample(data)._rows
    if not rows.complete:
        raise ValueError(
            "The moments of censored or truncated data would mislead: fit a distribution instead."
        )
    kept = np.flatnonzero(rows.frequencies[0])
    order = kept[np.argsort(rows.low[0, kept])]
    values, weights, n = rows.low[0, order], rows.frequencies[0, order], rows.total[0]
    mean, width = weights / n @ values, np.ptp(values)
    std = np.hypot.reduce((values - mean) * np.sqrt(weights / (n - 1)), initial=0.0)
    third, fourth = (weights / n @ ((values - mean) / std) ** power for power in (3, 4))
    median = np.mean([values[np.searchsorted(weights.cumsum(), n / 2, side)] for side in ("left", "right")])
    figures = {
        "n": int(n) if n.is_integer() else n,
        "mean": mean,
        "median": median,
        "std": std,
        "cv": std / mean,
    }
    figures |= {"skewness": third, "kurtosis": fourth, "range": width}
    return Table({name: [value] for name, value in figures.items()})
