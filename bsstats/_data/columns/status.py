"""Columns that say which units failed, in numbers or in words."""

from typing import Any

import numpy as np

from ..._errors import CellError, refuse, warn
from ..._numerics import Array
from ..cells.inputs import as_floats
from ..cells.status_words import FAILED, SUSPENDED, bare_word
from ..cells.text import as_cells, blank_among, folded, text_among
from .status_header import argument_suited_by
from .table import name_of

_TRUTHS = dict.fromkeys(("true", "yes", "y", "t"), 1.0) | dict.fromkeys(("false", "no", "n"), 0.0)
#: A column of the kinds of censoring has these too. They say nothing elsewhere, as beside a life.
_FAILED, _SUSPENDED = FAILED | {"exact"}, SUSPENDED | {"right"}
_OTHER_CENSORING = {"left", "leftcensored", "interval", "intervalcensored"}


def as_flags(argument: str, values: Any) -> Array:
    """1 where `argument`, "failed" or "censored", is true of a unit, 0 where it is not, and nan if unsaid.

    A word such as "Suspended" means the same under either.
    """
    cells = as_cells(argument, values)
    text = text_among(cells)
    flags, described = cells, False
    if text.any():
        words = {cell: bare_word(folded(cell)) for cell in set(cells[text])}
        _refuse_doubtful(argument, cells, words)
        meanings = {cell: _meaning(argument, word) for cell, word in words.items()}
        flags = cells.copy()
        flags[text] = [meanings[cell] for cell in cells[text]]
        present = set(words.values())
        described = "t" not in present and bool(present & (_FAILED | _SUSPENDED))
    flags = as_floats(argument, flags if flags.ndim else flags[()], flags=True)
    if not described:
        _warn_of_opposite_name(argument, name_of(values))
    return flags


def _meaning(argument: str, word: str) -> float:
    """The answer to the argument's question."""
    if word in _FAILED or word in _SUSPENDED or word == "c":
        return float((word in _FAILED) == (argument == "failed"))
    return _TRUTHS[word] if word in _TRUTHS else float(word or "nan")


def _refuse_doubtful(argument: str, cells: Array, words: dict[str, str]) -> None:
    usual = f'Write "failed" or "suspended", or True where a unit {"was " * (argument != "failed")}'
    usual += f"{argument} and False elsewhere."

    def refuse_words(wrong: set[str], problem: str, advice: str = usual) -> None:
        if spellings := {cell for cell, word in words.items() if word in wrong}:
            bad = np.array([isinstance(cell, str) and cell in spellings for cell in cells.flat])
            refuse(bad.reshape(cells.shape), argument, problem, cells, None, CellError, advice)

    present, answers = set(words.values()), {*_TRUTHS, "0", "1"}
    advice = "Give the two ends of each life to Sample.from_intervals."
    refuse_words(_OTHER_CENSORING, "a kind of censoring that a status cannot give", advice)
    refuse_words(present - _FAILED - _SUSPENDED - answers - {"c", ""}, "not a known status")
    if not present & _FAILED:
        refuse_words({"c"}, "ambiguous, since C could be censored or complete")
    # Under censored=, both readings of F agree, as do both of T.
    if argument == "failed":
        if present & answers or not (text_among(cells) | blank_among(cells)).all():
            refuse_words({"f"}, "ambiguous beside true or false values, since F could be failed or false")
        refuse_words({"t"}, "ambiguous, since T could be true or terminated")


def _warn_of_opposite_name(argument: str, name: str | None) -> None:
    if name and (other := argument_suited_by(name)) not in (argument, None):
        warn(
            f"The column {name!r} was given as {argument}=, but its name says the opposite: True or 1 is "
            f"being read as {argument}. Give it as {other}= instead. If you have already inverted it, give "
            f"the original as {other}=, or rename it.",
            UserWarning,
        )
