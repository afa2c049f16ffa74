"""Add Sphinx's directives to the pages as they are read, so that the files stay plain Markdown."""

import re
from pathlib import Path

from api_pages import LISTINGS
from sphinx.application import Sphinx

SCRIPT = re.compile(r"\]\((\.\./examples/\w+\.py)\).*?(?=\n#|\Z)", re.DOTALL)
STATIC_PAGE = re.compile(r"\[([^]]+)\]\((_static/\w+\.html)\)")


def toctree(pages: list[str], caption: str = "") -> str:
    options = ":hidden:\n" + (f":caption: {caption}\n" if caption else "")
    return "\n```{toctree}\n" + options + "\n" + "\n".join(pages) + "\n```\n"


def with_sidebar(text: str) -> str:
    """Each section of the index is a part of the sidebar, with the pages that begin its table's rows."""
    for section in text.split("\n## ")[1:]:
        pages = re.findall(r"^\| \[[^]]+\]\((\w+)\.md\)", section, re.MULTILINE)
        if pages:
            text += toctree(pages, caption=section.partition("\n")[0])
    return text


def with_scripts(text: str) -> str:
    """Each section of the gallery ends with the script that it links to."""
    return SCRIPT.sub(
        lambda found: (
            f"{found[0]}\n\n<details><summary>The script</summary>\n\n"
            f"```{{literalinclude}} {found[1]}\n```\n\n</details>\n"
        ),
        text,
    )


def extend(app: Sphinx, page: str, source: list[str]) -> None:
    # As a Markdown link, a sample report would be downloaded and not opened.
    source[0] = STATIC_PAGE.sub(r'<a href="\2">\1</a>', source[0])
    if page == "changelog":
        app.env.note_dependency(file := Path(app.srcdir).parent / "CHANGELOG.md")
        source[0] = file.read_text("utf-8").replace("](docs/", "](")
    elif page == "index":
        source[0] = with_sidebar(source[0])
    elif page == "gallery":
        source[0] = with_scripts(source[0])
    elif page == "reference":
        source[0] += toctree([f"api/{name}" for name in LISTINGS])


def setup(app: Sphinx) -> None:
    app.connect("source-read", extend)
