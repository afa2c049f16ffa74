"""Whether one fitted model is a special case of another."""

from typing import Any, NamedTuple

import numpy as np

from .._estimation.model import Spec
from .._kernels.logistic import Logistic
from .._kernels.student import Cauchy
from .._numerics import Array
from .._rows import Rows

#: The value at which each extra shape vanishes. Every model is `bs`, or its log, with some of them moved.
_NEUTRAL = {"nu": 0.5, "kappa": 0.5, "skew": 0.0, "power": 1.0, "df": np.inf, "tail": np.inf, "fraction": 0.0}
_FREE = None


class Nesting(NamedTuple):
    """How the null sits in the alternative."""

    #: How many of the freed parameters start from an end of their range.
    on_boundary: int
    #: Whether some freed parameter has no effect under the null.
    unidentified: bool


def same_data(first: Rows, second: Rows, ordered: bool) -> bool:
    """Whether two samples hold the same rows; in any order unless `ordered`."""

    def table(rows: Rows) -> Array:
        window = (-np.inf, np.inf) if rows.entry is None else (rows.entry, rows.exit)
        columns = np.vstack(np.broadcast_arrays(rows.low, rows.high, rows.frequencies, *window))
        return columns if ordered else columns[:, np.lexsort(columns)]

    return np.array_equal(table(first), table(second))


def _canonical(spec: Spec) -> dict[str, Any]:
    """Each parameter of the widest model: its value, or `_FREE`."""
    kernel = getattr(spec.family.kernel, "base", spec.family.kernel)
    form: dict[str, Any] = {**_NEUTRAL, "kind": (spec.family.lifetime, isinstance(kernel, Logistic))}
    form |= {name: spec.fixed.get(name) for name in (*spec.family.shape_names, "loc", "scale")}
    if isinstance(kernel, Cauchy):
        form["df"] = 1.0
    if "delta" in form:
        delta = form.pop("delta")
        form["alpha"] = delta and np.sqrt(2 / delta)
        if form["scale"]:
            form["scale"] = form["scale"] / (1 + 1 / delta) if delta else ("mean", form["scale"])
    if "m" in form:
        m, r = form.pop("m"), form.pop("r")
        form["df"] = m and 2 * m - 1
        spread = form["alpha"] and r and form["alpha"] * np.sqrt(r)
        form["alpha"] = spread and (spread / np.sqrt(form["df"]) if m else ("pearson", spread))
    return form


def _allows(wide: Any, narrow: Any) -> bool:
    if isinstance(wide, float) and isinstance(narrow, float):
        return bool(np.isclose(wide, narrow, rtol=1e-12, atol=0))
    return wide is _FREE or wide == narrow


def _predictor(spec: Spec, form: dict[str, Any], name: str, length: int) -> tuple[Array, Array]:
    """The values that log alpha or log scale can take over the rows: a basis and an offset."""
    own = "delta" if name == "alpha" and "delta" in spec.family.shape_names else name
    if design := spec.designs.get(own):
        basis, offset = design.covariates
        return basis, (np.log(2) - offset) / 2 if own == "delta" else offset
    if isinstance(form[name], float):
        return np.empty((length, 0)), np.full(length, np.log(form[name]))
    return np.ones((length, 1)), np.zeros(length)


def _spans(wide: tuple[Array, Array], narrow: tuple[Array, Array]) -> bool:
    columns = np.column_stack([narrow[0], narrow[1] - wide[1]])
    left = columns - wide[0] @ np.linalg.lstsq(wide[0], columns, rcond=None)[0]
    return bool((np.abs(left).max(axis=0) <= 1e-7 * (1 + np.abs(columns).max(axis=0))).all())


def nesting(null: Spec, alternative: Spec, length: int) -> Nesting | None:
    """None if the null is not a special case of the alternative."""
    narrow, wide = _canonical(null), _canonical(alternative)
    names = set(wide) & set(narrow)
    if null.designs or alternative.designs:
        by_mean = ["delta" in spec.family.shape_names for spec in (null, alternative)]
        # The mean and the median differ by a constant only while the shape is constant.
        if by_mean[0] != by_mean[1] and not (_constant_shape(null) and _absorbs(alternative)):
            return None
        for name in ("alpha", "scale"):
            names.remove(name)
            if not _spans(
                _predictor(alternative, wide, name, length), _predictor(null, narrow, name, length)
            ):
                return None
    if not all(_allows(wide[name], narrow[name]) for name in names):
        return None
    freed = [
        name for name in ("df", "tail", "fraction") if wide[name] is _FREE and narrow[name] == _NEUTRAL[name]
    ]
    return Nesting(len(freed), "fraction" in freed and wide["precision"] is _FREE)


def _constant_shape(spec: Spec) -> bool:
    return spec.family.shape_names[0] not in spec.designs


def _absorbs(spec: Spec) -> bool:
    return spec.designs["scale"].absorbs if spec.designs else "scale" in spec.slots
