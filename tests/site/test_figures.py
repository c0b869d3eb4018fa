"""The figures to play with show the package's numbers, and can be worked on a phone."""

import re

import pytest
from playwright.sync_api import expect

from apenft import apen, datasets, match_counts, models

SLIDERS = {
    "apen": ["Window length m", "Tolerance r", "Window starts at"],
    "logistic": ["Parameter μ"],
    "surrogates": ["Phases scrambled, %"],
    "when-the-test-lies": ["Skew", "Rounding step"],
}


def sentence(page):
    return page.locator(".interactive p").inner_text()


@pytest.mark.parametrize("name", SLIDERS)
def test_each_slider_has_its_name_is_long_and_works_by_keyboard(page, name):
    page.goto(f"/book/{name}.html")
    picture = page.locator(".interactive svg")
    for slider, label in zip(page.get_by_role("slider").all(), SLIDERS[name], strict=True):
        expect(slider).to_have_accessible_name(label)
        assert slider.bounding_box()["width"] >= 2 * 121  # two pixels for each value of the finest
        start, before = slider.input_value(), (picture.inner_html(), sentence(page))
        slider.press("End")
        assert picture.inner_html() != before[0], label
        assert sentence(page) != before[1], label
        slider.fill(start)


def test_the_window_figure_opens_with_a_plain_window_and_a_key(page, visit):
    visit("/book/apen.html")
    assert page.locator(".marks .chosen").bounding_box()["height"] > 50
    expect(page.locator(".interactive svg")).to_contain_text("next value stays close")


def test_a_match_of_one_value_can_be_seen(page, visit):
    visit("/book/apen.html")
    page.locator("input[name=m]").press("Home")
    assert page.locator(".marks .match").first.bounding_box()["width"] >= 8


def test_after_back_the_thumbs_and_the_picture_agree(page, visit):
    visit("/book/apen.html")
    page.locator("input[name=r]").press("End")
    visit("/book/glossary.html")
    page.go_back()
    page.wait_for_selector("html.settled", state="attached")
    r = float(page.locator("input[name=r]").input_value())
    assert f"{apen(datasets.santa_fe_a()[400:520], 2, r):.3f}" in sentence(page)


def test_the_window_figure_shows_every_match_that_it_counts(page, visit):
    visit("/book/apen.html")
    page.locator(".interactive input[name=r]").press("End")
    x, start = datasets.santa_fe_a()[400:520], int(page.locator("input[name=i]").input_value()) - 1
    short, long = match_counts(x, 2, 1)
    assert page.locator(".marks .match").count() + 1 == short[start]
    on_top = page.locator(".marks .stays").evaluate_all("""(dots) => dots.filter((dot) => {
        dot.scrollIntoView({ block: "center", behavior: "instant" });
        const { x, y, width } = dot.getBoundingClientRect();
        return document.elementFromPoint(x + width / 2, y + width / 2) === dot;
    }).length""")
    assert on_top == long[start]
    assert f"120 samples, ApEn = {apen(x, 2, 1):.3f}" in sentence(page)


def test_the_logistic_figure_has_a_verdict_at_every_position(page):
    page.goto("/book/logistic.html")
    said = page.locator("input[name=mu]").evaluate("""(slider) => {
        slider.value = slider.min;
        return Array.from({ length: 121 }, () => {
            slider.dispatchEvent(new Event("input", { bubbles: true }));
            slider.stepUp();
            return document.querySelector(".interactive p").textContent;
        });
    }""")
    verdicts = [re.search("rule (rejects|does not reject)", words)[1] for words in said]
    assert (verdicts[0], verdicts[-1]) == ("does not reject", "rejects")
    assert "S means nothing" in said[11]  # at 3.455, both values of ApEn are zero
    first_cell = page.locator("td:first-child", has_text=re.compile(r"^\s*3\.60\s*$"))
    row = " ".join(page.locator("tr", has=first_cell).inner_text().split())
    low, high = map(float, re.search(r"\(([\d.]+) to ([\d.]+)\)", row).groups())
    assert low <= float(re.search(r"S = ([\d.]+)", said[40])[1]) <= high


