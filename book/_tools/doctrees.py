"""Changes to the parsed pages: mark verdicts, ranges and flags, and link names in docstrings."""

import re

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms import SphinxSmartQuotes, SphinxTransform
from sphinx.util.nodes import make_refnode

from apenft import claims

# The class of each verdict, on a claim or a conclusion. `book.css` gives each a sign and a colour.
_KINDS = {
    claims.REPRODUCED: "agrees",
    "holds": "agrees",
    claims.SAME: "partly",
    "holds in part": "partly",
    claims.DIFFERS: "disagrees",
    "does not hold": "disagrees",
    claims.UNCHECKED: "unknown",
}


def mark_verdicts(app: Sphinx, tree: nodes.document, name: str) -> None:
    for cell in tree.findall(nodes.entry):
        for words in cell.findall(nodes.strong):
            if kind := _KINDS.get(words.astext()):
                words["classes"] += ["verdict", kind]


def link_error_rates(app: Sphinx, tree: nodes.document, name: str) -> None:
    """A result names that page by its title, since the package knows no address."""
    address = app.builder.get_relative_uri(name, "book/error-rates")
    title = "&quot;The error rates&quot;"
    for output in list(tree.findall(nodes.raw)):
        if title in output.astext():
            link = f'<a href="{address}">{title}</a>'
            output[:] = [nodes.Text(output.astext().replace(title, link))]


def keep_ranges_whole(app: Sphinx, tree: nodes.document, name: str) -> None:
    """In a narrow column, "5 (3 to 8)" may break before its bracket, but not within it."""
    for cell in tree.findall(nodes.entry):
        for text in list(cell.findall(nodes.Text)):
            whole = re.sub(r"(\([-\d.]+) to ([-\d.]+\))", "\\1\xa0to\xa0\\2", text)
            if whole != text:
                text.parent.replace(text, nodes.Text(whole))


class FlagsAsCode(SphinxTransform):
    """The package's messages are plain text, in which --skip would be typeset with a dash."""

    default_priority = SphinxSmartQuotes.default_priority - 1

    def apply(self) -> None:
        for paragraph in self.document.findall(nodes.paragraph):
            for text in [n for n in paragraph.children if isinstance(n, nodes.Text)]:
                parts = re.split(r"(?<!\S)(--[a-z][a-z-]*)", text)
                # The flags are at the odd places.
                marked = [
                    nodes.literal(text=part) if k % 2 else nodes.Text(part)
                    for k, part in enumerate(parts)
                ]
                if len(marked) > 1:
                    paragraph.replace(text, marked)


def link_name(
    app: Sphinx, env: BuildEnvironment, link: pending_xref, text: nodes.Element
) -> nodes.reference | None:
    """Find a function or class in whichever module has it, so that a docstring need not say."""
    if link["refdomain"] != "py":
        return None
    found = [
        entry
        for name, entry in env.domains["py"].objects.items()
        if f".{name}".endswith(f".{link['reftarget']}")
        and entry.objtype in ("function", "class", "exception", "module")
        and not entry.aliased
    ]
    if len(found) != 1:
        return None  # it is an argument, or another library's
    return make_refnode(
        app.builder, link["refdoc"], found[0].docname, found[0].node_id, text
    )
