"""The studies of error rates resume, and their stored results are those of today's code."""

import json

import numpy as np
import pytest
from _tools.study import NONLINEAR, RECORDINGS

from apenft import __version__, calibration, datasets
from benchmarks import cells, study

PLAN = [cells.Cell("examine", "textbook", name, 100, 2) for name in ("sign", "threshold")]
ROWS = {name: json.loads(path.read_text("utf-8")) for name, path in study.RESULTS.items()}


def stored(name, **wanted):
    return next(row for row in ROWS[name] if wanted.items() <= row.items())


def test_it_counts_what_is_missing_and_starts_afresh_if_the_numbers_change(tmp_path):
    path = tmp_path / "study.json"
    (first,) = study.run(PLAN[:1], path, workers=1)
    assert first.items() >= {"version": __version__, **cells.count(PLAN[0])}.items()
    path.write_text(json.dumps([first | {"rejected": -1}]))

    kept, added = study.run(PLAN, path, workers=1)
    assert (kept["rejected"], added["process"]) == (-1, "threshold")
    assert json.loads(path.read_text()) == [kept, added]
    path.write_text(json.dumps([kept, added | {"first": [2.0] * len(added["first"])}]))
    again, _ = study.run(PLAN, path, workers=1)
    assert again["rejected"] == first["rejected"]


@pytest.mark.parametrize("name", ROWS)
def test_the_results_cover_the_plan(name):
    assert list(map(study.cell_of, ROWS[name])) == list(cells.cells(name))


def test_every_step_of_examine_buys_two_points():
    for row in ROWS["ablations"]:
        is_power = row["group"] in NONLINEAR + RECORDINGS
        gain = (row["with"] - row["without"]) / row["series"]
        assert (gain if is_power else -gain) >= 0.02, row["test"]


@pytest.mark.parametrize("name", ROWS)
def test_the_first_series_of_stored_cells_give_the_same_numbers(name):
    pytest.importorskip("statsmodels")
    rows = [row for row in ROWS[name] if row["n"] <= 1024][::3]
    try:
        stale = [study.cell_of(row) for row in rows if not study.is_current(row)]
    except datasets.DataUnavailableError as error:
        pytest.skip(str(error))
    assert len(rows) > 10 and not stale, "run make study, or make study-calibrated"


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("examine", {"test": "examine", "process": "sign", "n": 100}),
        ("calibrated", {"process": "AR(1), 0.9", "n": 512}),
        ("calibrated", {"process": "sawtooth in noise", "n": 512}),
    ],
)
def test_a_stored_cell_is_counted_the_same_again(name, wanted):
    row = stored(name, **wanted)
    counts = cells.count(study.cell_of(row))
    del counts["first"]
    assert counts.items() <= row.items(), "run make study, or make study-calibrated"


def test_a_change_in_the_surrogates_makes_both_studies_stale(monkeypatch):
    rows = stored("examine", test="calibrated"), stored("calibrated", group="linear")
    assert all(map(study.is_current, rows))
    true = calibration.randomise_phases
    monkeypatch.setattr(calibration, "randomise_phases", lambda *a: np.round(true(*a), 2))
    assert not any(map(study.is_current, rows))


@pytest.mark.parametrize(("name", "least", "most"), [("bilinear", 18, 20), ("sign", 0, 8)])
def test_the_peer_sees_what_it_should(name, least, most):
    pytest.importorskip("statsmodels")
    assert least <= cells.count(cells.Cell("bds", "textbook", name, 300, 20))["rejected"] <= most
