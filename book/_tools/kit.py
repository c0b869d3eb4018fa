"""The students' kit: a zip that holds the notebooks without solutions, and the package itself."""

import re
from functools import cache, partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import nbformat
from myst_parser.mdit_to_docutils.base import default_slugify
from nbconvert.preprocessors import TagRemovePreprocessor
from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

from . import chapters, downloads, installing, pdf

_README = """# Nonlinear, or linear noise?

These are the chapters of the book, as notebooks without their solutions. Take them in the order of
their numbers, and keep them in one folder, since they link to each other. The file that ends in
`.whl` is the package that they use.

You need Python 3.11 or later, and a network, from which pip gets the other libraries. Open a
terminal in this folder. These commands install the package and JupyterLab, and open the first
chapter. Next time you need only the last of them.

{commands}

Some chapters download a recording when they are first run. If that fails, the message says what to
do. The manual and the solutions are on the book's site.

Each notebook ends with the works that it cites. {second_hand}"""


def write(site: Path, fill_in: downloads.Rewrite) -> None:
    remover = TagRemovePreprocessor(remove_cell_tags={"solution", "answer"})
    with ZipFile(site / installing.KIT, "w", ZIP_DEFLATED) as archive:
        archive.writestr("README.md", _readme())
        archive.write(site / "_static" / installing.WHEEL, installing.WHEEL)
        for path in chapters.lessons():
            notebook, _ = remover.preprocess(nbformat.read(path, as_version=4), {})
            prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
            cited = re.findall(
                r"references\.md#(\w+)\)", " ".join(c.source for c in prose)
            )
            for cell in prose:
                text = cell.source.replace(installing.MARK, installing.in_the_kit())
                cell.source = downloads.whole(text, fill_in, partial(_link, path.stem))
            if cited:
                notebook.cells.append(_references(cited))
            archive.writestr(_names()[path.stem], nbformat.writes(notebook))


def handouts() -> str:
    students = f'<a href="../{installing.KIT}" download>the students’ notebooks</a>'
    if not pdf.browser():
        return f"You can download {students}."
    book = f'<a href="../{pdf.NAME}" download>the course as a PDF</a>'
    return f"You can download {students}, and {book} with the solutions at its end."


@cache
def _names() -> dict[str, str]:
    numbered = enumerate(chapters.lessons(), 1)
    return {path.stem: f"{number:02}-{path.name}" for number, path in numbered}


def _readme() -> str:
    references = (chapters.ROOT / "book/references.md").read_text("utf-8")
    commands = installing.commands(
        f"{installing.WHEEL}[lab]", [f"jupyter-lab {_names()['introduction']}"]
    )
    _, _, second_hand = references.partition("## What we could open\n\n")
    return _README.format(commands=commands, second_hand=second_hand)


def _link(own_page: str, words: str, page: str, anchor: str) -> str:
    if page == "references" and anchor.isalnum():  # the key of a work
        return f"[{words}](#References)"
    if page == "references":  # the README has that page's prose
        return f"[{words}](README.md)"
    if page and page not in _names():
        return downloads.link_to_the_site(words, page, anchor)
    place = f"#{_jupyter_s_anchor(page or own_page, anchor)}" if anchor else ""
    return f"[{words}]({_names().get(page, '')}{place})"


def _jupyter_s_anchor(page: str, anchor: str) -> str:
    """The heading at or above a place. Jupyter finds only headings, by their very words."""
    if anchor.startswith("exercise-"):
        return "Exercises"
    heading = ""
    for cell in chapters.load(chapters.ROOT / f"book/{page}.ipynb")["cells"]:
        if cell["metadata"].get("label") == anchor:
            return heading
        prose = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
        for words, passage in re.findall(r'(?m)^#+ (.*)|<span id="(.*?)">', prose):
            if words:
                heading = words.replace("`", "").replace(" ", "-")
            if anchor in (default_slugify(words), passage):
                return heading
    raise ValueError(f"{page} has no place called {anchor}")


def _references(keys: list[str]) -> nbformat.NotebookNode:
    entries = parse_file(chapters.ROOT / "book/references.bib").entries
    cited = Style().format_entries([entries[key] for key in set(keys)])
    lines = [
        f"- {entry.text.render_as('markdown')}".replace("\n", " ") for entry in cited
    ]
    text = "\n".join(["## References", "", *lines])
    return nbformat.v4.new_markdown_cell(text, id="references")
