"""What is kept of one group."""

from __future__ import annotations

from typing import NamedTuple

from ..._data.rows import Rows
from .._result import FitResult


class Group(NamedTuple):
    """One group's fit, with its counts and the text of any `MisfitWarning`."""

    fit: FitResult
    units: float
    failures: float
    misfit: str

    @classmethod
    def of(cls, fit: FitResult, rows: Rows, misfit: str) -> Group:
        return cls(fit, float(rows.total[0]), float(rows.failures[0]), misfit)

    def message(self, note: str = "") -> str:
        """All that a single fit and its bound would warn of, or else that all is well."""
        return " ".join(filter(None, (self.fit._warning, self.misfit, note))) or self.fit.message
