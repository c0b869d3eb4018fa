"""The site's search. Pagefind ranks the passages that we hand it, each with its own address."""

import re
import subprocess
import sys
from collections.abc import Iterator
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from bs4 import BeautifulSoup, Tag

from . import chapters, markup

_NOT_PROSE = (
    ".cell_input, pre, summary, div.math, svg, script, style, "
    ".solution, .mystery, .interactive, "
    "td code:-soup-contains('(')"  # calls in a table, which read as a jumble
)
_DECORATION = ".headerlink, .viewcode-link, .toctree-wrapper"
_PASSAGES = "section[id], dt[id], .admonition[id^=proposition]"


def write_index(site: Path) -> None:
    with TemporaryDirectory() as folder:
        for name in chapters.pages():
            for k, passage in enumerate(_passages(site, name)):
                file = Path(folder, f"{Path(name).name}-{k}.html")
                file.write_text(passage, "utf-8")
        where = ["--site", folder, "--output-path", str(site / "pagefind")]
        subprocess.run(
            [sys.executable, "-m", "pagefind", "--silent", *where], check=True
        )


def _passages(site: Path, name: str) -> Iterator[str]:
    page = BeautifulSoup((site / f"{name}.html").read_text("utf-8"), "html.parser")
    article = page.select_one("article.bd-article")
    for part in article.select(f"{_NOT_PROSE}, {_DECORATION}"):
        part.extract()
    for formula in article.select("span.math"):  # which is still TeX
        tex = formula.text[2:-2]
        formula.replace_with("…" if re.search(r"[\\^_{]", tex) else tex)
    chapter = article.h1.text

    for label, title in markup.PAPER_LABELS.items():
        if place := article.find(id=label):
            caption = place.find_next("strong", string=f"{title}.").parent
            text = caption.extract().text.removeprefix(f"{title}.")
            yield _record(f"{name}.html#{label}", chapter, title, text)

    # The innermost come first and are cut out, so that no text is found twice.
    for part in reversed(article.select(_PASSAGES)):
        address = f"{name}.html#{part['id']}"
        if part.name == "dt":
            title = part["id"] if "sig" in part.get("class", []) else part.text
            body = part.find_next_sibling("dd")
            if name == "book/glossary" and body.a:  # a term leads to where it is taught
                address = f"book/{body.a['href']}"
            part.extract()
        else:
            body = part
            title = _title_of(part)
        yield _record(address, chapter, title, body.extract().get_text())


def _title_of(part: Tag) -> str:
    """Its heading, with the other name by which a reader may know it."""
    heading = part.select_one("h1, h2, h3, h4, .admonition-title").extract()
    other_name = r"\s*(?:Paper, (sections? [\d. and]*\d|appendix \w)|Code: ([\w-]+))"
    if found := re.match(other_name, part.text):
        return f"{heading.text} ({found[1] or found[2]})"
    return heading.text


def _record(address: str, chapter: str, title: str, text: str) -> str:
    return (
        '<!doctype html><html lang="en"><head>'
        f'<meta data-pagefind-meta="address[content]" content="{escape(address)}">'
        f'<meta data-pagefind-meta="chapter[content]" content="{escape(chapter)}">'
        f"</head><body><h1>{escape(title)}</h1><p>{escape(text)}</p></body></html>"
    )
