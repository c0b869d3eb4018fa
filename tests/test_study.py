"""The stored error rates are those of today's code."""

import json

import pytest
from _tools.study import NONLINEAR, RECORDINGS
from scipy.stats import binom

from apenft import datasets
from benchmarks import cells, study

ROWS = {name: json.loads(path.read_text("utf-8")) for name, path in study.RESULTS.items()}


def stored(name, **wanted):
    return next(row for row in ROWS[name] if wanted.items() <= row.items())


@pytest.mark.parametrize("name", ROWS)
def test_the_results_cover_the_plan(name):
    assert list(map(study.cell_of, ROWS[name])) == list(cells.cells(name))


def test_every_step_of_examine_has_a_clear_gain():
    for row in ROWS["ablations"]:
        gain = row["without"] - row["with"]
        if row["group"] in NONLINEAR + RECORDINGS:
            gain = -gain
        the_right_way = (row["changed"] + gain) // 2
        assert binom.sf(the_right_way - 1, row["changed"], 0.5) < 0.01, row["test"]


@pytest.mark.parametrize("name", ROWS)
def test_the_first_series_of_stored_cells_give_the_same_numbers(name):
    pytest.importorskip("statsmodels")
    rows = [row for row in ROWS[name] if row["n"] <= 2048 and row["test"] != "coverage"][::5]
    try:
        stale = [study.cell_of(row) for row in rows if not study.is_current(row)]
    except datasets.DataUnavailableError as error:
        pytest.skip(str(error))
    assert len(rows) > 5 and not stale, "run make study"


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("examine", {"test": "examine", "process": "sign", "n": 100}),
        ("examine", {"test": "apen", "process": "sign", "n": 300}),
    ],
)
def test_a_stored_cell_is_counted_the_same_again(name, wanted):
    row = stored(name, **wanted)
    counts = cells.count(study.cell_of(row))
    del counts["first"]
    assert counts.items() <= row.items(), "run make study"


@pytest.mark.parametrize(("name", "least", "most"), [("bilinear", 18, 20), ("sign", 0, 8)])
def test_the_peer_sees_what_it_should(name, least, most):
    pytest.importorskip("statsmodels")
    assert least <= cells.count(cells.Cell("bds", "textbook", name, 300, 20))["rejected"] <= most
