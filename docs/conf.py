"""The manual as a site: ``sphinx-build -W docs build/manual``. Neither it nor its build uses the network."""

import sys
from pathlib import Path

import bsstats

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "bsstats"
release = version = bsstats.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "api_pages",
    "markdown_pages",
    "mathml",
    "name_links",
]

default_role = "literal"
myst_heading_anchors = 3
smartquotes = False  # Quoted values in the docstrings must survive being copied.

autodoc_typehints = "none"  # The docstrings give the types in words.
autosummary_generate = False
numpydoc_show_class_members = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"bsstats {release}"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
