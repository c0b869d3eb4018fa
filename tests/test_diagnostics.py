"""Findings: their codes, their positions, and `diagnose`."""

import io
import json

import numpy as np
import pytest
from files import RR, saved, table
from samples import KICKS, NOISE, SPOILED, T
from scipy.io import savemat, wavfile

from apenft import (
    diagnose,
    examine,
    models,
    surrogate_test,
)
from apenft.cli import main
from apenft.examination._prepare import prepare
from apenft.examination._settings import Settings
from apenft.experiments import linear_noise


def codes(findings):
    return [found.code for found in findings]


def of_ft(x, **settings):
    return surrogate_test(x, n_surrogates=3, rng=0, **settings).findings


def of_examine(x, **settings):
    return examine(x, n_resamples=19, rng=0, **settings).findings


HENON = models.henon(len(NOISE))
# These codes are promised not to change.
CASES = {
    "too-short": lambda: diagnose(SPOILED["short"]),
    "few-values": lambda: diagnose(SPOILED["rounded"]),
    "oversampled": lambda: diagnose(SPOILED["oversampled"]),
    "mean-drift": lambda: diagnose(SPOILED["trend"]),
    "variance-drift": lambda: diagnose(SPOILED["louder"]),
    "spectrum-drift": lambda: diagnose(np.where(T < 512, NOISE, NOISE * (-1) ** T)),
    "spectral-line": lambda: diagnose(SPOILED["cycle"]),
    "abrupt-jump": lambda: diagnose(SPOILED["jump"]),
    "all-match": lambda: of_ft(NOISE, r=10),
    "few-matches": lambda: of_ft(NOISE, m=3, r=0.01),
    "no-spread": lambda: of_ft(SPOILED["period two"]),
    "skewed": lambda: of_ft(SPOILED["skewed"]),
    "non-gaussian-tails": lambda: of_ft(np.random.default_rng(0).random(1024)),
    "ends-trimmed": lambda: of_ft(SPOILED["oversampled"]),
    "mismatched-ends": lambda: of_ft(NOISE + T / 3),
    "under-studied-length": lambda: examine(NOISE[:99]).findings,
    "nearly-constant": lambda: examine(NOISE > 2.6).findings,
    "gaps": lambda: examine(np.where(NOISE > 2, np.nan, NOISE), rng=0).findings,
    "left-out": lambda: of_examine(np.r_[NOISE, [np.nan] * 900, NOISE[:50]]),
    "hangs-on-points": lambda: of_examine(NOISE + 9 * np.diff(KICKS < -2, prepend=0)),
    "never-steady": lambda: of_examine(HENON[:180] + 9 * (T[:180] >= 90)),
    "noise-free": lambda: examine(np.sin(T / 3)).findings,
    "chirp": lambda: of_examine(np.sin(T[:500] ** 2 / 700) + NOISE[:500] / 20),
    "wraps": lambda: of_examine(np.cumsum(KICKS) % 9),
    "few-swings": lambda: prepare(models.lorenz(300, interval=0.002), Settings()).doubts,
    "untreated": lambda: of_examine(HENON * np.where(T < 500, 1, 3), pieces=False),
    "too-many-gaps": lambda: examine(np.where(NOISE > 0, np.nan, NOISE)).findings,
    "exact-repeat": lambda: examine(SPOILED["period two"]).findings,
}


@pytest.mark.parametrize("code", CASES)
def test_each_kind_is_found(code):
    assert code in codes(CASES[code]())


OF_FILES = {
    "uneven-time": table(np.r_[:60, 59:119], RR, head="t,x\n"),
    "absent-rows": table(np.r_[:60, 70:130], RR, head="t,x\n"),
    "missing-values": table(RR) + "NA\n",
    "time-as-series": table(range(120), head="time\n"),
    "newest-first": table(range(120, 0, -1), RR, head="time,x\n"),
    "code-for-missing": table(np.where(RR > 890, -999, RR)),
    "numbers-passed-over": "120\n" + table(RR),
    "first-row": "0\n" + table(RR),
    "lines-passed-over": table(RR) + "End\n",
    "jittered-time": table(np.arange(120) + RR % 5 / 10, RR, head="t,x\n"),
    "event-rows": table(range(120), RR, head="t,x\n").replace("\n9,", "\n8.5,\n9,"),
    "other-channels": saved(lambda file: savemat(file, {"a": RR, "b": RR[1:]})),
    "damaged-file": saved(lambda file: wavfile.write(file, 8, RR))[:-8],
}


