"""The docstrings of the paper's method teach it. Ruff checks the form of all the others."""

import inspect
import re
from pathlib import Path

import pytest

from apenft import entropy, significance, surrogates

ROOT = Path(__file__).parents[1]


def section(function, title):
    found = re.search(rf"(?ms)^{title}\n-+\n(.*?)(?=^\w+\n-+$|\Z)", inspect.getdoc(function))
    return found[1] if found else ""


@pytest.mark.parametrize("module", [entropy, surrogates, significance])
def test_the_method_s_functions_give_their_formula_source_and_chapter(module):
    for function in filter(inspect.isfunction, (getattr(module, name) for name in module.__all__)):
        notes = section(function, "Notes")
        chapters = re.findall(r":doc:`/(.*?)`", notes)
        assert ".. math::" in notes and section(function, "References"), function
        assert chapters and all((ROOT / f"{name}.ipynb").exists() for name in chapters), function
