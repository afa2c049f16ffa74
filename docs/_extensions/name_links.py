"""Link a public name that is set as code, in a page or a docstring, to its entry."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

NAME_OR_CALL = re.compile(r"(?:bsstats\.)?([\w.]+)(?:\(.*\))?")
NEVER_LINKED = (nodes.reference, nodes.title, addnodes.desc_signature)


def enclosing(node: nodes.Element, kinds: Any) -> nodes.Element | None:
    while node is not None and not isinstance(node, kinds):
        node = node.parent
    return node


def full_name(literal: nodes.literal, public: list[str]) -> str | None:
    """The entry that is meant. A plain word, such as ``fit``, is too doubtful without its module."""
    found = NAME_OR_CALL.fullmatch(literal.astext())
    if not found:
        return None
    name = found[1]
    row = enclosing(literal, nodes.row)
    in_module_of_row = [f"bsstats.{row[0].astext()}.{name}"] if row else []
    for candidate in (*in_module_of_row, f"bsstats.{name}"):
        if candidate in public:
            return candidate
    if "_" in name or name[0].isupper():
        return next((entry for entry in public if entry.endswith(f".{name}")), None)
    return None


def link_names(app: Sphinx, document: nodes.document, page: str) -> None:
    entries = {name: entry for name, entry in app.env.domains["py"].objects.items() if not entry.aliased}
    # Of the results that share a method, the link goes to the first in the alphabet: FitResult.
    public = sorted(entries)
    for literal in list(document.findall(nodes.literal)):
        name = None if enclosing(literal, NEVER_LINKED) else full_name(literal, public)
        if name and entries[name].docname != page:
            entry = entries[name]
            link = make_refnode(app.builder, page, entry.docname, entry.node_id, literal.deepcopy(), name)
            literal.parent.replace(literal, link)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", link_names)
