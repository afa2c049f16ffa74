"""Columns that say which units failed, in numbers or in words."""

import re
from typing import Any

import numpy as np

from .._errors import CellError, refuse, warn
from .._numerics import Array
from .inputs import as_floats
from .table import name_of
from .text import as_cells, blank_among, folded, text_among

# Words are compared in lower case, and without spaces or punctuation.
_FAILED = {
    *("f", "fail", "fails", "failed", "failure", "event", "uncensored", "notcensored"),
    *("broke", "broken", "fracture", "fractured", "rupture", "ruptured", "cracked", "dead", "died", "death"),
}
_SUSPENDED = {
    *("s", "susp", "suspend", "suspended", "suspension", "cens", "censor", "censored", "rightcensored"),
    *(
        "ro",
        "runout",
        "runouts",
        "ranout",
        "survived",
        "survivor",
        "surviving",
        "alive",
        "intact",
        "unbroken",
    ),
    *("running", "stillrunning", "inservice", "working", "operating", "ok", "pass", "passed"),
    *("unfailed", "notfailed", "nonfailed", "nofail", "nofailure", "nonfailure", "didnotfail", "notbroken"),
}
_TRUTHS = dict.fromkeys(("true", "yes", "y", "t"), 1.0) | dict.fromkeys(("false", "no", "n"), 0.0)

#: What a column's name calls the rows at which it is true.
_NAMES = {
    "failed": re.compile(
        r"\b(?:is|has|was)?(un|non|not)?(fail\w*|event|broken?|fractured?|dead|death|died)\b"
    ),
    "censored": re.compile(
        r"\b(?:is|has|was)?(un|non|not)?(?:right)?(cens|censor\w*|susp|suspen\w*|run ?outs?|surviv(?:ed|or)|"
        r"running|alive)\b"
    ),
}


def as_flags(argument: str, values: Any) -> Array:
    """1 where `argument`, "failed" or "censored", is true of a unit, 0 where it is not, and nan if unsaid.

    A word such as "Suspended" means the same under either.
    """
    cells = as_cells(argument, values)
    text = text_among(cells)
    flags, described = cells, False
    if text.any():
        words = {cell: _word(cell) for cell in set(cells[text])}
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


def _word(cell: str) -> str:
    text = folded(cell)
    if re.fullmatch(r"[01]([.,]0*)?", text):
        return text[0]
    # A sign or a question mark is kept, and so makes the word unknown.
    return re.sub(r"(?<=[a-z])[ ._/-]+", "", text)


def _meaning(argument: str, word: str) -> float:
    """The answer to the argument's question."""
    if word in _FAILED or word in _SUSPENDED or word == "c":
        return float((word in _FAILED) == (argument == "failed"))
    return _TRUTHS[word] if word in _TRUTHS else float(word or "nan")


def _refuse_doubtful(argument: str, cells: Array, words: dict[str, str]) -> None:
    def refuse_words(wrong: set[str], problem: str) -> None:
        if spellings := {cell for cell, word in words.items() if word in wrong}:
            bad = np.array([isinstance(cell, str) and cell in spellings for cell in cells.flat])
            advice = f'Write "failed" or "suspended", or True where a unit {"was " * (argument != "failed")}'
            advice += f"{argument} and False elsewhere."
            refuse(bad.reshape(cells.shape), argument, problem, cells, None, CellError, advice)

    present, answers = set(words.values()), {*_TRUTHS, "0", "1"}
    refuse_words(present - _FAILED - _SUSPENDED - answers - {"c", ""}, "not a known status")
    if not present & _FAILED:
        refuse_words({"c"}, "ambiguous, since C could be censored or complete")
    # Under censored=, both readings of F agree, as do both of T.
    if argument == "failed":
        if present & answers or not (text_among(cells) | blank_among(cells)).all():
            refuse_words({"f"}, "ambiguous beside true or false values, since F could be failed or false")
        refuse_words({"t"}, "ambiguous, since T could be true or terminated")


def _warn_of_opposite_name(argument: str, name: str | None) -> None:
    if name and _true_rows(name) not in (argument, None):
        other = _true_rows(name)
        warn(
            f"The column {name!r} was given as {argument}=, but its name says the opposite: True or 1 is "
            f"being read as {argument}. Give it as {other}= instead. If you have already inverted it, give "
            f"the original as {other}=, or rename it.",
            UserWarning,
        )


def _true_rows(name: str) -> str | None:
    """The argument that a column's name suits, if it suits only one."""
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)).lower()
    negated = bool(re.search(r"\b(not|no|non|un|0)\b", words))
    said = {
        (state == "failed") ^ bool(match[1]) ^ negated
        for state, pattern in _NAMES.items()
        for match in pattern.finditer(words)
    }
    return ("failed" if said.pop() else "censored") if len(said) == 1 else None
