"""The course as one PDF, which Chromium prints from the pages of the site.

Jupyter Book's own builders do not serve. One needs TeX and cannot draw the figures with sliders,
and the other has no page numbers in its contents.
"""

import os
import shutil
from html import escape
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import yaml
from bs4 import BeautifulSoup, Tag
from markdown_it import MarkdownIt
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from . import chapters, installing

NAME = "apenft.pdf"
_FOR_LOOKING_UP = (
    "book/manual",
    "book/api",
    "book/error-rates",
)  # which stay on the site
_LEFT_OUT = ".headerlink, .on-screen, .toctree-wrapper, details.hide, summary"
_HEAD = """<!doctype html><html lang="en" data-theme="light"><meta charset="utf-8">
<title>{title}</title>
<link rel="stylesheet" href="../_static/pygments.css">
<link rel="stylesheet" href="../_static/book.css">
<link rel="stylesheet" href="../_static/pdf.css">
<script>MathJax = {{ options: {{ processHtmlClass: "math" }} }}</script>
<script defer src="../_static/mathjax/tex-chtml.js"></script>
<body class="bd-article"><header><h1>{title}</h1><p>by {author}</p>
<p>The manual, the API reference and the tables of error rates are on the book’s site.</p>
</header>"""
_FOOTER = (
    '<p class="pageNumber" style="width: 100%; font-size: 9pt; text-align: center"></p>'
)


def browser() -> str | None:
    names = (
        os.environ.get("APENFT_BROWSER", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)


def write(site: Path) -> None:
    draft, target = site / "book" / "whole.html", site / NAME
    draft.write_text(_whole_book(site), "utf-8")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser()).new_page()
        page.set_default_timeout(0)
        page.goto(draft.as_uri())
        page.evaluate(
            "MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)"
        )
        page.evaluate((site / "_static/pdf.js").read_text("utf-8"))
        layout = {
            "prefer_css_page_size": True,
            "print_background": True,
            "display_header_footer": True,
            "header_template": "<p></p>",
            "footer_template": _FOOTER,
        }
        # The first printing tells us on which page each chapter falls.
        page.pdf(path=target, **layout)
        page.evaluate(
            """(numbers) => document.querySelectorAll("#contents a").forEach(
                (link) => (link.dataset.page = numbers[link.hash.slice(1)]))""",
            page_numbers(target),
        )
        page.pdf(path=target, outline=True, tagged=True, **layout)
    draft.unlink()


def page_numbers(path: Path) -> dict[str, int]:
    reader = PdfReader(path)
    return {
        name.lstrip("/"): reader.get_destination_page_number(place) + 1
        for name, place in reader.named_destinations.items()
    }


def _whole_book(site: Path) -> str:
    config = yaml.safe_load((chapters.ROOT / "_config.yml").read_text("utf-8"))
    parts = {
        part["chapters"][0]["file"]: part["caption"]
        for part in chapters.contents()["parts"]
    }
    contents, articles, solutions = [], [], []
    for name in _pages():
        article = _article(site, name)
        title = escape(article.h1.text)
        if name in parts:
            contents.append(f"<h3>{parts[name]}</h3>")
        contents.append(f'<a href="#{article["id"]}">{title}</a>')
        if answers := _take_answers(article):
            place = _anchor("solutions", Path(name).name)
            solutions.append(
                f'<section id="{place}"><h2>{title}</h2>{answers}</section>'
            )
        articles.append(str(article))
    contents.append('<h3>At the end</h3><a href="#solutions">Solutions</a>')
    return (
        _HEAD.format(**config)
        + f'<nav id="contents"><h1>Contents</h1>{"".join(contents)}</nav>{"".join(articles)}'
        + f'<article id="solutions"><h1>Solutions</h1>{"".join(solutions)}</article>'
    )


def _pages() -> list[str]:
    return [name for name in chapters.pages() if name not in _FOR_LOOKING_UP]


def _take_answers(article: Tag) -> str:
    answers = ""
    for kind, heading in ("solution", "Exercise"), ("mystery", "Mystery"):
        for number, fold in enumerate(article.select(f"div.{kind}"), 1):
            answers += f"<h3>{heading} {number}</h3>{fold.extract().decode_contents()}"
    return answers


def _article(site: Path, name: str) -> Tag:
    """A page's text, with its anchors renamed so that those of all pages can share a document."""
    page = BeautifulSoup((site / f"{name}.html").read_text("utf-8"), "html.parser")
    article, stem = page.select_one("article.bd-article"), Path(name).name
    for part in article.select(_LEFT_OUT):
        part.extract()
    for block in article.select(".commands"):
        text = MarkdownIt().render(installing.away_from_the_site())
        block.replace_with(BeautifulSoup(text, "html.parser"))
    for fold in article.select("details"):  # paper has no folds
        fold.name = "div"
    for part in article.select("[id]"):
        part["id"] = _anchor(stem, part["id"])
    article["id"] = _anchor(stem, "")
    for link in article.select("a[href]"):
        url = urlsplit(link["href"])
        target = Path(url.path).stem or stem
        if url.scheme:
            continue
        if f"book/{target}" in _pages():
            link["href"] = "#" + _anchor(target, unquote(url.fragment))
        elif installing.site():
            link["href"] = urljoin(f"{installing.site()}/book/", link["href"])
        else:
            link.unwrap()
    return article


def _anchor(page: str, name: str) -> str:
    """Scripts and styles know the figures by name, and each of those names is used only once."""
    return name if name.startswith(("play-", "fig-")) else f"{page}--{name}"
