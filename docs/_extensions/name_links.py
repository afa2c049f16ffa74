"""Link a public name that is set as code, in a page or a docstring, to its entry."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

NAME_OR_CALL = re.compile(r"(?:bsstats\.)?([\w.]+)(?:\(.*)?")
NEVER_LINKED = (nodes.reference, nodes.title, addnodes.desc_signature)


def enclosing(node: nodes.Node, kinds: Any) -> nodes.Element | None:
    while node is not None and not isinstance(node, kinds):
        node = node.parent
    return node


def module_in_table(mention: nodes.Node) -> str:
    """The module that a table implies: the one that begins the row, or `plotting` in a column of plots."""
    row = enclosing(mention, nodes.row)
    if row is None:
        return ""
    first_heading = enclosing(row, nodes.table).next_node(nodes.entry).astext()
    return "plotting" if first_heading == "Plot" else row[0].astext()


def full_name(mention: nodes.Node, public: list[str]) -> str | None:
    """The entry that is meant. A plain word, such as ``fit``, is too doubtful without its module."""
    found = NAME_OR_CALL.fullmatch(mention.astext())
    if not found:
        return None
    name = found[1]
    for candidate in (f"bsstats.{module_in_table(mention)}.{name}", f"bsstats.{name}"):
        if candidate in public:
            return candidate
    last = name.rpartition(".")[2]
    if "_" not in last and not last[:1].isupper():
        return None
    entries = sorted(entry for entry in public if entry.endswith(f".{last}"))
    # The other results share the methods of FitResult, which sorts before them.
    return entries[0] if len(entries) == 1 or (entries and ".FitResult." in entries[0]) else None


def is_mention(node: nodes.Node) -> bool:
    """Whether it is code, or a class that a docstring gives as a type."""
    if isinstance(node, nodes.Text):
        return isinstance(node.parent, nodes.term | nodes.classifier) and node[:1].isupper()
    return isinstance(node, nodes.literal)


def link_names(app: Sphinx, document: nodes.document, page: str) -> None:
    entries = {name: entry for name, entry in app.env.domains["py"].objects.items() if not entry.aliased}
    for mention in list(document.findall(is_mention)):
        name = None if enclosing(mention, NEVER_LINKED) else full_name(mention, list(entries))
        if name and entries[name].docname != page:
            entry = entries[name]
            link = make_refnode(app.builder, page, entry.docname, entry.node_id, mention.deepcopy(), name)
            mention.parent.replace(mention, link)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", link_names)
