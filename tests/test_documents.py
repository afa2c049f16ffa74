"""The examples and the code in the README and the docs all run, and the public names are as documented."""

import doctest
import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot as plt

import bsstats

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").glob("*.md"))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        yield
    plt.close("all")


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
def test_an_example_answers_and_saves_its_picture(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
    assert Path(f"{script.stem}.png").stat().st_size > 5000
    assert f"{script.stem}.png" in (ROOT / "docs" / "gallery.md").read_text("utf-8")


@pytest.mark.parametrize("page", [ROOT / "README.md", *MANUAL], ids=lambda path: path.stem)
def test_a_page_shows_real_output(page):
    text = page.read_text("utf-8")
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), 0)).failed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*sorted(ROOT.glob("*.md")), *MANUAL], ids=lambda path: path.stem)
def test_every_link_leads_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_index_lists_every_page_once():
    listed = re.findall(
        r"^\| \[.*?\]\((.*?)\)", (ROOT / "docs" / "index.md").read_text("utf-8"), re.MULTILINE
    )
    assert sorted([*listed, "index.md"]) == sorted(page.name for page in MANUAL)


@pytest.mark.parametrize("name", ["datasets", "inference", "planning", "plotting", "regression", ""])
def test_all_is_exact_and_every_name_has_an_example(name):
    module = getattr(bsstats, name) if name else bsstats
    assert sorted(module.__all__) == [entry for entry in dir(module) if not entry.startswith("_")]
    listed = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [entry for entry in module.__all__ if f"`{entry}`" not in listed] == []
    for entry in (getattr(module, entry) for entry in module.__all__):
        assert type(entry) is type(module) or ">>>" in entry.__doc__
