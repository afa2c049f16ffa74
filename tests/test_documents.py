"""The examples and the code in the README and the docs all run, and the public names are as documented."""

import re
from pathlib import Path

import pytest
from matplotlib import pyplot as plt

import bsstats
from docs import redraw

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").glob("*.md"))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        yield
    plt.close("all")


@pytest.mark.thorough_for(
    *("burn_in", "fleet_forecast", "limited_failure_population", "own_curve", "proportional_hazards"),
    *("random_fatigue_limit", "step_stress", "three_heats", "woehler_curve"),
)
@pytest.mark.parametrize("script", redraw.SCRIPTS, ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
def test_an_example_prints_what_the_gallery_shows_and_saves_its_picture(script):
    printed = redraw.run_script(script)
    assert printed and Path(f"{script.stem}.png").stat().st_size > 5000
    stale = f"Run: python docs/redraw.py examples/{script.name}"
    assert redraw.gallery_with(script, printed) == redraw.GALLERY.read_text("utf-8"), stale


@pytest.mark.thorough_for("batches", "mixtures", "report", "sn_curves")
@pytest.mark.parametrize("page", redraw.PAGES, ids=lambda path: path.stem)
def test_a_page_shows_real_output_and_its_code_makes_its_pictures(page):
    assert not redraw.run_page(page)
    for file, code_above in redraw.files_of(page).items():
        assert f'"{file.name}"' in code_above and Path(file.name).stat().st_size > 5000


def test_every_job_has_a_picture_and_every_picture_one_maker():
    jobs = (ROOT / "docs" / "index.md").read_text("utf-8").split("## By job")[1].split("\n## ")[0]
    assert [
        name for name in re.findall(r"\((\w+\.md)\)", jobs) if not redraw.files_of(ROOT / "docs" / name)
    ] == []
    made = [file.stem for page in redraw.PAGES for file in redraw.files_of(page) if file.suffix == ".png"]
    kept = [file.stem for file in (ROOT / "docs" / "images").iterdir()]
    assert sorted(made + [script.stem for script in redraw.SCRIPTS]) == sorted(kept)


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
