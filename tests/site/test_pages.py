"""Every page is whole, fits a phone, and can be read in both themes."""

import re

import pytest
from _tools import chapters
from playwright.sync_api import expect

AXE = chapters.ROOT / ".venv/node_modules/axe-core/axe.min.js"
RAW_MARKUP = r"\$|\\[a-zA-Z]{2,}|\{[a-z:-]+\}`|```|:::|\*\*|\]\(|generated:|\|\s*:--"
OPEN_FOLDS = "document.querySelectorAll('details').forEach((fold) => (fold.open = true))"
# Text that is still fading in is paler than it will be, and would fail the audit by chance.
NO_FADING = "* { transition: none !important; animation: none !important }"
# Whatever reaches past its column, be it behind a scroll bar or under an equation's number
CUT_OFF = """() => {
    const edge = document.querySelector("article.bd-article").getBoundingClientRect().right + 1;
    const parts = [...document.querySelectorAll(".bd-article :is(td, th, mjx-math)")];
    const isCut = (part) => {
        const number = part.closest("div.math")?.querySelector(".eqno")?.getBoundingClientRect();
        const box = part.getBoundingClientRect();
        const isBeside = number && number.top < box.bottom && number.bottom > box.top;
        return box.right > (isBeside ? number.left + 1 : edge);
    };
    return parts.filter(isCut).map((part) => part.parentElement.textContent.slice(0, 60));
}"""
SERIOUS = """async ([part, choice]) => {
    const options = { resultTypes: ["violations"], preload: false, ...choice };
    const { violations } = await axe.run(part, options);
    return violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .map(({ id, nodes }) => [id, nodes.length, nodes[0].html, nodes[0].failureSummary]);
}"""


def serious_findings(page, rules=None, part="html"):
    if not AXE.exists():
        pytest.skip("axe-core is missing: install npm, and run make test")
    if not page.evaluate("'axe' in window"):
        page.add_script_tag(path=AXE)
        page.add_style_tag(content=NO_FADING)
    return page.evaluate(SERIOUS, [part, {"runOnly": rules} if rules else {}])


def check_rendering(page):
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.locator("article img:not([alt]), article img[alt$='.png']").count() == 0
    page.evaluate(OPEN_FOLDS)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done, 50)))")
    assert page.evaluate(CUT_OFF) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    prose = page.evaluate("""() => {
        const article = document.querySelector("article.bd-article").cloneNode(true);
        const verbatim = "pre, code, script, .math, .sig, .field-list strong";
        article.querySelectorAll(verbatim).forEach((node) => node.remove());
        return article.textContent;
    }""")
    assert re.findall(RAW_MARKUP, prose) == []
    assert re.findall(r"\s–[a-z]+", prose) == []  # a flag whose two hyphens became a dash


def set_theme(page, theme):
    page.evaluate("(theme) => (document.documentElement.dataset.theme = theme)", theme)


def check_accessibility(page):
    assert serious_findings(page) == []
    set_theme(page, "dark")
    rules_of_colour = ["color-contrast", "link-in-text-block"]  # nothing else changes
    assert serious_findings(page, rules_of_colour) == []


@pytest.mark.parametrize(
    ("name", "width"),
    [*((name, 360) for name in chapters.pages()), ("book/index", 1280), ("book/api", 1280)],
)
def test_every_page_renders_and_is_accessible(browser, page, visit, name, width):
    page.set_viewport_size({"width": width, "height": 740})
    visit(f"/{name}.html")  # once, since loading is a third of the time
    check_rendering(page)
    if browser.browser_type.name == "chromium":  # axe judges the markup, which is the same in both
        check_accessibility(page)


@pytest.mark.parametrize(
    "target", ["api.html?highlight=examine#apenft.examine", "apen.html#claim-conjugation"]
)
def test_what_is_marked_stays_legible(page, visit, target):
    visit(f"/book/{target}")
    marked = ":target, :has(> :target), tr:has(:target), span.highlighted"  # the rest is audited
    for theme in "light", "dark":
        set_theme(page, theme)
        assert serious_findings(page, ["color-contrast"], marked) == []
        too_grey = page.add_style_tag(content="html { --marked: #777 !important }")
        assert serious_findings(page, ["color-contrast"], marked)
        too_grey.evaluate("(style) => style.remove()")


def test_a_solution_opens_to_its_code_and_its_answer_once(page):
    page.goto("/book/introduction.html")
    fold = page.locator("details.solution").last
    answer = fold.get_by_text("One would expect a small S")
    expect(answer).to_be_hidden()
    fold.locator("summary").press("Enter")
    expect(answer).to_have_count(1)
    expect(answer).to_be_visible()
    expect(fold.locator("pre")).to_contain_text("permutation(laser)")


def test_on_a_phone_each_p_value_stays_beside_its_statistic(page, visit):
    visit("/book/building-examine.html")
    row = page.locator(".result > span", has_text="coarse ApEn p")
    expect(row).to_have_text(re.compile(r"^coarse ApEn p\s=\s0\.\d+ \(.* lower\)$"))
    assert page.evaluate("document.querySelector('.result').scrollWidth") <= 360


def test_no_value_of_table_3_is_broken(page, visit):
    visit("/book/filters.html")
    ranges = page.locator("#the-filters-as-printed td small")
    assert set(ranges.evaluate_all("all => all.map((one) => one.getClientRects().length)")) == {1}


def test_the_drawer_of_contents_closes_after_a_choice(page, visit):
    visit("/book/apen.html")
    page.locator("button.secondary-toggle:visible").click()
    page.locator("dialog[open] a", has_text="Ten lines").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#ten-lines > h2")).to_be_in_viewport()


def test_a_verdict_links_to_the_error_rates(page, visit):
    visit("/book/building-examine.html")
    page.locator(".result").get_by_role("link", name="The error rates").click()
    expect(page.locator("h1").last).to_contain_text("error rates")


def test_an_equation_says_so_if_it_scrolls(page, visit):
    visit("/book/apen.html")
    expect(page.locator("div.math.wide")).to_have_count(0)
    page.add_style_tag(content="div.math { font-size: 200% !important }")
    page.set_viewport_size({"width": 350, "height": 740})
    sign = "(equation) => getComputedStyle(equation, '::before').content"
    assert "Scroll" in page.locator("div.math.wide").first.evaluate(sign)


def test_on_a_phone_the_options_need_no_scrolling(page, visit):
    visit("/book/manual.html")
    options = page.locator("dl:has(> [id^=option-])")
    assert set(options.evaluate_all("all => all.map((l) => l.scrollWidth - l.clientWidth)")) == {0}
