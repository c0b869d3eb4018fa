"""Turn Markdown that reads well in JupyterLab into the MyST that the site needs.

JupyterLab shows MyST's roles and directives raw, so the chapters use none. They use:

    $$ ... \\tag{2} $$ and "equation (2)"    a numbered equation, and a link to it from its page
    [text](references.md#key)                a citation
    [Figure 1](noise.ipynb)                  a link to that figure or table of the paper
    <span id="about-x"></span>...            a paragraph that links can lead to
    [text](noise.ipynb#about-x)              such a link; also #fig-noise, #exercise-noise-2
    <span class="on-screen">...</span>       words that the PDF leaves out
    > **Exercise 1.** ...                    a box; also Proposition, Takeaway and Note
    a Markdown cell tagged "caption"         the caption of the figure above it
    an empty code cell tagged "work"         room for the student, which the site leaves out
    a code cell tagged "solution"            an exercise's computation, folded away
    the next cells, tagged "answer"          its output and its explanation, in the same fold
    a code cell tagged "claims"              the table of verdicts, folded away
    "alt" and "label" in a cell's metadata   a figure's alt text; a figure's or table's label
"""

import base64
import re
from collections.abc import Callable, Collection, Iterable
from functools import cache, partial
from io import BytesIO
from itertools import groupby
from pathlib import Path

from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from pybtex.database import parse_file

BOXES = {
    "Takeaway": "important",
    "Exercise": "exercise",
    "Note": "note",
    "Proposition": "note",
}
_SOLUTION = '<details class="solution"><summary>Solution</summary>'
FOLDS = {
    "solution": _SOLUTION,
    "answer": _SOLUTION,
    "claims": '<details class="claims"><summary>The verdict on each claim</summary>',
}
# The paper's own figures and tables, which the search finds by these names
PAPER_LABELS = {
    "fig-noise": "Figure 1",
    "fig-data": "Figure 2",
    "fig-logistic": "Figure 3",
    "fig-ky": "Figure 4",
    "fig-ising": "Figure 5",
    "tab-significance": "Table 1",
    "tab-reduce": "Table 2",
    "tab-filter": "Table 3",
}

_TAG = r"\s*\\tag\{(\d+)\}\s*\$\$"
# An equation with an owner is not ours: "Theiler's equation (7)", "equation (7) of Theiler".
_OWNER_BEFORE = r"(?P<owner>(?:\w['’]s|s['’]|\b(?:[Tt]heir|[Hh]is|[Hh]er))\s+)?"
_OWNER_AFTER = (
    r"(?=(?P<source>\s+(?:of|in|from)\s+(?:[A-Z[]|(?:the|that|their) paper))?)"
)
_MENTION = (
    _OWNER_BEFORE + r"\b(?P<word>[Ee]quation)\s\((?P<number>\d+)\)" + _OWNER_AFTER
)
_CODE_SPAN = r"(?<!`)(`+)(?!`)(?:.|\n(?!\s*\n))*?(?<!`)\1(?!`)"


def numbered_equations(text: str) -> set[str]:
    return set(re.findall(_TAG, _hide_code(text)[0]))


def to_myst(text: str, page: str, equations: Collection[str]) -> str:
    """`equations` has the numbers of those on the whole page. Code is left as it is."""
    page = page.rpartition("/")[2]
    label = f"eq-{page}"
    text, code = _hide_code(text)
    text = re.sub(_TAG, rf"\n$$ ({label}-\1)", text)
    text = re.sub(_MENTION, partial(_equation_link, label, equations), text)
    for target, name in PAPER_LABELS.items():
        text = re.sub(rf"\[{name}\]\([\w-]+\.ipynb\)", f"[{name}](#{target})", text)
    text = re.sub(r'<span id="(about-[\w-]+)"></span>', r"(\1)=\n", text)
    text = re.sub(r"\]\([\w-]+\.ipynb(?=#(about|exercise|fig|tab)-)", "](", text)
    text = re.sub(r"\[[^\]]+\]\(references\.md#(\w+)\)", _citation, text)
    text = re.sub(
        rf"(?m)^> \*\*(({'|'.join(BOXES)})[^*]*?)\.\*\* ?(.*(?:\n>.*)*)",
        partial(_box, page),
        text,
    )
    return re.sub("\0(\\d+)\0", lambda match: code[int(match[1])], text)


