"""What a report asks of its fits, and the warnings and methods that it meets on the way."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..._errors import collected_warnings
from ..._numerics import Array
from ...inference._intervals import targets
from ...inference._intervals.interval import Interval, Request
from ...inference._result import FitResult, View
from .._parts.wording import figure, percent

#: The design values, with the share that has failed by each.
LIVES = {"B1": 0.01, "B10": 0.1, "Median": 0.5}


class Cases(NamedTuple):
    """The conditions at which a fit is asked. One sample has one case, with no label and no matrices."""

    labels: list[str]
    matrices: Mapping[str, Array]
    #: How they were chosen, if not by the user.
    note: str = ""


@dataclass
class Inquiry:
    """A report's settings, and the warnings and methods that are collected while it is built."""

    #: For a lower bound.
    request: Request
    units: str
    warnings: list[str] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)

    @property
    def level(self) -> float:
        return self.request.confidence_level

    @property
    def options(self) -> dict[str, Any]:
        """For the public methods and plots that give a lower bound."""
        return {"confidence_level": self.level, "method": self.request.method}

    @property
    def confidence(self) -> str:
        return percent(self.level)

    def amount(self, value: float) -> str:
        return f"{figure(value)} {self.units}".strip()

    def warn(self, text: str, about: str = "") -> None:
        """Keep a warning, unless the same words have been kept already about something else."""
        if text and not any(kept.endswith(text) for kept in self.warnings):
            self.warnings.append(f"{about}: {text}" if about else text)

    @contextmanager
    def collecting_warnings(self, about: str) -> Iterator[None]:
        """Keep the warnings that would be emitted meanwhile."""
        with collected_warnings() as texts:
            yield
        for text in texts:
            self.warn(text, about)

    def ask(self, result: FitResult, target: targets.Target, about: str, two_sided: bool = False) -> Interval:
        request = replace(self.request, alternative="two-sided") if two_sided else self.request
        with self.collecting_warnings(about):
            found = View(result).answer(target, request)
        self.methods.add(found.method)
        return found

    def design_values(
        self,
        result: FitResult,
        cases: Cases,
        whose: str = "",
        two_sided: bool = False,
        names: Iterable[str] = LIVES,
    ) -> dict[str, Interval]:
        """Each design value, with one element a case."""
        found = {}
        for name in names:
            odds = np.full((len(cases.labels), 1), targets.log_odds(LIVES[name]))
            target = targets.Target(targets.quantile, odds, cases.matrices)
            found[name] = self.ask(result, target, f"{name} {whose}".strip(), two_sided)
        return found
