"""Opening a saved fit."""

from __future__ import annotations

import os
from typing import Any

from .._estimation.family_model.model import FamilyModel
from .._legacy import kind_implied_by
from .._numerics import quiet
from ._batches import opened_batches
from ._groups import GroupFits, opened_groups
from ._result import FitResult
from ._storage.opening import OPENERS, Opened, Saved
from ._storage.reading import distribution_of, fitted_of, fixed_of, rows_of
from ._storage.text import parsed


@quiet
def from_json(text: str | bytes | os.PathLike, *, trust_formula: bool = False) -> Any:
    """Open a fit that `FitResult.to_json` saved. It gives the same answers, and is not searched for again.

    Parameters
    ----------
    text : str, bytes or path-like
        The JSON itself, or the `pathlib.Path` of its file; a `str` is never taken for a file's name. Bytes
        and files may be UTF-8, UTF-16 or UTF-32, with or without a byte order mark.
    trust_formula : bool, default False
        A formula is Python code, so a fit that has one is opened only with this. Nothing else runs code.

    Returns
    -------
    FitResult
        A `RegressionResult` or a `GroupFits`, if one was saved.

    Raises
    ------
    ValueError
        If the text is damaged, too large or of a newer version, or its estimates do not belong to its data.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> text = inference.fit(bs, datasets.load_psi31()).to_json()
    >>> round(inference.from_json(text).tolerance_limit(0.90), 2)
    101.58
    """
    document = parsed(text)
    if "groups" in document.of(dict):
        return GroupFits(*opened_groups(document, from_json))
    saved = Saved(
        document,
        distribution_of(document),
        rows_of(document["data"]),
        fixed_of(document),
        trust_formula is True,
    )
    model, rows, result = opened_batches(saved, _opened) if "batches" in document.value else _opened(saved)
    return result(saved.dist, fitted_of(document, model, rows), document["warning"].value)


def _opened(saved: Saved) -> Opened:
    document = saved.document
    covariates, named = document["covariates"], "model" in document.value
    if covariates.value is None and not named:
        return Opened(FamilyModel(saved.dist._family, saved.fixed), saved.rows, FitResult)
    kind = document["model"].of(str) if named else kind_implied_by(covariates.items())
    if kind not in OPENERS:
        raise document["model"].wrong("is none that this release knows: upgrade bsstats")
    return OPENERS[kind](saved)