def _hide_code(text: str) -> tuple[str, list[str]]:
    """The text with a numbered stand-in for each piece of code, and those pieces."""
    code: list[str] = []

    def hide(match: re.Match[str]) -> str:
        code.append(match[0])
        return f"\0{len(code) - 1}\0"

    lines = text.split("\n")
    for token in MarkdownIt().parse(text):
        if token.type in ("fence", "code_block"):
            for k in range(*token.map):  # a box must still find its own marks
                lines[k] = re.sub(r"[^>\s].*", hide, lines[k])
    return re.sub(_CODE_SPAN, hide, "\n".join(lines)), code


def _equation_link(label: str, equations: Collection[str], match: re.Match[str]) -> str:
    if match["owner"] or match["source"] or match["number"] not in equations:
        return match[0]
    return f"{match['word']} {{eq}}`{label}-{match['number']}`"


def _citation(match: re.Match[str]) -> str:
    role = "author" if match[1] in _undated() else "t"
    return f"{{cite:{role}}}`{match[1]}`"


@cache
def _undated() -> set[str]:
    entries = parse_file(Path(__file__).parents[1] / "references.bib").entries
    return {key for key, entry in entries.items() if "year" not in entry.fields}


def _box(page: str, match: re.Match[str]) -> str:
    body = re.sub(r"(?m)^> ?", "", match[3])
    options = f":class: {BOXES[match[2]]}"
    if number := re.search(r"\d+", match[1]):  # so that it can be linked to
        options += f"\n:name: {match[2].lower()}-{page}-{number[0]}"
    return f":::{{admonition}} {match[1]}\n{options}\n\n{body}\n:::"


def picture(figure: Figure, alt: str, caption: str) -> str:
    """A figure that is drawn while the site is built."""
    figure.savefig(png := BytesIO(), format="png")
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return (
        f'```{{raw}} html\n<figure><img alt="{alt}" src="{source}">'
        f"<figcaption><p>{caption}</p></figcaption></figure>\n```"
    )


def notebook_to_myst(notebook: dict, convert: Callable[[str], str]) -> dict:
    cells: list[dict] = []
    for fold, group in groupby(notebook["cells"], _fold_of):
        converted = _converted(group, convert)
        if fold:
            name = converted[0]["id"]
            converted.insert(0, _markdown(f"{name}-open", fold))
            converted.append(_markdown(f"{name}-close", "</details>"))
        cells += converted
    return notebook | {"cells": cells}


def _fold_of(cell: dict) -> str | None:
    tags = cell["metadata"].get("tags", [])
    return next((FOLDS[tag] for tag in tags if tag in FOLDS), None)


def _converted(group: Iterable[dict], convert: Callable[[str], str]) -> list[dict]:
    cells: list[dict] = []
    for cell in group:
        metadata, text = cell["metadata"], "".join(cell["source"])
        tags = metadata.get("tags", [])
        if "work" in tags:
            continue
        if "caption" in tags:
            cells[-1]["metadata"]["mystnb"]["figure"]["caption"] = convert(text)
            continue
        if cell["cell_type"] == "markdown":
            cell["source"] = convert(text)
        elif "alt" in metadata:
            figure = {"name": metadata["label"]} if "label" in metadata else {}
            metadata["mystnb"] = {"image": {"alt": metadata["alt"]}, "figure": figure}
        elif "label" in metadata:
            cells.append(_markdown(metadata["label"], f"({metadata['label']})="))
        if cell["cell_type"] == "code":  # the site needs neither of these remarks
            cell["source"] = re.sub(r"\A# (Solution|Locked,.*)\n", "", text)
            tags += ["remove-input"] * ("answer" in tags)
        cells.append(cell)
    return cells


def _markdown(name: str, text: str) -> dict:
    return {"cell_type": "markdown", "id": name, "metadata": {}, "source": text}
