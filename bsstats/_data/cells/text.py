"""Numbers as people type them and as spreadsheets save them."""

import re
import unicodedata
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..._errors import CellError, refuse
from ..._numerics import Array
from .inputs import as_array, as_floats, is_masked, is_missing
from .status_words import SUSPENDED, bare_word

#: How a cell says that it has no value, in lower case.
_BLANKS = {"", "-", "--", "\u2014", "na", "n/a", "#n/a", "nan", "nat", "null", "none"}
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\ufeff"))
#: Full-width forms, dashes and signs. Unicode's own folding would turn ten to the seventh into 107.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\u2013\u2019\u00d7\u00b7\u2265\u2264", "--'x*><"
)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_MARKED = re.compile(r"(?:([<>])=? ?)?(.*?)( ?\+)?")
_WORDS_AFTER_NUMBER = re.compile(rf"(.*[\d+{_SUPERSCRIPTS}])([^\d+{_SUPERSCRIPTS}]+)")
#: After a number, "s" may be seconds, "pass" a unit, and "OK" a valid test.
_RUN_OUT_NOTES = SUSPENDED - {"s", "ok", "pass", "passed"}
_PLAIN = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)")
_POWER_OF_TEN = re.compile(r"(?:([-+]?\d+\.?\d*) ?[x*] ?)?10(?:\^|\*\*)([-+]?\d+)")
#: Thousands set apart by one kind of separator, or in the Indian way.
_GROUPED = re.compile(r"[-+]?([1-9]\d{0,2}([, '])\d{3}(\2\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?")
_EITHER_COMMA = re.compile(r"[-+]?\d+,\d{3}")
_DECIMAL_COMMA = re.compile(r"[-+]?(\d+|\d{1,3}([. ']\d{3})+)?,\d+(e[-+]?\d+)?")
_POINTS_BETWEEN_THOUSANDS = re.compile(r"[-+]?\d{1,3}(\.\d{3}){2,}")
_EITHER_POINT = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")

_SWAP_MARKS = str.maketrans(".,", ",.")
_UNIT_NAME = (
    r"[kMGmµμun]?(?:Pa|N|Nm|m|s|V|A|W|Hz|g|J|ε)|[kM]?(?:cycles?|cyc|revs?)|Cycles|[°º]\s?[CF]?|deg\s?[CF]?"
    r"|[CFKhd%‰℃#]|ksi|psi|bar|kips?|lbf?|in|ft|mi|miles|rpm|sec|min|hrs?|hours|days|weeks|months|years|pcs|units"
)
_UNIT = re.compile(
    rf"[(\[].*[)\]]|[-\u2013\u2014]+|(?:{_UNIT_NAME})(?:[/·* ](?:{_UNIT_NAME})|\^?[23²³]){{0,4}}"
    r"|(?i:[dmy]{1,4}[-/.][dm]{1,3}[-/.][dy]{1,4})"
)

_READ_THE_FILE = "Read the file with bsstats.read_table"
UNITS_ADVICE = f"If the first row is a row of units, drop it, or {_READ_THE_FILE.lower()}, which does."
_OR_WRITE_PLAINLY = "or write the numbers with a decimal point and nothing between the thousands."
_COMMA_DOUBT = ("written with a comma that could be a decimal one", f"{_READ_THE_FILE}, {_OR_WRITE_PLAINLY}")
_NUMBER_ALONE = "Write the number alone, and leave out any row or column of units, notes or totals."
_IF_A_RUN_OUT = 'If it is the life of a run-out, write it as ">1e7" or "1e7 (run-out)".'
#: The ways in which text is not plainly a number: the problem, and the advice.
_DOUBTS = {
    "unit": ("a unit, not a number", UNITS_ADVICE),
    "words": ("text that is not a number", _NUMBER_ALONE),
    "decimal comma": _COMMA_DOUBT,
    "either comma": _COMMA_DOUBT,
    "points": ("written with points between the thousands", f"{_READ_THE_FILE}, {_OR_WRITE_PLAINLY}"),
    "either point": (
        "written with a point that could set thousands apart",
        f"{_READ_THE_FILE}, or give the cells without a mark as numbers and write the others as in >2.5e3.",
    ),
}


