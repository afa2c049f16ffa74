"""Write a page in ``docs/api`` for each module and for each name in its ``__all__``."""

import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from portraits import portrait
from scipy.stats import rv_continuous
from sphinx.application import Sphinx

import bsstats

SUBPACKAGES = ["inference", "regression", "planning", "plotting", "datasets"]
MODULES = ["bsstats", *(f"bsstats.{name}" for name in SUBPACKAGES)]
FOLDER = Path(__file__).parents[1] / "api"
METHODS_PAGE = "distribution_methods"
LISTINGS = [MODULES[0], METHODS_PAGE, *MODULES[1:]]

#: The classes that users call. The rest are results, whose constructors are private.
CONSTRUCTED = {"Sample", "Load"}
#: A result's methods by task, as patterns. The first that matches a method has it.
TASKS = {
    "Look at it": "summary|table",
    "Get a design value": ".*_limit|safety_factor",
    "Bound a parameter": "confidence_interval",
    "Bound a life, a reliability or a strength": ".*_interval|acceleration_factor",
    "Predict": "predict|forecast|pass_probability",
    "Change the model": "with.*",
    "Check it": "residuals|em_weights|simulate|check.*",
    "Save it, or send it to a spreadsheet": "to_.*",
    "Other": ".*",
}


def public_names(module: str) -> dict[str, Any]:
    """What a module exports, apart from other modules."""
    source = importlib.import_module(module)
    exported = {name: getattr(source, name) for name in source.__all__}
    return {name: thing for name, thing in exported.items() if not inspect.ismodule(thing)}


def added_methods(dist: rv_continuous) -> list[str]:
    """`fit`, and the methods that scipy's distributions do not have."""
    added = (name for name in dir(type(dist)) if not hasattr(rv_continuous, name))
    return ["fit", *(name for name in added if not name.startswith("_"))]


def method_owners() -> dict[str, str]:
    """Each such method, and the first distribution that has it, under whose name it is shown."""
    owners: dict[str, str] = {}
    for name, thing in public_names("bsstats").items():
        if isinstance(thing, rv_continuous):
            for method in added_methods(thing):
                owners.setdefault(method, name)
    return owners


def heading(title: str, module: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n.. currentmodule:: {module}\n\n"


def distribution_entry(name: str, dist: rv_continuous) -> str:
    owners = method_owners()
    methods = ", ".join(f":py:obj:`~bsstats.{owners[method]}.{method}`" for method in added_methods(dist))
    return (
        f".. autofunction:: {name}({dist.shapes}, loc=0, scale=1)\n\n"
        f"{portrait(name, dist, FOLDER)}\n"
        ".. rubric:: Methods\n\n"
        "Those of ``scipy.stats.rv_continuous``, such as ``pdf``, ``cdf``, ``sf``, ``ppf`` and ``rvs``, "
        f"and also {methods}.\n"
    )


def methods_by_task(name: str, result: type) -> str:
    """A table, for a result that has more than a few."""
    methods = [
        method
        for method, function in inspect.getmembers(result, inspect.isfunction)
        if not method.startswith("_") and function.__module__.startswith(bsstats.__name__)
    ]
    if len(methods) < 2 or name in CONSTRUCTED:
        return ""
    rows = ""
    for task, pattern in TASKS.items():
        if chosen := [method for method in methods if re.fullmatch(pattern, method)]:
            rows += (
                f"   * - {task}\n     - {', '.join(f':py:meth:`~{name}.{method}`' for method in chosen)}\n"
            )
            methods = [method for method in methods if method not in chosen]
    return f".. list-table::\n   :header-rows: 1\n\n   * - Task\n     - Methods\n{rows}\n"


def entry(name: str, thing: Any) -> str:
    if isinstance(thing, rv_continuous):
        return distribution_entry(name, thing)
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}\n"
    if issubclass(thing, Warning):
        return f".. autoexception:: {name}\n"
    members = f".. autoclass:: {name}\n   :members:\n   :inherited-members: Mapping, tuple\n"
    return methods_by_task(name, thing) + members


def module_page(module: str, names: list[str]) -> str:
    rows = "".join(f"   {name}\n" for name in names)
    pages = "".join(f"   {module}.{name}\n" for name in names)
    return (
        f"{heading(module, module)}.. automodule:: {module}\n\n"
        f".. autosummary::\n   :nosignatures:\n\n{rows}\n.. toctree::\n   :hidden:\n\n{pages}"
    )


def methods_page() -> str:
    entries = "".join(f".. automethod:: {name}.{method}\n\n" for method, name in method_owners().items())
    return (
        heading("Methods of the distributions", "bsstats")
        + "Each is shown on one distribution that has it. A distribution's own page lists its methods.\n\n"
        + entries
    )


def pages() -> Iterator[tuple[str, str]]:
    yield METHODS_PAGE, methods_page()
    for module in MODULES:
        names = public_names(module)
        yield module, module_page(module, list(names))
        for name, thing in names.items():
            title = f"{module}.{name}".removeprefix(f"{bsstats.__name__}.")
            yield f"{module}.{name}", heading(title, module) + entry(name, thing)


def write_pages(app: Sphinx) -> None:
    """Unchanged files are left alone, so that Sphinx need not read them again."""
    FOLDER.mkdir(exist_ok=True)
    wanted = {FOLDER / f"{name}.rst": text for name, text in pages()}
    for stale in set(FOLDER.glob("*.rst")) - set(wanted):
        stale.unlink()
    for path, text in wanted.items():
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def hide_constructor(app: Sphinx, what: str, name: str, *_: Any) -> tuple[str, None] | None:
    private = what == "class" and name.rpartition(".")[2] not in CONSTRUCTED
    return ("", None) if private else None


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-signature", hide_constructor, priority=400)
