"""How a plan shows itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from ..inference._table import Report, Table


class Described(ABC):
    """Prints as sentences, and converts to a table."""

    @abstractmethod
    def _paragraphs(self) -> list[str | Table]:
        """What is printed."""

    @abstractmethod
    def _columns(self) -> dict[str, Any]:
        """The columns of the table, all of one length."""

    def to_dict(self) -> dict[str, list]:
        """The figures as columns of plain values, in the form that `pandas.DataFrame` takes."""
        return Table(self._columns()).to_dict()

    def _row(self, *names: str) -> dict[str, list]:
        return {name: [getattr(self, name)] for name in names}

    def __repr__(self) -> str:
        return str(Report.of(self._paragraphs()))

    def _repr_html_(self) -> str:
        return Report.of(self._paragraphs())._repr_html_()


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def ratio_text(ratio: float) -> str:
    """With three digits of its excess over 1, however small that is."""
    return f"{1 + float(f'{ratio - 1:.3g}'):.15g}" if ratio < 2 else f"{ratio:.3g}"


def time_text(time: float) -> str:
    """With six digits, and written out in full at the sizes that fatigue lives have."""
    return f"{float(f'{time:.6g}'):,.0f}" if 1e5 <= time < 1e12 else f"{time:.6g}"


def law_text(name: str, params: Mapping[str, float]) -> str:
    """Such as "bs with alpha=0.5". A loc of 0 is left out."""
    values = (f"{key}={time_text(value)}" for key, value in params.items() if (key, value) != ("loc", 0))
    return f"{name} with {', '.join(values)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