def trimmed(text: str) -> str:
    """`text` without what cannot be seen: spaces around it, and the way in which its accents are stored."""
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def folded(text: str) -> str:
    """`text` in lower case, with single spaces and ASCII signs; empty if it stands for no value."""
    text = " ".join(trimmed(text).translate(_TO_ASCII).lower().split())
    return "" if text in _BLANKS else text


def as_cells(name: str, values: Any) -> Array:
    """An array in which text is `str`, and a masked entry is missing. It may share memory with `values`."""
    if is_masked(values):
        if values.dtype.kind in "fiu":
            return values.astype(float).filled(np.nan)
        if values.dtype.kind in "Mm":
            return values.filled(np.array("NaT", values.dtype))
        return np.where(values.mask, np.array(None), as_cells(name, values.data))
    array = as_array(name, values)
    if array.dtype.kind == "S":
        return np.char.decode(array, "utf-8", "replace").astype(object)
    return np.asarray(values, object) if array.dtype.kind in "UT" else array


def text_among(cells: Array) -> Array:
    """Which of the cells hold text."""
    if cells.dtype != object:
        return np.zeros(cells.shape, bool)
    return np.array([isinstance(cell, str) for cell in cells.flat], bool).reshape(cells.shape)


def distinct(cells: Array) -> tuple[list, Array]:
    """The different cells of a column, and the place among them of each row's."""
    entries = cells.tolist()
    places = dict(zip(dict.fromkeys(entries), count()))
    return list(places), np.fromiter(map(places.__getitem__, entries), int, len(entries))


def blank_among(cells: Array) -> Array:
    """Which of the cells are missing, or hold only spaces."""
    if cells.dtype != object:
        return cells != cells
    blank = [not cell.strip() if isinstance(cell, str) else is_missing(cell) for cell in cells.flat]
    return np.array(blank, bool).reshape(cells.shape)


class _ParsedCell(NamedTuple):
    """The number in one cell's text, and how it is written."""

    value: float = np.nan
    #: 1 if the true value is above this one, -1 if it is below, and otherwise 0.
    mark: int = 0
    #: A key of `_DOUBTS`; or "thousands comma" or "decimal point" where the sign can be nothing else.
    spelling: str = ""


def _parse_cell(text: str) -> _ParsedCell:
    if not (text := folded(text)):
        return _ParsedCell()
    noted = _WORDS_AFTER_NUMBER.fullmatch(text)
    if noted and bare_word(noted[2]) in _RUN_OUT_NOTES:
        text = noted[1].rstrip("+") + "+"
    before, number, after = _MARKED.fullmatch(text).groups()  # type: ignore[union-attr]
    if before == "<" and after:
        return _ParsedCell(spelling="words")
    value, spelling = _parse_number(number)
    return _ParsedCell(value, -1 if before == "<" else int(bool(before or after)), spelling)


def _parse_number(number: str) -> tuple[float, str]:
    """The value and the spelling of a number without marks."""
    point = "decimal point" if "." in number else ""
    if _PLAIN.fullmatch(number):
        return float(number), "either point" if _EITHER_POINT.fullmatch(number) else point
    if _GROUPED.fullmatch(number):
        comma = "either comma" if _EITHER_COMMA.fullmatch(number) else "thousands comma"
        return float(re.sub("[, ']", "", number)), comma if "," in number else point
    raised = re.sub(f"[{_SUPERSCRIPTS}]+", r"^\g<0>", number).translate(
        str.maketrans(_SUPERSCRIPTS, "0123456789-")
    )
    if power := _POWER_OF_TEN.fullmatch(raised):
        return float(f"{power[1] or 1}e{power[2]}"), point
    if _DECIMAL_COMMA.fullmatch(number):
        return np.nan, "decimal comma"
    return np.nan, "points" if _POINTS_BETWEEN_THOUSANDS.fullmatch(number) else "words"