@pytest.mark.parametrize("code", OF_FILES)
def test_each_kind_is_found_in_a_file(record, code):
    assert code in codes(record(OF_FILES[code]).findings)


def test_a_sine_without_noise_is_a_steady_cycle_whatever_its_rounding():
    rng = np.random.default_rng(2)
    for _ in range(20):
        x = np.sin(rng.uniform(0.2, 2.8) * np.arange(rng.integers(500, 1500)) + rng.uniform(0, 6))
        assert [found.code for found in diagnose(x)] == ["spectral-line"]


def test_plain_noise_has_none():
    assert diagnose(NOISE) == of_ft(NOISE) == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("trend", ["mean-drift"]),
        ("swing", ["mean-drift"]),
        ("louder", ["variance-drift"]),
        ("cycle", ["spectral-line"]),
        ("skewed", []),
        ("heavy tails", []),
        ("two levels", []),
    ],
)
def test_diagnose_names_what_examine_treats(name, expected):
    assert codes(diagnose(SPOILED[name])) == expected
    treatments = examine(SPOILED[name], n_resamples=19, rng=0).treatments
    assert len([done for done in treatments if done.kind != "outliers"]) == len(expected)


@pytest.mark.parametrize("weights", [[0.9], [0.99], [1.95, -0.96]])
def test_steady_noise_seldom_gets_a_warning(weights):
    found = [codes(diagnose(linear_noise(weights, 1024, seed))) for seed in range(40)]
    assert sum(bool(set(named) - {"oversampled"}) for named in found) <= 4


def test_a_wild_value_is_found():
    (found,) = diagnose(np.where(T == 300, -999, NOISE))[-1:]
    assert (found.code, found.position) == ("abrupt-jump", pytest.approx(299.5, abs=0.5))


def test_too_long_a_window_is_named(henon):
    assert "matches only itself" in str(surrogate_test(KICKS, m=5, rng=0).warnings)
    assert "m is too large" in str(surrogate_test(henon, m=20, n_surrogates=2, rng=0).warnings)


def test_positions():
    (jump,) = (found for found in diagnose(SPOILED["jump"]) if found.code == "abrupt-jump")
    (louder,) = diagnose(SPOILED["louder"])
    assert jump.position == 699
    assert louder.position == pytest.approx(512, abs=25)
    assert diagnose(SPOILED["short"])[0].position is None


@pytest.mark.parametrize("name", [name for name in SPOILED if name != "period two"])
def test_diagnose_finds_what_a_test_does(name):
    result = surrogate_test(SPOILED[name], method="shuffle", n_surrogates=3, rng=0)
    assert diagnose(SPOILED[name]) == result.findings
    assert result.warnings == [found.message for found in result.findings]


@pytest.mark.parametrize(
    ("x", "message"), [([1] * 99, "constant"), ([1, np.nan], "NaN"), (np.eye(3), "one series")]
)
def test_diagnose_refuses_what_the_tests_do(x, message):
    with pytest.raises(ValueError, match=message):
        diagnose(x)


def test_the_command_reports_the_reader_s_finding(capsys, monkeypatch):
    rows = [f"{t + 5 * (t >= 20)},{x:.5f}" for t, x in enumerate(NOISE)]
    text = "\n".join(["time,level", *rows])
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert main(["examine", "-", "--json", "--resamples", "39"]) == 0
    (report,) = json.loads(capsys.readouterr().out)
    found = report["findings"][0]
    assert (found["code"], found["position"]) == ("absent-rows", 20)
    assert "line 22" in found["message"]
    assert (report["column"], report["column_name"]) == (2, "level")
