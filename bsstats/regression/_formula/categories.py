"""Text that became categories, but may not have been meant to."""

import datetime
from collections import defaultdict

from ..._data.cells.text import folded, looks_like_number
from ..._errors import warn


def mostly_numbers(words: set[str]) -> bool:
    """Whether some pieces of text seem to come from a column of numbers."""
    filled = [word for word in words if folded(word)]
    return 2 * sum(map(looks_like_number, filled)) > len(filled)


def warn_of_doubts(term: str, levels: list) -> None:
    """`C()` says that a term's levels are meant."""
    if term.startswith("C("):
        return
    words, sure = {level for level in levels if isinstance(level, str)}, f"If that is meant, write C({term})."
    spellings = defaultdict(list)
    for word in sorted(words):
        spellings[folded(word).rstrip(".") or word].append(word)
    if mostly_numbers(words):
        example = min(words, key=lambda word: (looks_like_number(word), word.isdigit(), word))
        doubt = (
            f"The term {term!r} looks like numbers but holds text, such as {example!r}, so each value is a "
            "category. For a slope, convert it to numbers."
        )
    elif any(isinstance(level, datetime.date) for level in levels):
        doubt = f"The term {term!r} holds dates, so each is a category. For a trend, subtract an origin."
    elif alike := next((group for group in spellings.values() if len(group) > 1), None):
        doubt = f"In the term {term!r}, {alike[0]!r} and {alike[1]!r} are different categories."
    else:
        return
    warn(f"{doubt} {sure}", UserWarning)