def _doubts_left(texts: list[str], spellings: set[str]) -> list[str]:
    """The keys of `_DOUBTS` that apply to a column, and that none of its cells settles."""
    settled = set()
    # One cell such as 1,250,000 or 1,250.5 shows what the column's commas and points are.
    if "thousands comma" in spellings:
        settled |= {"either comma", "either point"}
    # A column of plain numbers is text by choice, not because a reader of files gave up on it.
    if "either point" in spellings and (
        "decimal point" in spellings or all(_PLAIN.fullmatch(folded(text)) for text in texts)
    ):
        settled.add("either point")
    return [doubt for doubt in _DOUBTS if doubt in spellings - settled]


def readings(text: str) -> tuple[float, float, int]:
    """A cell's number if the decimal mark is a point, and if it is a comma, or else nan; and its mark."""
    if not any(map(str.isdigit, text)) and "inf" not in text.lower():
        return np.nan, np.nan, 0
    by_point, by_comma = _parse_cell(text), _parse_cell(folded(text).translate(_SWAP_MARKS))
    is_number = by_point.spelling != "words"
    return (by_point.value, by_comma.value, by_point.mark) if is_number else (np.nan, np.nan, 0)


def plainly_spelled(number: float) -> str:
    """A number as text that can be read in only one way: a fourth decimal shows that a point is decimal."""
    text = str(number).removesuffix(".0")
    return f"{text}0" if _EITHER_POINT.fullmatch(text) else text


def looks_like_unit(text: str) -> bool:
    """Whether `text` could stand in a row of units: a common unit, a dash, or anything in brackets."""
    return bool(_UNIT.fullmatch(trimmed(text)))


def looks_like_number(text: str) -> bool:
    """Whether `text` is a number in anyone's spelling, or stands for a missing one."""
    return _parse_cell(text).spelling != "words"


def as_marked_numbers(
    name: str, values: Any, flags: bool = False, positions: Array | None = None, lives: bool = True
) -> tuple[Array, Array]:
    """Floats from numbers or text, and for each 1 if it is marked as ">" or "+", -1 if as "<", or else 0."""
    cells = as_cells(name, values)
    text, marks = text_among(cells), np.zeros(cells.shape, np.int8)
    if not text.any():
        return as_floats(name, cells if cells.ndim else cells[()], flags), marks
    texts, which = distinct(cells[text])
    parsed = [_parse_cell(each) for each in texts]
    numbers, spellings = cells.copy(), np.full(cells.shape, "", object)
    numbers[text], marks[text], spellings[text] = np.array(parsed, object)[which].T
    found = {cell.spelling for cell in parsed}
    if cells.size > 1 and spellings.flat[0] == "words" and looks_like_unit(cells.flat[0]):
        spellings.flat[0] = "unit"
        found.add("unit")
    for doubt in _doubts_left(texts, found):
        problem, advice = _DOUBTS[doubt]
        if lives and doubt == "words":
            advice = f"{advice} {_IF_A_RUN_OUT}"
        refuse(spellings == doubt, name, problem, cells, positions, CellError, advice)
    return as_floats(name, numbers if numbers.ndim else numbers[()], flags), marks


def as_numbers(name: str, values: Any, flags: bool = False, positions: Array | None = None) -> Array:
    """Floats from numbers or text, with nan for an empty or a masked cell."""
    numbers, marks = as_marked_numbers(name, values, flags, positions, lives=False)
    if marks.any():
        problem = 'marked with ">", "<", "+" or as a run-out, as only a single column of lives can be'
        refuse(marks != 0, name, problem, as_cells(name, values), positions, CellError)
    return numbers
