"""What a report asks of its fits, and the warnings and methods that it meets on the way."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import FitError

from ..._errors import collected_warnings
from ..._estimation.conditions import Conditions
from ...inference._intervals import targets
from ...inference._intervals.interval import Interval, Request
from ...inference._result import FitResult, View
from .._parts.wording import as_given, figures, percent
from .language import bound_names, in_full, in_words

#: How a result says that a picture or a refit does not apply to it.
REFUSALS = (ValueError, TypeError, NotImplementedError, FitError)


class Cases(NamedTuple):
    """The conditions at which a fit is asked. One sample has one case, with no label and no conditions."""

    labels: list[str]
    conditions: Conditions
    #: How they were chosen, if not by the user.
    note: str = ""
    #: As the public methods take them.
    covariates: Mapping[str, Any] = {}


class Question(NamedTuple):
    """Design values that can be asked of a fit, and of the same model under other distributions."""

    labels: list[str]
    #: By name, the share that survives each. The one that was asked for comes first.
    contents: Mapping[str, float]
    #: Takes a fit, whose it is, and whether to bound both sides. A single bound is the intervals' `low`.
    ask: Callable[[FitResult, str, bool], dict[str, Interval]]
    units: str
    noun: str = "value"
    side: str = "lower"


def life_name(content: float) -> str:
    return "Median" if content == 0.5 else f"B{100 * (1 - content):.6g}"


@dataclass
class Inquiry:
    """A report's settings, and the warnings and methods that are collected while it is built."""

    #: For a lower bound.
    request: Request
    #: Of "life", and of the user's columns.
    units: Mapping[Any, str]
    content: float = 0.9
    life: float | None = None
    #: The stress, and the arguments of any forecast.
    column: Any = None
    forecast: Mapping[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)
    #: Those of the bounds that the page leads with.
    leading_methods: set[str] = field(default_factory=set)
    _wordings: set[str] = field(default_factory=set)

    @property
    def level(self) -> float:
        return self.request.confidence_level

    @property
    def options(self) -> dict[str, Any]:
        """For the public methods and plots."""
        return {"confidence_level": self.level, "method": self.request.method}

    @property
    def confidence(self) -> str:
        return percent(self.level)

    @property
    def life_units(self) -> str:
        return self.units.get("life", "")

    @property
    def asked(self) -> str:
        """The name of the life that was asked for, such as "B10"."""
        return life_name(self.content)

    @property
    def asked_in_a_sentence(self) -> str:
        return self.asked.replace("Median", "the median")

    @property
    def contents(self) -> dict[str, float]:
        """The design lives, shortest first, with the share that survives each."""
        shares = {self.content, 0.99 if self.content == 0.9 else 0.9, 0.5}
        return {life_name(content): content for content in sorted(shares, reverse=True)}

    def amounts(self, *values: float, units: str | None = None) -> list[str]:
        """The figures of one sentence. By default they are lives."""
        return [f"{text} {self.life_units if units is None else units}".strip() for text in figures(*values)]

    def given(self, value: float) -> str:
        """A time that the user gave."""
        return f"{as_given(value)} {self.life_units}".strip()

    def with_units(self, conditions: str) -> str:
        """Such as "celsius = 130, lot = A"."""
        for name, units in self.units.items():
            pattern = rf"(?<![^ ]){re.escape(str(name))} = -?[\d.e+-]+"
            conditions = re.sub(pattern, r"\g<0> " + units.replace("\\", r"\\"), conditions)
        return in_full(conditions)

    def heading(self, name: Any) -> str:
        """A column's name with its units."""
        return f"{name} ({self.units[name]})" if name in self.units else str(name)

    def stands_out(self, methods: Iterable[str]) -> bool:
        """Whether bounds by these methods must each name theirs. The first to ask lead the page."""
        used = set(methods) - {""}
        self.methods |= used
        self.leading_methods = self.leading_methods or used
        return len(used | self.leading_methods) > 1

    def by(self, *found: Interval) -> str:
        """What a sentence adds to its bounds, if the page's leading ones have another method."""
        methods = [interval.method for interval in found]
        return f" (method: {bound_names(methods)})" if self.stands_out(methods) else ""

    def warn(self, text: str, about: str = "") -> None:
        """Keep a warning, unless the same words have been kept already about something else."""
        if (text := in_words(text)) and not any(kept.endswith(text) for kept in self.warnings):
            self.warnings.append(f"{about}: {text}" if about else text)

    @contextmanager
    def collecting_warnings(self, about: str) -> Iterator[None]:
        """Keep the warnings that would be emitted meanwhile; of several that differ in figures, the first."""
        with collected_warnings() as texts:
            yield
        for text in texts:
            if (wording := re.sub(r"(?<= )\d[\d.e+-]*", "", text)) not in self._wordings:
                self._wordings.add(wording)
                self.warn(text, about)

    def ask(self, result: FitResult, target: targets.Target, about: str, two_sided: bool = False) -> Interval:
        request = replace(self.request, alternative="two-sided") if two_sided else self.request
        with self.collecting_warnings(about):
            return View(result).answer(target, request)

    def lives(
        self, result: FitResult, cases: Cases, whose: str, two_sided: bool = False, names: Iterable[str] = ()
    ) -> dict[str, Interval]:
        """Each design life, or those named, with one element a case."""
        found = {}
        for name in names or self.contents:
            odds = np.full((len(cases.labels), 1), targets.log_odds(round(1 - self.contents[name], 15)))
            target = targets.Target(targets.quantile, odds, cases.conditions)
            found[name] = self.ask(result, target, f"{name} {whose}".strip(), two_sided)
        return found
