"""The page's HTML. Every text passes through `escape` here, and no other file writes a tag."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from typing import NewType

Html = NewType("Html", str)

_STYLE = """
@page { margin: 14mm 16mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
body { font: 11pt/1.4 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 54em; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word; }
h1 { font-size: 1.6em; margin: 0 0 .1em; }
h2 { font-size: 1.15em; margin: 1.1em 0 .4em; border-bottom: 1px solid #bbb; break-after: avoid; }
p { margin: .45em 0; }
.note, figcaption { color: #444; font-size: .88em; }
.notes { white-space: pre-line; }
.answer, .warning { border-left: 4px solid #0072B2; padding: .2em 0 .2em .8em; }
.answer { font-size: 1.12em; }
.warning { border-color: #D55E00; }
.table { overflow-x: auto; }
table { border-collapse: collapse; margin: .4em 0; font-size: .9em; font-variant-numeric: tabular-nums; }
th, td { padding: .12em .55em; text-align: right; vertical-align: top; }
th { vertical-align: bottom; }
td { white-space: nowrap; }
.text { text-align: left; white-space: normal; }
.checks td:nth-child(2), .checks td:nth-child(3) { white-space: nowrap; }
.listing td:not(:last-child) { white-space: nowrap; }
tbody th { padding-top: .4em; }
thead { border-bottom: 1.5px solid #444; }
tbody { border-bottom: 1px solid #ccc; }
tbody, figure, .short, .answer, .warning, .note, .ending { break-inside: avoid; }
figure { margin: .5em 0; }
figure.half { display: inline-block; vertical-align: top; width: 48%; margin-right: 1%; }
img { display: block; width: 100%; height: auto; }
@media screen and (max-width: 40em) { figure.half { width: 100%; } }
@media print {
  body { font-size: 9pt; max-width: none; margin: 0; padding: 0; }
  .table { overflow: visible; }
  .table + p.note { break-before: avoid; }
}
"""
#: The browser itself then refuses to run or to fetch anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
#: A table with at most this many rows is printed on one sheet.
_SHORT_TABLE = 12


def paragraph(text: str, kind: str = "") -> Html:
    """`kind` is "answer", "warning", "note", "notes" or nothing."""
    return Html(f'<p class="{kind}">{escape(text)}</p>' if kind else f"<p>{escape(text)}</p>")


def table(
    header: Sequence[str], rows: Iterable[Sequence[str]], word_columns: int = 1, kind: str = ""
) -> Html:
    """The first columns hold words, and the rest figures. A short row ends in words that fill it."""
    return _table(header, ([_line("td", row, len(header), word_columns)] for row in rows), word_columns, kind)


def table_in_blocks(header: Sequence[str], blocks: Iterable[tuple[str, Sequence[Sequence[str]]]]) -> Html:
    """Each block of rows has a heading, unless that is empty, and stays on one sheet."""
    width = len(header)
    lines = (
        [_line("th", [heading], width, 1)] * bool(heading) + [_line("td", row, width, 1) for row in rows]
        for heading, rows in blocks
    )
    return _table(header, lines, 1)


def _line(tag: str, cells: Sequence[str], width: int, word_columns: int) -> str:
    looks = [' class="text"' * (place < word_columns) for place in range(len(cells))]
    if len(cells) < width:
        looks[-1] = f' class="text" colspan="{width - len(cells) + 1}"'
    return f"<tr>{''.join(f'<{tag}{look}>{escape(cell)}</{tag}>' for look, cell in zip(looks, cells))}</tr>"


def _table(header: Sequence[str], blocks: Iterable[list[str]], word_columns: int, kind: str = "") -> Html:
    head = f"<thead>{_line('th', header, len(header), word_columns)}</thead>"
    blocks = list(blocks)
    bodies = "".join(f"\n<tbody>{''.join(lines)}</tbody>" for lines in blocks)
    kind = f"table {kind}{' short' * (sum(map(len, blocks)) <= _SHORT_TABLE)}"
    return Html(f'<div class="{kind}"><table>{head}{bodies}</table></div>')


def picture(png: bytes, name: str, caption: str, half: bool) -> Html:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    image = f'<img alt="{escape(name)}" src="{source}">'
    opening = '<figure class="half">' if half else "<figure>"
    return Html(f"{opening}{image}<figcaption>{escape(f'{name}. {caption}')}</figcaption></figure>")


def document(title: str, subtitle: str, notes: str, sections: dict[str, list[Html]]) -> str:
    head = [
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>",
        f"<style>{_STYLE}</style>",
    ]
    body = [
        f"<h1>{escape(title)}</h1>",
        paragraph(subtitle, "note"),
        *[paragraph(notes, "notes")] * bool(notes),
    ]
    blocks = ["\n".join([f"<h2>{escape(heading)}</h2>", *parts]) for heading, parts in sections.items()]
    # The last section is a few lines, which must not be left alone on a sheet.
    body += [*blocks[:-2], '<div class="ending">', *blocks[-2:], "</div>"]
    lines = ["<!DOCTYPE html>", '<html lang="en">', "<head>", *head, "</head>", "<body>", *body, "</body>"]
    return "\n".join([*lines, "</html>", ""])
