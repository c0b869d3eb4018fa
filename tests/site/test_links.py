"""Links and searches lead to what they name."""

import functools
import re
from urllib.parse import unquote, urlsplit

import pytest
from _tools import chapters, markup
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from pybtex.database import parse_file

from apenft import claims


@functools.cache
def parse(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@pytest.mark.parametrize("name", chapters.pages())
def test_every_link_and_anchor_leads_somewhere(site, name):
    path = site / f"{name}.html"
    for link in parse(path).select("a[href]"):
        url = urlsplit(link["href"])
        if not url.scheme:
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            assert target.is_file(), link
            assert not url.fragment or parse(target).find(id=unquote(url.fragment)), link


def test_the_landing_page_links_each_of_the_paper_s_figures_and_tables(site):
    links = parse(site / "book" / "index.html").select("#the-paper td a[href*='#']")
    assert {link["href"].partition("#")[2]: link.text for link in links} == markup.PAPER_LABELS


@pytest.mark.parametrize("name", chapters.pages())
def test_a_link_that_is_named_for_one_of_those_leads_to_it(site, name):
    labels = {title: label for label, title in markup.PAPER_LABELS.items()}
    for link in parse(site / f"{name}.html").select("article a[href]"):
        assert link.text not in labels or link["href"].endswith(f"#{labels[link.text]}"), link


# Beside its title, and "a later chapter" and the like, the words that name a page as a whole
OTHER_NAMES = {
    "aaft": ["aaft surrogates"],
    "apen": ["apen"],
    "algorithm": ["the algorithm"],
    "building-examine": ["build a better test by hand", "we shall build", "the one after it"],
    "classics": ["classic recordings"],
    "conclusion": ["conclusion"],
    "error-rates": ["the study", "error rates"],
    "introduction": ["introduction"],
    "limits": ["limits of apen"],
    "running": ["run and change"],
}


def links_to_a_top(article, folder):
    """The links that open a page at its top, though their words name only something on it."""
    for link in article.select("a[href$='.html']"):
        page, words = folder / link["href"], link.text.lower().strip('"')
        if (
            page.parent == folder
            and page.is_file()
            and not link.find_parent(class_="toctree-wrapper")
        ):
            title = parse(page).article.h1.text.removesuffix("#").lower()
            names = [title, *OTHER_NAMES.get(page.stem, [])]
            if words not in names and not re.search(r"\b(chapter|page)$", words):
                yield words, page.stem


@pytest.mark.parametrize("name", chapters.pages())
def test_a_link_that_names_a_concept_lands_on_its_passage(site, name):
    assert list(links_to_a_top(parse(site / f"{name}.html").article, site / "book")) == []


@pytest.mark.parametrize(
    ("start", "words", "passage"),
    [
        ("apen", "we shall later", "correlation dimension"),
        ("glossary", "the jump between", "jump from its last value"),
        ("glossary", "as the cells shrink", "information dimension"),
        ("scorecard", "smoothing twice", "twice"),
    ],
)
def test_on_a_phone_a_link_brings_its_passage_into_view(page, visit, start, words, passage):
    visit(f"/book/{start}.html")
    visit(page.locator("article a", has_text=words).first.evaluate("link => link.href"))
    expect(page.locator(":target")).to_contain_text(passage, ignore_case=True)
    assert page.locator(":target").bounding_box()["y"] < 200


@pytest.mark.parametrize(
    ("query", "place"),
    [
        ("Figure 4", "kaplan-yorke.html#fig-ky"),
        ("Fig.2", "data-sets.html#fig-data"),
        ("Table 2", "sensitivity.html#tab-reduce"),
        ("Appendix B", "limits.html#limits-dimension-and-entropy"),
        ("section 2.6", "logistic.html#the-logistic-map"),
        ("Proposition 1", "surrogates.html#proposition-surrogates-1"),
        ("p-value", "surrogates.html#a-p-value-from-ranks"),
        ("IAAFT", "aaft.html#keeping-the-spectrum-too"),
        ("effect size", "building-examine.html#about-effect-size"),
        ("tolerance", "apen.html#about-windows"),
        ("twin-jumps", "manual.html#jumps-between-twins"),
        ("--all-columns", "manual.html#option-all-columns"),
        ("examine_many", "api.html#apenft.examine_many"),
    ],
)
def test_a_search_finds_the_definition_first(page, query, place):
    page.goto(f"/search.html?q={query}")
    assert page.locator("#search-results li a").first.get_attribute("href") == f"book/{place}"


@pytest.mark.parametrize(
    ("american", "british"),
    [("Artifact", "artefact"), ("colored noise", "coloured noise"), ("neighbor", "neighbour")],
)
def test_an_american_spelling_finds_the_same_passage(page, american, british):
    found = []
    for query in american, british:
        page.goto(f"/search.html?q={query}")
        found.append(page.locator("#search-results li a").first.get_attribute("href"))
    assert found[0] == found[1]


@pytest.mark.parametrize("query", ["ECG", "arithmancy", "entropy of zebras"])
def test_a_search_says_when_nothing_is_found(page, query):
    page.goto(f"/search.html?q={query}")
    expect(page.locator("#search-results > p")).to_contain_text("Nothing was found")
    expect(page.locator("#search-results li")).to_have_count(0)


@pytest.mark.parametrize("query", ["autocovariance", "examine_many"])
def test_the_excerpts_of_a_search_are_prose(page, query):
    page.goto(f"/search.html?q={query}")
    expect(page.locator("#search-results .context").first).to_be_visible()
    excerpts = " ".join(page.locator("#search-results .context").all_inner_texts())
    assert query in excerpts and not re.search(r"\\|np\.|Show the code|\.ipynb", excerpts)


def test_what_is_typed_into_the_search_stays_text(page):
    page.goto("/search.html?q=<img src=zzz>qqqq")
    expect(page.locator("#search-results > p")).to_contain_text("Nothing was found")
    expect(page.locator(".bd-search-container input")).to_have_value("<img src=zzz>qqqq")


def test_every_function_and_class_links_to_its_source(site):
    entries = parse(site / "book/api.html").select("dl.py:is(.function, .class) > dt[id]")
    assert entries and [e["id"] for e in entries if not e.select(".viewcode-link")] == []


@pytest.mark.parametrize(
    ("start", "link", "marked"),
    [
        ("scorecard", "#what-differs td a[href^='ising']", "tr:has(:target) > td"),
        ("apen", "a[href*='references.html#']", ".citation:target"),
        ("errata", "#what-the-paper-leaves-open td a", "section:target > h2"),
        ("index", "article a:has-text('differ')", "section:target > h2"),
    ],
)
def test_a_link_lands_on_its_target_and_marks_it(page, visit, start, link, marked):
    visit(f"/book/{start}.html")
    visit(page.locator(link).first.evaluate("link => link.href"))
    target = page.locator(marked).first
    expect(target).to_be_in_viewport(ratio=0.9)
    expect(target).to_have_css("background-color", "rgb(255, 243, 191)")


def test_each_verdict_has_a_sign_of_its_own(page):
    page.goto("/book/scorecard.html")
    signs = page.locator(":is(#what-differs, #the-rest) .verdict").evaluate_all(
        "all => all.map((one) => [one.textContent, getComputedStyle(one, '::before').content])"
    )
    assert len(signs) == len(chapters.verdicts(chapters.ROOT / "book"))
    assert len(dict(signs)) == len(set(dict(signs).values())) == 4


def test_names_in_docstrings_are_links(site):
    reference = parse(site / "book" / "api.html")
    for source, target in [
        ("apenft.sampen", "apenft.apen"),
        ("apenft.plot_result", "apenft.Examination"),
        ("apenft.experiments.random_orbit", "apenft.models.henon"),
    ]:
        description = reference.find(id=source).find_next_sibling("dd")
        assert description.select(f'a[href="#{target}"]'), source


def test_the_undated_paper_is_cited_by_name(site):
    landing = parse(site / "book" / "index.html").article
    assert landing.select("a[href*='references.html']")[0].text.startswith("LaViolette")
    assert not any("n.d." in parse(site / f"{name}.html").article.text for name in chapters.pages())


def test_every_reference_shows_its_volume(site):
    """The citation style drops the volume of an article that has no `pages`."""
    shown = parse(site / "book" / "references.html").article.get_text()
    for entry in parse_file(chapters.ROOT / "book" / "references.bib").entries.values():
        if entry.type == "article":
            journal, volume = entry.fields["journal"], entry.fields["volume"]
            assert f"{journal}, {volume}" in shown, entry.key


def test_the_scorecard_lists_each_claim_once_and_draws_each_number(site):
    article = parse(site / "book" / "scorecard.html")
    found = chapters.verdicts(chapters.ROOT / "book")

    def keys(selector):
        return [link["href"].partition("#claim-")[2] for link in article.select(selector)]

    differing = [key for key, (_, row) in found.items() if row["verdict"] == "differs"]
    assert keys("#what-differs td a") == differing
    assert sorted(differing + keys("#the-rest td a")) == sorted(found)
    assert keys("#fig-claims a") == [key for key in found if claims.printed(key) != "–"]
