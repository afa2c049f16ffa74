"""Between JSON text and checked values. Whatever is wrong with the text is a ValueError that says where."""

import json
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._numerics import Array

FORMAT = "bsstats fit"
#: The most characters or bytes, and the deepest nesting, that are read. A million rows take 20 to 150
#: million.
MOST_CHARACTERS, DEEPEST = 2**30, 32
_KINDS = {str: "text", bool: "true or false", dict: "an object", list: "a list", int: "a whole number"}


def written(document: dict[str, Any]) -> str:
    """One field a line, and each list on a line of its own."""

    def lines(value: Any, indent: str) -> Iterator[str]:
        if not (isinstance(value, dict) and value):
            yield json.dumps(value, allow_nan=False)
            return
        for number, (key, entry) in enumerate(value.items()):
            yield f"{',' if number else '{'}\n{indent}  {json.dumps(key)}: "
            yield from lines(entry, indent + "  ")
        yield f"\n{indent}}}"

    text = "".join(lines(document, "")) + "\n"
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"This fit needs over {MOST_CHARACTERS:,} characters, more than can be read back.")
    return text


def listed(values: Array) -> list:
    """Numbers with null for an infinite one."""
    return [None if value in (np.inf, -np.inf) else value for value in values.tolist()]


def _depth(text: str) -> int:
    outside = "".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])
    marks = np.frombuffer(outside.encode("ascii", "ignore").translate(None, _NOT_BRACKETS), np.uint8)
    return int(np.cumsum(np.where(marks & 2, 1, -1), dtype=np.int32).max(initial=0))


_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("a field is repeated")
    return fields


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is not strict JSON")


def _contents(path: os.PathLike) -> bytearray:
    """The start of a file: all of it, or else enough to show that it is too large."""
    contents = bytearray()
    with open(path, "rb") as file:
        while len(contents) <= MOST_CHARACTERS and (block := file.read(2**20)):
            contents += block
    return contents


def _is_file_name(text: str) -> bool:
    if len(text) > 4096 or "\n" in text or text.lstrip("\ufeff \t\r")[:1] in '{["':
        return False
    return bool(re.search(r"[/\\]|\.[A-Za-z]\w*$", text)) or os.path.isfile(text)


def parsed(text: Any) -> "Field":
    """The document in `text`, or in the file at that path, in any encoding that JSON allows."""
    if isinstance(text, os.PathLike):
        text = _contents(text)
    elif isinstance(text, str) and _is_file_name(text):
        raise ValueError(
            f"{text!r} is not JSON, but looks like the name of a file. To open that file, pass "
            f"pathlib.Path({text!r})."
        )
    if not isinstance(text, str | bytes | bytearray):
        raise TypeError(
            f"Expected the text, the bytes or the path of a saved fit; got {type(text).__name__}."
        )
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"The saved fit is too large: the limit is {MOST_CHARACTERS:,} characters.")
    try:
        text = (text if isinstance(text, str) else text.decode(json.detect_encoding(text))).lstrip("\ufeff")
        # The start is looked at first, so that a bottomless text is refused at once.
        if _depth(text[:10_000]) > DEEPEST or _depth(text) > DEEPEST:
            raise ValueError(f"it is nested more than {DEEPEST} deep")
        return Field(json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_no_constant), "")
    except json.JSONDecodeError as error:
        whole = error.doc.rstrip()
        short = error.pos >= len(whole) or not whole.endswith("}") or error.msg.startswith("Unterminated")
        cause = "it is cut short" if short and error.doc.lstrip()[:1] in "{" else "it is not JSON"
        raise ValueError(f"The saved fit cannot be read: {cause} ({error}).") from None
    except UnicodeDecodeError as error:
        raise ValueError(
            f"The saved fit cannot be read: it is cut short, or not Unicode text ({error.reason})."
        ) from None
    except ValueError as error:
        raise ValueError(f"The saved fit cannot be read: {error}.") from None


class Field:
    """A value of the document, with the path to it."""

    def __init__(self, value: Any, path: str) -> None:
        self.value, self.path = value, path

    def wrong(self, problem: str) -> ValueError:
        return ValueError(
            f"In the saved fit, {f'the field {self.path[:200]!r}' if self.path else 'the text'} {problem}."
        )

    def of(self, kind: type) -> Any:
        if type(self.value) is not kind:
            raise self.wrong(f"must be {_KINDS[kind]}")
        return self.value

    def __getitem__(self, key: str) -> "Field":
        field = Field(self.of(dict).get(key), f"{self.path}.{key}".lstrip("."))
        if key not in self.value:
            raise field.wrong("is missing")
        return field

    def items(self) -> dict[str, "Field"]:
        return {key: self[key] for key in self.of(dict)}

    def one_of(self, options: Any) -> str:
        if self.of(str) not in options:
            raise self.wrong(f"must be one of {', '.join(options)}")
        return self.value

    def number(self) -> float:
        if type(self.value) not in (int, float):
            raise self.wrong("must be a number")
        return float(Field([self.value], self.path).numbers()[0])

    def numbers(self, length: int | None = None, null: float | None = None) -> Array:
        """A list of finite numbers, in which null may stand for `null`."""
        values = self.sized(length)
        if not set(map(type, values)) <= {int, float, float if null is None else type(None)}:
            raise self.wrong("must hold numbers alone")
        try:
            array = np.array(values, float)
        except OverflowError:
            array = np.array([np.inf])
        if np.isinf(array).any():
            raise self.wrong("holds a number that is too large")
        return array if null is None else np.where(np.isnan(array), null, array)

    def sized(self, length: int | None) -> list:
        if len(self.of(list)) != length and length is not None:
            raise self.wrong(f"must have {length} values, one a row; it has {len(self.value)}")
        return self.value
