"""`check`: what the data say of a fitted model."""

from __future__ import annotations

import textwrap
from html import escape

from .._numerics import quiet
from ._misfit.checks import QUESTIONS
from ._misfit.finding import SLIGHT, Finding
from ._result.result import FitResult, require_result
from ._table import Table


class _Checks(Table):
    """Its sentences are too long for columns, so they are printed below the rest."""

    _unprinted = ("evidence", "remedy")

    def _cells(self) -> dict[str, list[str]]:
        shown = ["-" if p != p else "<0.0001" if p < 1e-4 else f"{p:.2g}" for p in self["pvalue"]]
        return super()._cells() | {"pvalue": shown}

    def _notes(self) -> list[str]:
        checks: dict[str, list[str]] = {}
        for name, evidence, remedy in zip(self["check"], self["evidence"], self["remedy"]):
            checks.setdefault(f"{evidence} {remedy}".strip(), []).append(name)
        return [f"{', '.join(names)}: {text}" for text, names in checks.items() if text]

    def __repr__(self) -> str:
        notes = (textwrap.fill(note, 110, break_on_hyphens=False) for note in self._notes())
        return "\n\n".join([super().__repr__(), *notes])

    def _repr_html_(self) -> str:
        return super()._repr_html_() + "".join(f"<p>{escape(note)}</p>" for note in self._notes())


def _row(finding: Finding) -> dict[str, str | float]:
    return {
        "check": f"{finding.part}: " * bool(finding.part) + finding.check,
        "question": QUESTIONS[finding.check],
        "pvalue": finding.pvalue,
        "verdict": finding.verdict,
        "evidence": finding.evidence,
        "remedy": "" if finding.verdict == SLIGHT else finding.remedy,
    }


@quiet
def check(result: FitResult) -> Table:
    """Ask whether the data contradict a fitted model: its hazard, its family, its curve and its scatter.

    Every fit runs these checks, and emits a `MisfitWarning` for a misfit. This table also shows lesser
    doubts, and what could not be checked.

    Parameters
    ----------
    result : FitResult
        Any fit or regression. For one of several groups, give ``groups[label]``.

    Returns
    -------
    Table
        It has a row for each check; with failure modes, for each check of each mode. The columns are
        ``check``, ``question``, ``pvalue``, ``verdict``, ``evidence`` and ``remedy``. The p-values are
        approximate. The verdict is one of these:

        - "misfit": far beyond chance, and large enough to matter.
        - "doubtful": p < 0.05, and large enough to matter.
        - "too small to matter": p < 0.05, but the design lives would hardly change.
        - "no sign of misfit", which does not prove that the model is right.
        - "too few failures" or "not checked": the model has not passed, and the evidence says why.

    See Also
    --------
    goodness_of_fit : A test of the distribution, with a simulated p-value.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> inference.check(inference.fit(bs, datasets.load_psi31()))
    check   question                              pvalue  verdict
    hazard  Did units fail when the fit expects?    0.73  no sign of misfit
    family  Does it fit as well as its rivals?      0.86  no sign of misfit
    """
    rows = [_row(finding) for finding in require_result(result)._findings(thorough=True)]
    return _Checks({name: [row[name] for row in rows] for name in rows[0]})
