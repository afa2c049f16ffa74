"""CSV, TSV and other text: its encoding and its separator."""

import csv
import io
import json
import re
from collections.abc import Iterator
from itertools import islice

from .grid import MOST_CELLS, Grid, require_within
from .layout import SEARCHED_ROWS, Top

#: Of two that serve equally well, the first is less likely to be part of a cell.
_SEPARATORS = "\t;|,"
#: The separator is judged by so many characters at the start.
_SAMPLE = 1_000_000
#: No text holds it, so nothing is split.
_NO_SEPARATOR = "\x01"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
#: Where spaces part the cells, "Stress (MPa)" is still one.
_WITH_BRACKETS = re.compile(r"(?<!\S)[^\s()\[\]]+ [(\[][^()\[\]\n]*[)\]]")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def decoded(content: bytes, encoding: str | None, source: str) -> str:
    """Unicode in any form, or else the Western code page in which Excel saves CSV."""
    try:
        return content.decode(encoding or json.detect_encoding(content))
    except UnicodeDecodeError as error:
        text = content.decode("cp1252", "replace")
        # Western words have an accent here and there, whereas other scripts come out as runs of them.
        if not encoding and not re.search(r"\ufffd|[^\0-\x7f\xa0]{3}|[ÃÂ][\xa0-\xbf]", text):
            return text
        _require_text(text, source)
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{source} is not {error.encoding} text: line {line} has {content[error.start :][:12]!r}. Save "
            'it as "CSV UTF-8", or give encoding=, such as "cp1250", "cp1251", "shift_jis" or "gbk".'
        ) from None


def _require_text(text: str, source: str) -> None:
    if _CONTROL.search(text, 0, _SAMPLE) or re.match(r"\s*(<[?!a-z]|[\[{]\s*[\[{\"]|%PDF)", text):
        raise ValueError(f"{source} is not a table in text or an .xlsx workbook. Save it as one of those.")


def text_grid(text: str, separator: str | None, width: int | None, source: str) -> tuple[Grid, str]:
    """The cells of a text, and their separator. `width` is the number of columns, if that is known."""
    _require_text(text, source)
    text = text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a")
    if declared := _DECLARATION.match(text):
        text, separator = text[declared.end() :], declared[1] if separator is None else separator
    if separator is None:
        separator = _separator(text[:_SAMPLE], width, source)
    separators = text.count(separator) if separator.strip(" ") else 0
    require_within(MOST_CELLS, separators + text.count("\n"), "cells", source)
    return Grid.of(source, _rows(text, separator, source, strict=True)), separator


def _rows(text: str, separator: str, source: str, strict: bool) -> Iterator[list[str]]:
    if separator == " ":
        text = "\n".join(map(str.strip, text.splitlines()))
        text = text if '"' in text else _WITH_BRACKETS.sub(r'"\g<0>"', text)
    elif '" ' in text:
        text = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|$)', '"', text)
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator or _NO_SEPARATOR, skipinitialspace=True, strict=strict)
    last = 0
    try:
        if '"' not in text:
            yield from reader
        for row in reader:
            # Two ditto marks would make one cell of all that lies between them.
            if reader.line_num > last + 1 and strict and separator and _swallows_rows(row, separator):
                raise csv.Error("it takes in the next row")
            last = reader.line_num
            yield row
    except csv.Error as error:
        if strict and '"' not in text:
            raise ValueError(f"In {source}, line {reader.line_num} cannot be read: {error}.") from None
        if strict:
            raise ValueError(
                f"In {source}, a quotation mark on line {last + 1} does not enclose one cell ({error}). "
                "Remove it or close it, or give another separator=."
            ) from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    return any("\n" in cell and (cell[0] == separator or cell[-1] == separator) for cell in row)


def _separator(text: str, width: int | None, source: str) -> str:
    """The one under which a header stands over the most numbers and dates; empty for a single column."""
    tops = {
        separator: Top(Grid.of(source, islice(_rows(text, separator, source, False), 2 * SEARCHED_ROWS)))
        for separator in ("", *_SEPARATORS, " ")
        if separator in text
    }

    def score(separator: str) -> tuple[int, int]:
        top = tops[separator]
        split = [(row, values) for row, values, n in zip(top.rows, top.values, top.grid.lengths) if n > 1]
        in_values = sum(len(row[place]) for row, values in split for place in values)
        return in_values, len(split) * (separator != " ")

    def has_header(separator: str) -> bool:
        top = tops[separator]
        return any(top.grid.lengths[[header, start]].min() > 1 for header, start in top.tables)

    whole, others = tops[""], [separator for separator in tops if separator]
    # Whole lines are numbers, though perhaps with commas or spaces in them.
    is_column = (
        2 * sum(map(bool, whole.values)) >= sum(any(map(str.isdigit, row[0])) for row in whole.rows) > 0
    )
    headed = [separator for separator in others if has_header(separator)]
    if width == 1 or not others or (is_column and not headed and width is None and whole.tables):
        return ""
    rivals = [separator for separator in headed if separator != " "] or (headed if is_column else [])
    best = max(rivals or others, key=score)
    if is_column and best in ", " and width is None and whole.tables:
        _refuse_doubtful_split(whole, best)
    return best if any(score(best)) else ""


def _refuse_doubtful_split(whole: Top, separator: str) -> None:
    """Under "Life, h" or "Fatigue life", the comma of 1250,5 or the space of 1 250 may be the number's."""
    header, start = whole.tables[0]
    split = [row for row in range(start, len(whole.rows)) if separator in whole.rows[row][0]]
    is_prose = separator == " " or ", " in whole.rows[header][0]
    if is_prose and split and all(whole.values[row] for row in split):
        raise whole.grid.cell_error(
            split[0],
            0,
            f'which could be one number or several. Give separator="{separator}" for several columns, or '
            'separator="" for one.',
        )
