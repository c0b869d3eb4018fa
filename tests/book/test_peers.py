"""Every line of the page on other libraries is true, and the book's own copies of tests agree."""

import re

import antropy
import EntropyHub
import neurokit2
import numpy as np
import pytest
from _tools import chapters

from apenft import apen, multiscale, sampen

PAGE = (chapters.ROOT / "book" / "peers.md").read_text("utf-8")
LINES = re.findall(r"(?m)^\| `(.+?)`(.*?) \| `(.+)` \|$", PAGE)
NAMES = {"antropy": antropy, "EntropyHub": EntropyHub, "neurokit2": neurokit2, "np": np}


def cases(long):
    """Settings at which ddof, ties at the tolerance and the sign of ApEn each matter."""
    rng = np.random.default_rng(0)
    n = 5000 if long else 300
    yield {"x": rng.normal(size=n), "m": 2, "d": 1, "t": 0.4}
    yield {"x": rng.integers(8, size=n) * 1.0, "m": 2, "d": 2, "t": 1.0}
    yield {"x": rng.normal(size=n).cumsum(), "m": 3, "d": 3, "t": 2.0}
    yield {"x": np.arange(n) ** 1.1, "m": 2, "d": 1, "t": 40.0}


def value(expression, case):
    return eval(
        expression, {**NAMES, "apen": apen, "multiscale": multiscale, "sampen": sampen, **case}
    )


def test_no_line_is_missed():
    assert len(LINES) == PAGE.count("\n| `") > 0


@pytest.mark.parametrize(("theirs", "condition", "ours"), LINES)
def test_a_line(theirs, condition, ours):
    for case in cases(long="from 5,000" in condition):
        assert value(ours, case) == pytest.approx(value(theirs, case), abs=1e-11)


@pytest.mark.parametrize(
    ("theirs", "naive"),
    [
        ("antropy.sample_entropy(x, m, t)", "sampen(x, m, tolerance=t)"),
        ("neurokit2.entropy_sample(x, 1, m)[0]", "sampen(x, m)"),
        ("neurokit2.entropy_approximate(x, d, m, t)[0]", "apen(x, m, tolerance=t, delay=d)"),
    ],
)
def test_the_cases_show_each_difference(theirs, naive):
    assert max(abs(value(theirs, case) - value(naive, case)) for case in cases(False)) > 1e-5


def test_the_classical_tests_of_the_book_agree_with_statsmodels():
    from scipy import stats
    from statsmodels.api import OLS
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.tsa.stattools import bds

    book = {"np": np, "stats": stats}
    for cell in chapters.load(chapters.ROOT / "book/classics.ipynb")["cells"]:
        if "".join(cell["source"]).startswith(("def linear_terms", "def tsay")):
            exec("".join(cell["source"]), book)
    z = stats.zscore(np.random.default_rng(0).gamma(3, size=300))
    linear, curved = (
        OLS(z[3:], np.column_stack(book[terms](z))).fit()
        for terms in ("linear_terms", "curved_terms")
    )
    assert book["tsay"](z) == pytest.approx(curved.compare_f_test(linear)[1])
    assert book["mcleod_li"](z) == pytest.approx(acorr_ljungbox(linear.resid**2, [10]).iloc[0, 1])
    assert book["bds"](z) == pytest.approx(bds(linear.resid)[1])
