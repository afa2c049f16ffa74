"""The manual builds as a site that has every public name, and needs no network."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.stats import rv_continuous

from tests.released import record

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.thorough


def read(page):
    return page.read_text("utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    for needed in ("furo", "myst_parser", "numpydoc"):
        pytest.importorskip(needed, reason="the docs extra is not installed")
    folder = tmp_path_factory.mktemp("manual")
    subprocess.run([sys.executable, "-m", "sphinx", "-q", "-W", ROOT / "docs", folder], check=True)
    return folder


def test_the_site_is_complete_and_stands_alone(site):
    """One test, so that a parallel run builds the site once."""
    check_public_names(site)
    check_gallery(site)
    check_search(site)
    check_front_and_results(site)
    fetching = r'<(?:script|link|img)\b[^>]*(?:src|href)="(?:https?:)?//'
    assert [page.name for page in site.rglob("*.html") if re.search(fetching, read(page))] == []


def check_public_names(site):
    objects = record.public_objects()
    methods = read(site / "api" / "distribution_methods.html")
    for name, thing in objects.items():
        owner, _, member = name.rpartition(".")
        parent = objects.get(owner)
        if inspect.isclass(parent):
            as_entry_or_attribute = rf'id="bsstats\.{name}"|<strong>[\w, ]*\b{member}\b'
            assert re.search(as_entry_or_attribute, read(site / "api" / f"bsstats.{owner}.html")), name
        elif isinstance(parent, rv_continuous):
            assert hasattr(rv_continuous, member) or f'.{member}"' in methods
        elif "()" not in name:
            page = read(site / "api" / f"bsstats.{name}.html")
            assert inspect.ismodule(thing) or f'id="bsstats.{name}"' in page
            if isinstance(thing, rv_continuous):
                assert "<mfrac>" in page and f"_images/{name}.png" in page and "Mean and variance" in page
            assert "ArrayLike" not in page


def check_gallery(site):
    gallery, scripts = read(site / "gallery.html"), list((ROOT / "examples").glob("*.py"))
    assert gallery.count("<summary>The script</summary>") == len(scripts)
    for script in scripts:
        assert f'src="_images/{script.stem}.png"' in gallery


def check_front_and_results(site):
    assert 'href="_static/sample_report.html"' in read(site / "index.html")
    assert "The activation energy is" in read(site / "_static" / "sample_report.html")
    assert "<h2>0.1.0" in read(site / "changelog.html")
    opening = read(site / "api" / "bsstats.inference.FitResult.html").split('<dl class="py class">')[0]
    assert re.search(
        r'Get a design value.*?href="#bsstats.inference.FitResult.tolerance_limit"', opening, re.DOTALL
    )


def check_search(site):
    index = json.loads(read(site / "searchindex.js").removeprefix("Search.setIndex(").removesuffix(")"))
    for word, page in [("miner", "loads"), ("r90c90", "terms"), ("mttf", "life_data")]:
        assert index["docnames"].index(page) in index["terms"][word]
