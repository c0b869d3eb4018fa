"""The stored error rates are those of today's code, and its trial is what it says."""

import json

import numpy as np
import pandas as pd
import pytest

import apenft
from benchmarks import ablations, rivals, study
from benchmarks.trial import chaos

TRIAL = pd.read_csv(study.TRIAL)


def test_a_sample_of_the_trial_gives_the_same_results():
    assert len(TRIAL) == study.SERIES
    for row in TRIAL[TRIAL["n"] < 1000].head(24).to_dict("records"):
        today = study.row_of(study.PUBLISHED_SEED, row["number"])
        assert today == pytest.approx(row, abs=2e-3, nan_ok=True), "run make study"


def test_a_textbook_process_is_counted_the_same_again():
    stored = json.loads(study.NAMED.read_text("utf-8"))
    assert stored["version"] == apenft.__version__
    assert study.textbook_row(study.PUBLISHED_SEED, "sign") in stored["textbook"], "run make study"


def test_an_ablation_changes_the_verdict_that_rests_on_its_mechanism():
    x = apenft.experiments.TEXTBOOK["GARCH"](2000, 0)
    expected = {"volatility": False, "the third null": True, "leaving out stuck samples": True}
    assert ablations.verdicts(list(expected), x) == (True, expected)


def test_the_search_measures_a_known_lyapunov_exponent():
    henon, state = np.zeros((3, 3, 3)), np.array([1, 0.1, 0.1])
    henon[1, 0, 0], henon[1, 1, 1], henon[1, 0, 2], henon[2, 0, 1] = 1, -1.4, 1, 0.3
    assert chaos._stretching(henon, state, 0.0, 100_000) / 100_000 == pytest.approx(0.42, abs=0.01)


def test_our_bds_is_that_of_statsmodels():
    stattools = pytest.importorskip("statsmodels.tsa.stattools")
    errors = apenft.experiments.TEXTBOOK["GARCH"](500, 0)
    assert rivals.bds_statistic(errors) == pytest.approx(float(stattools.bds(errors)[0]))