def test_scrambling_raises_apen_and_leaves_the_spectrum(page):
    page.goto("/book/surrogates.html")
    spectrum = page.locator(".interactive .spectrum").get_attribute("points")
    own = apen(models.henon(512))
    assert f"points is {own:.3f}" in sentence(page)
    page.locator("input[name=share]").press("End")
    assert page.locator(".interactive .spectrum").get_attribute("points") == spectrum
    assert float(re.search(r"is (\d\.\d+)", sentence(page))[1]) > 2 * own


def test_the_line_up_tells_nothing_until_a_pick(page):
    page.goto("/book/introduction.html")
    figure, choices = page.locator("#play-lineup"), page.locator("#play-lineup .picture button")
    assert choices.all_inner_texts() == list("ABCDEF")
    assert figure.locator("b").bounding_box()["y"] < choices.first.bounding_box()["y"]
    choices.first.press("Enter")
    assert [k for k, said in enumerate(choices.all_inner_texts()) if "your pick" in said] == [0]
    laser = apen(datasets.santa_fe_a()[:4096])
    expect(figure.locator(".real")).to_contain_text(f"the real one, ApEn {laser:.3f}")
    was_right = "real" in choices.first.inner_text()
    assert re.match(f"{'Yes' if was_right else 'No'}, .* rule rejects", sentence(page))
    for _ in range(2):
        figure.locator(".next").click()
    choices.last.click()
    assert re.search("the bell.* does not reject", sentence(page))


def test_an_instrument_fools_the_rule_and_not_examine(page):
    page.goto("/book/when-the-test-lies.html")
    page.locator("input[name=skew]").press("End")
    by_rule, by_examine = map(
        int, re.search(r"calls (\d+).*examine (\d+)", sentence(page)).groups()
    )
    assert by_rule > 5 > by_examine
    assert page.locator(".interactive .alarm").count() == by_rule + by_examine


def test_the_next_line_up_comes_into_view(page, visit):
    visit("/book/introduction.html")
    page.set_viewport_size({"width": 360, "height": 500})
    page.locator("#play-lineup .next").click()
    expect(page.locator("#play-lineup .picture button").first).to_be_in_viewport(ratio=0.9)


@pytest.mark.parametrize("mu", ["3.57", "3.58", "4"])
def test_the_logistic_traces_fill_their_panels(page, mu):
    page.goto("/book/logistic.html")
    page.locator("input[name=mu]").fill(mu)
    traces, frames = (
        page.locator(f".interactive {part}").evaluate_all(
            "all => all.map((one) => [one.getBBox().y, one.getBBox().y + one.getBBox().height])"
        )
        for part in (".thread", ".axis")
    )
    assert len(traces) == 2
    for (top, bottom), (frame_top, frame_bottom) in zip(traces, frames, strict=True):
        assert frame_top <= top < bottom <= frame_bottom
        assert bottom - top > 0.8 * (frame_bottom - frame_top)


def test_a_mystery_on_the_page_is_revealed_by_an_answer(page, visit):
    visit("/book/capstone.html")
    forms = page.locator("form.mystery")
    expect(forms).to_have_count(12)
    forms.first.get_by_role("button").click()  # with no answer
    assert "Mystery 1 is" not in page.locator("article.bd-article").inner_text()
    right = 0
    for given, form in enumerate(forms.all(), 1):
        form.get_by_label("nonlinear", exact=True).check()
        form.get_by_role("button").click()
        said = form.get_by_role("status").inner_text()
        was_right = f"Mystery {given} is nonlinear." in said
        right += was_right
        assert said.startswith("Yes" if was_right else "No")
        assert said.endswith(f"{right} right, of {given}.")
        expect(form.get_by_label("linear", exact=True)).to_be_disabled()
    assert 0 < right < 12
