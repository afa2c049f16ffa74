"""What kind of thing one cell holds, as far as its text alone can tell."""

import re

from ..cells.text import folded, looks_like_number

#: A spreadsheet's error values in any language, and a column too narrow for its number.
ERROR = r"#[¡¿]?[^\W\d_]+(?:/0)?[!?]|#(?:N/[ABD]|NV|\u041d/\u0414)|#{3,}|Err:\d{3}"
FORMULA = r"=[A-Z(].*"
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
#: No number or date is longer, and a longer cell is not worth the patterns' time.
LONGEST_VALUE = 60

_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_DATE = re.compile(
    rf"(\d{{1,4}}[-/. ]({_MONTH}[-/. ]|\d\d?[-/.])\d{{1,4}}|{_MONTH} \d\d?,? \d{{4}})([ t,].*)?"
    rf"|\d{{4}}[-/](\d\d?|{_MONTH})|(\d\d?/|{_MONTH}[-/ ]?)\d{{4}}|{_MONTH}[-/ ]\d\d"
)
_FAULT = re.compile(f"{ERROR}|{FORMULA}", re.IGNORECASE)


def is_date(cell: str) -> bool:
    """Whether it is a day or a month, in any order."""
    return len(cell) <= LONGEST_VALUE and bool(_DATE.fullmatch(folded(cell)))


def is_value(cell: str) -> bool:
    """Whether it is a number or a date, or stands where one should be. A heading is none of these."""
    if _FAULT.fullmatch(cell):
        return True
    if len(cell) > LONGEST_VALUE or not any(map(str.isdigit, cell)):
        return False
    return cell.isdigit() or looks_like_number(cell) or is_date(cell)
