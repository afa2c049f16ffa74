"""Run the manual's code and keep what it makes: ``python docs/redraw.py [page or script ...]``.

A script ``examples/x.py`` saves ``x.png``, and what it prints goes under its link in the gallery. A page
shows ``images/x.png`` or links to ``_static/x.html`` right after the code that writes a file of that name.
"""

import contextlib
import doctest
import io
import re
import runpy
import shutil
import sys
import tempfile
from pathlib import Path

from matplotlib import pyplot as plt

DOCS = Path(__file__).parent.resolve()
GALLERY = DOCS / "gallery.md"
SCRIPTS = sorted((DOCS.parent / "examples").glob("*.py"))
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
_CODE = re.compile(r"```pycon\n(.*?)```", re.DOTALL)
_MADE = re.compile(r"\]\(((?:docs/)?(?:images|_static)/[\w.]+)\)")


def run_script(script: Path) -> str:
    """Returns what it prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        runpy.run_path(str(script), run_name="__main__")
    return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().strip("\n").splitlines())


def run_page(page: Path) -> int:
    """Returns how many of its examples fail."""
    code = "\n".join(_CODE.findall(page.read_text("utf-8")))
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    return runner.run(doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), 0)).failed


def files_of(page: Path) -> dict[Path, str]:
    """The pictures and reports that a page's own code must make, each with the code above it."""
    text, of_scripts = page.read_text("utf-8"), {script.stem for script in SCRIPTS} if page == GALLERY else ()
    return {
        page.parent / link[1]: "".join(_CODE.findall(text[: link.start()])[-1:])
        for link in _MADE.finditer(text)
        # Any page may link to a report that another makes.
        if (file := Path(link[1])).stem not in of_scripts
        and (file.suffix == ".png" or f'"{file.name}"' in text)
    }


def gallery_with(script: Path, printed: str) -> str:
    """The gallery's text, with that output before the script's picture."""
    place = re.compile(rf"(?:```text\n(?:(?!```).*\n)*```\n\n)?(?=!\[.*\]\(images/{script.stem}\.png\))")
    text, count = place.subn(lambda _: f"```text\n{printed}```\n\n", GALLERY.read_text("utf-8"), count=1)
    if not count:
        raise ValueError(f"Add a section to the gallery that shows images/{script.stem}.png.")
    return text


def redraw(source: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), plt.rc_context():
        if source in SCRIPTS:
            GALLERY.write_text(gallery_with(source, run_script(source)), "utf-8")
            made = [DOCS / "images" / f"{source.stem}.png"]
        elif (made := list(files_of(source))) and run_page(source):
            raise SystemExit(f"The code in {source.name} does not give the output that it shows.")
        for file in made:
            shutil.copyfile(file.name, file)
    plt.close("all")


if __name__ == "__main__":
    plt.switch_backend("agg")
    for source in [Path(name).resolve() for name in sys.argv[1:]] or [*SCRIPTS, *PAGES]:
        redraw(source)
