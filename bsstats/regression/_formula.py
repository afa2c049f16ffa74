"""Design matrices from formulas, through formulaic."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import refuse
from .._numerics import Array


def _formulaic() -> Any:
    try:
        import formulaic
    except ImportError:
        raise ImportError(
            'Formulas need formulaic: pip install formulaic, or install the "formula" extra.'
        ) from None
    return formulaic


def as_frame(frame: Any) -> Any:
    """A pandas frame with a plain index; formulaic brings pandas with it."""
    _formulaic()
    import pandas

    if isinstance(frame, Mapping):
        frame = {
            key: np.asarray(value) if isinstance(value, pandas.Series) else value
            for key, value in frame.items()
        }
        frame = [frame] if all(np.ndim(value) == 0 for value in frame.values()) else frame
    elif isinstance(frame, pandas.Series):
        frame = [frame.to_dict()]
    elif (
        not isinstance(frame, pandas.DataFrame)
        and getattr(getattr(frame, "dtype", None), "names", None) is None
    ):
        raise TypeError(f"A formula reads a DataFrame or a mapping of columns; got {type(frame).__name__}.")
    return pandas.DataFrame(frame).reset_index(drop=True)


def _evaluate(spec: Any, frame: Any) -> Any:
    """The model matrix of a formula or of a fitted model spec, with every row kept."""
    formulaic = _formulaic()
    try:
        return formulaic.model_matrix(spec, frame, context={}, na_action="ignore")
    except formulaic.errors.FormulaicError as error:
        raise ValueError(f"The formula cannot be evaluated: {error}") from None


def _columns_read(spec: Any, frame: Any) -> list[str]:
    return sorted(str(name) for name in spec.variables if name in frame)


def response(text: str, frame: Any) -> str:
    """The column of times that the left side of a formula names."""
    name = text.strip().strip("`")
    if name not in frame:
        raise ValueError(
            f"The left side of the formula must be the column of times itself, not its logarithm; "
            f"there is no column {name!r}."
        )
    return name


@dataclass(frozen=True)
class FormulaColumns:
    """Reads new data through the formula, with the categories and transforms of the fitted data."""

    spec: Any
    names: tuple[str, ...]
    intercept: bool
    #: The name and the values of the one column that the formula reads, if there is just one.
    variable: tuple[str, Array] | None

    @classmethod
    def of(cls, text: str, frame: Any) -> "FormulaColumns":
        spec = _evaluate(text, frame).model_spec
        names = tuple(spec.column_names)
        intercept = names[:1] == ("Intercept",)
        used = _columns_read(spec, frame)
        variable = (used[0], frame[used[0]].to_numpy(copy=True)) if len(used) == 1 else None
        return cls(spec, ("intercept", *names[1:]) if intercept else names, intercept, variable)

    def read(self, X: Any) -> Array:
        if X is None:
            return np.ones((1, len(self.names)))
        frame = as_frame(X)
        for name in _columns_read(self.spec, frame):
            refuse(
                frame[name].isna().to_numpy(),
                f"column {name!r}",
                "missing (NaN)",
                frame[name].to_numpy(object),
            )
        self._require_known_categories(frame)
        return np.array(_evaluate(self.spec, frame), float)

    def _require_known_categories(self, frame: Any) -> None:
        """formulaic would only warn, and predict as for the reference category."""
        for factor, contrasts in self.spec.factor_contrasts.items():
            columns = [str(name) for name in self.spec.factor_variables[factor] if name in frame]
            if len(columns) == 1 and (factor.expr == columns[0] or factor.expr.startswith(f"C({columns[0]}")):
                values = frame[columns[0]]
                unseen = ~values.isin(contrasts.levels).to_numpy()
                if not any(isinstance(level, bool | np.bool_) for level in contrasts.levels):
                    problem = f"an unseen category (the fit knows {list(contrasts.levels)})"
                    refuse(unseen, f"column {columns[0]!r}", problem, values.to_numpy(object))
