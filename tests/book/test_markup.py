"""The converter from the chapters' Markdown to the site's."""

import pytest
from _tools import markup


def convert(text):
    return markup.to_myst(text, "book/page", {"7"})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("By equation (7), x", "By equation {eq}`eq-page-7`, x"),
        ("Equation (7) in turn", "Equation {eq}`eq-page-7` in turn"),
        ("`a` equation (7) `b`", "`a` equation {eq}`eq-page-7` `b`"),
        ("$$\nx \\tag{7}\n$$", "$$\nx\n$$ (eq-page-7)"),
        ("[Pincus](references.md#pincus1991)", "{cite:t}`pincus1991`"),
        ("[Figure 1](noise.ipynb)", "[Figure 1](#fig-noise)"),
        (
            "> **Proposition 2.** A",
            ":::{admonition} Proposition 2\n:class: note\n:name: proposition-page-2\n\nA\n:::",
        ),
        ('<span id="about-x"></span>A', "(about-x)=\nA"),
        ("[it](noise.ipynb#about-x)", "[it](#about-x)"),
        ("[It](references.md#laviolette)", "{cite:author}`laviolette`"),
        ("> **Note.** A\n> b\n\nc", ":::{admonition} Note\n:class: note\n\nA\nb\n:::\n\nc"),
    ],
)
def test_what_is_converted(text, expected):
    assert convert(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "equation (7) of Theiler",
        "equation (7) in [their review](https://example.org)",
        "equation (7) of the paper",
        "Theiler's equation (7)",
        "the authors' equation (7)",
        "their equation (7)",
        "equation (8), which this page lacks",
        "`equation (7)`",
        "``a ` [b](references.md#pincus1991)``",
        "```python\n# equation (7)\n\n> **Note.** a\n$$ x \\tag{7} $$\n```",
        "~~~\nequation (7)\n~~~",
        "Code:\n\n    equation (7)\n",
        "- item\n\n  ```\n  equation (7)\n  ```",
    ],
)
def test_what_is_left_alone(text):
    assert convert(text) == text


def test_code_in_a_box_stays_code():
    converted = convert("> **Note.** See\n>\n> ```\n> equation (7)\n> ```")
    assert converted == ":::{admonition} Note\n:class: note\n\nSee\n\n```\nequation (7)\n```\n:::"


def test_a_tag_in_code_numbers_nothing():
    assert markup.numbered_equations("$$ a \\tag{1} $$ and `$$ b \\tag{2} $$`") == {"1"}
