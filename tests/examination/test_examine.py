"""`examine`: its verdicts, its result and its limits. ``make study`` measures its error rates."""

import json
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest import mock

import numpy as np
import processes
import pytest
from scipy.signal import lfilter
from scipy.stats import zscore

from apenft import Examination, datasets, examine, models, plot_result, surrogate_test
from apenft.examination import _test
from apenft.experiments import TEXTBOOK, linear_noise
from benchmarks.study import CLASSICS

NOISE = linear_noise([0.6], 400, rng=0)
HENON = models.henon(400)


def verdicts(process, n, times):
    return [examine(process(n, np.random.default_rng(k)), rng=k) for k in range(times)]


@pytest.mark.parametrize(
    ("name", "statistic", "direction"),
    [
        ("threshold", "time reversal", "higher"),
        ("exponential AR", "prediction", "higher"),
        ("GARCH", "volatility", "higher"),
        ("Hénon, noise 0.3", "coarse ApEn", "lower"),
    ],
)
def test_it_says_what_it_saw(name, statistic, direction):
    result = examine(TEXTBOOK[name](1024, 0), rng=0)
    seen = result.by_statistic[statistic]
    assert (result.verdict, result.fitting_null, seen.direction) == ("nonlinear", None, direction)
    assert seen.saw
    assert list(result.by_null) == ["transformed-gaussian", "linear", "noisy-instrument"]
    assert result.pvalue == max(null.pvalue for null in result.by_null.values())
    assert min(null.n_resamples for null in result.by_null.values()) >= 199
    assert "Not ruled out" in result.not_ruled_out


def test_a_statistic_outside_the_score_gets_no_credit_for_the_verdict():
    result = examine(datasets.santa_fe_a()[:1024], rng=0)
    seen = result.by_statistic
    assert max(seen, key=lambda name: abs(seen[name].distance)) == "fine ApEn"
    assert "most clearly by" in result.summary and "fine ApEn" not in result.summary


def test_volatility_is_told_from_a_rule():
    garch, rule = (examine(TEXTBOOK[name](1024, 1), rng=0) for name in ("GARCH", "sign"))
    assert garch.by_statistic["volatility"].saw and not garch.by_statistic["prediction"].saw
    assert rule.by_statistic["prediction"].saw and not rule.by_statistic["volatility"].saw


@pytest.mark.parametrize(
    ("process", "null"),
    [
        (processes.curved_instrument, "transformed-gaussian"),
        (processes.skewed_innovations([1], [1, -0.7]), "linear"),
        (processes.skewed_innovations([1, 2], [1]), "linear"),
    ],
)
def test_a_linear_series_gets_its_own_null(process, null):
    named = [result.fitting_null for result in verdicts(process, 1024, 12)]
    assert named.count(null) >= 9


def test_a_noisy_instrument_that_fails_two_nulls_gets_the_third():
    results = verdicts(processes.noisy_instrument, 1024, 12)
    named = [result.fitting_null for result in results if len(result.by_null) == 3]
    assert named.count("noisy-instrument") > len(named) / 2
    assert "nonlinear" not in [result.verdict for result in results]


def test_no_evidence_says_what_could_have_been_seen():
    short, long = (examine(linear_noise([0.6], n, rng=0), rng=0) for n in (300, 3000))
    assert short.verdict == long.verdict == "no evidence"
    needed = [float(r.reach.partition("about ")[2].partition("%")[0]) for r in (short, long)]
    assert needed[0] > 4 * needed[1] > 0
    assert "not ruled out" in short.not_ruled_out


@pytest.mark.parametrize(
    "x",
    [
        datasets.santa_fe_a()[:4096],
        models.lorenz(8192),
        models.lorenz(4096, interval=0.005),
        models.henon(4096),
        models.mackey_glass(4096),
        models.strange_nonchaotic(4096),
    ],
    ids=["laser", "lorenz", "oversampled", "henon", "mackey-glass", "strange"],
)
def test_the_paper_s_systems_are_nonlinear(x):
    assert examine(x, n_resamples=39, rng=0).verdict == "nonlinear"


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        ([1, 2], "too short"),
        (HENON[:99], "too short"),
        (np.arange(500) == 7, "nearly constant"),
        ([1, 5, 2] * 100, "exactly periodic"),
        (np.sin(np.arange(500) / 3), "free of noise"),
        (np.sin(np.arange(500) / 3) + np.sin(np.arange(500) / 7.1), "free of noise"),
    ],
)
def test_what_cannot_be_tested_is_inconclusive(x, cause):
    result = examine(x)
    assert result.verdict == "inconclusive" and cause in result.summary
    assert np.isnan(result.pvalue)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["pvalue"] is None
    assert "Nothing is ruled out" in repr(result)
    assert len(plot_result(result).axes) == 1


T = np.arange(400)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "x",
    [T, np.exp(T / 2), np.sin(T / 3), T > 200, (-1.0) ** T + 1e-9 * NOISE, NOISE * 1e-320,
     NOISE * 1e280, np.r_[NOISE, 1e9], NOISE * (T < 200), np.exp(-T / 9) * np.sin(T), NOISE[:100]],
)  # fmt: skip
def test_odd_linear_series_are_not_nonlinear(x):
    assert examine(x, rng=1).verdict != "nonlinear"


def test_the_floor_is_named():
    result = examine(HENON, n_resamples=299, rng=0)
    assert (result.pvalue, result.at_floor) == (1 / 300, True)
    assert "the smallest that so many simulations can give" in repr(result)
    assert not examine(NOISE, rng=0).at_floor


def test_too_few_resamples_to_settle_it_bring_more():
    result = examine(HENON, n_resamples=2, rng=0)
    assert result.verdict == "nonlinear" and result.findings == []
    assert all(39 < null.n_resamples < 199 for null in result.by_null.values())


def test_a_verdict_still_open_at_the_cap_says_so():
    results = (examine(TEXTBOOK["Hénon, noise 0.7"](150, k), rng=k) for k in range(200))
    result = next(r for r in results if "open-to-seed" in [found.code for found in r.findings])
    assert max(null.n_resamples for null in result.by_null.values()) == 999
    error = np.sqrt(0.05 * 0.95 / 999)
    assert 0.05 - 2 * error < result.pvalue < 0.05 + 3.5 * error


def test_the_same_result_for_any_workers_and_from_its_settings():
    x = TEXTBOOK["threshold"](300, 0)
    result = examine(x)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for workers in 1, 2, pool:
            again = examine(x, **result.settings, rng=result.seed, workers=workers)
            assert again.to_dict() == result.to_dict()


def test_the_result_is_frozen_stored_and_drawn():
    x = HENON.copy()
    result = examine(x, rng=3)
    assert np.array_equal(x, HENON) and not np.shares_memory(x, result.series)
    assert np.array_equal(np.sort(result.surrogate), np.sort(x))
    with pytest.raises(AttributeError):
        result.verdict = "no evidence"
    stored = pickle.dumps(result)
    assert isinstance(result, Examination) and repr(pickle.loads(stored)) == repr(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert "400 points" in result.methods and "seed 3" in result.methods
    drawn = [line.get_xdata().tolist() for line in plot_result(result).axes[3].lines]
    assert drawn == [list(null.distances.values()) for null in result.by_null.values()]


@pytest.mark.parametrize(
    ("x", "settings"),
    [
        ([1.0] * 200, {}), ([], {}), (["a"] * 200, {}), (NOISE * 1j, {}),
        (NOISE * 1e300, {}), (np.arange(10_000_001), {}),
        (NOISE, {"n_resamples": 1}), (NOISE, {"n_resamples": 100_001}), (NOISE, {"delay": 0}),
        (NOISE, {"delay": 1.5}), (NOISE, {"workers": 0}), (NOISE, {"rng": -1}),
        (NOISE[:9], {"workers": 0}),
    ],
)  # fmt: skip
def test_bad_input_gets_the_errors_of_the_other_test(x, settings):
    with pytest.raises(ValueError) as expected:
        surrogate_test(x, **{k.replace("resamples", "surrogates"): v for k, v in settings.items()})
    with pytest.raises(ValueError) as raised:
        examine(x, **settings)
    assert str(raised.value) == str(expected.value).replace("n_surrogates", "n_resamples")


def test_a_delay_must_leave_enough_steps():
    assert examine(NOISE, delay=13, rng=0).delay == 13
    with pytest.raises(ValueError, match="delay is 14, over the limit of 13"):
        examine(NOISE, delay=14)


def test_an_infinity_is_named_with_its_remedy():
    with pytest.raises(ValueError, match="infinite value at position 400.*overflow"):
        examine(np.r_[NOISE, np.inf])


def test_a_null_that_stopped_early_shows_a_bound():
    result = examine(NOISE, rng=0)
    (null,) = result.by_null.values()
    bound = float(re.search(r"p > ([.\d]+)", repr(result))[1])
    assert null.stopped_early and null.n_resamples < 199 and 0 < bound < null.pvalue
    assert f"p > {bound:.2f}" in result.methods
    assert not any(null.stopped_early for null in examine(HENON, rng=0).by_null.values())


def test_the_summary_names_the_null_that_fits_and_calls_no_other_false():
    x = lfilter([1], [1, -0.7], np.random.default_rng(0).exponential(size=1000))
    result = examine(x, rng=0)
    rejected, fitting = (null.description for null in result.by_null.values())
    assert f"could be {fitting}" in result.summary and rejected not in result.summary


@pytest.mark.parametrize("x", [HENON, NOISE, HENON[:50]])
def test_what_is_still_open_takes_two_lines_and_names_the_error_rates(x):
    lines = repr(examine(x, n_resamples=19, rng=0)).partition("Still open")[2]
    lines = lines.partition("\nWarning")[0].splitlines()
    assert len(lines) == 2 and "The error rates" in " ".join(lines)


@pytest.mark.parametrize("noise", [0.2, 0.5])
def test_shots_under_a_sensor_s_noise_are_not_nonlinear(noise):
    results = verdicts(processes.shots(noise), 1024, 10)
    assert [result.verdict for result in results].count("nonlinear") <= 1


def test_a_resonator_fits_the_first_null_and_has_no_effect():
    results = [examine(linear_noise([1.95, -0.99], 2048, rng=k), rng=k) for k in range(20)]
    assert sum(result.fitting_null == "transformed-gaussian" for result in results) >= 17
    assert np.median([result.effect_size for result in results]) == 0


def test_an_angle_that_wraps_gets_a_cause_and_a_remedy_that_works():
    x = 30 * linear_noise([0.97], 1024, rng=0) % 360
    result = examine(x, rng=0)
    assert result.verdict == "inconclusive" and "np.unwrap" in result.warnings[0]
    assert examine(np.unwrap(x, period=360), rng=0).verdict == "no evidence"
    assert examine(models.logistic(500), rng=0).verdict == "nonlinear"  # which leaps as far


def test_a_rough_angle_gets_no_verdict_either():
    angles = [np.round(110 * zscore(linear_noise([0.8], 3000, seed))) % 360 for seed in range(4)]
    assert {examine(x, n_resamples=19, rng=0).verdict for x in angles} == {"inconclusive"}


def test_a_long_flow_keeps_its_rule_though_no_null_has_its_correlations():
    x = processes.flow("Lorenz", 30_000, 30, 0)
    x += np.random.default_rng(0).normal(0, 0.05 * x.std(), len(x))
    result = examine(x, n_resamples=19, rng=0)
    assert "mean" in result.kinds and result.effect_size > 0.1


def test_a_rule_far_back_is_found():
    results = verdicts(processes.rule_at_lag_12, 400, 5)
    assert [(result.kinds[:1], result.lags[:1]) for result in results] == [(("mean",), (12,))] * 5


def test_the_seed_moves_a_p_value_only_by_its_sampling_error():
    x = np.exp(TEXTBOOK["GARCH"](150, 3) / 2)
    with mock.patch.object(_test.Outcome, "clearly_fits", False):  # so that none stops early
        results = [examine(x, n_resamples=999, rng=k) for k in range(5)]
    pvalues = np.array([result.by_null["transformed-gaussian"].pvalue for result in results])
    mean = pvalues.mean()
    assert 0.02 < mean < 0.98
    assert abs(pvalues - mean).max() < 4 * np.sqrt(mean * (1 - mean) / 999)


@pytest.mark.parametrize(
    ("name", "statistic"), [("yearly sunspots", "time reversal"), ("DAX returns", "volatility")]
)
def test_the_classic_series_reject_every_null_with_every_seed(name, statistic):
    try:
        x = CLASSICS[name]()
    except datasets.DataUnavailableError as error:
        pytest.skip(str(error))
    for seed in range(4):
        result = examine(x, rng=seed)
        assert result.pvalue <= 0.05 and result.by_statistic[statistic].pvalue <= 0.05
        assert name != "DAX returns" or result.kinds == ("variance",)


@pytest.mark.parametrize("every", [1, 4])
def test_the_effect_size_says_how_far_the_past_fixes_the_future(every):
    x = models.henon(1000 * every)[::every]
    result = examine(x, n_resamples=19, rng=0)
    assert result.verdict == "nonlinear" and "local forecast" in result.summary
    assert result.forecast_gain == result.effect_size > {1: 0.99, 4: 0.6}[every]
    assert result.effect_interval[0] < result.effect_size < result.effect_interval[1] <= 1


def test_the_local_forecast_rejects_what_the_score_cannot():
    orbits = [models.logistic(2500, mu=4, start=start)[::5] for start in (0.1, 0.2, 0.3, 0.4)]
    assert {examine(x, n_resamples=19, rng=0).verdict for x in orbits} == {"nonlinear"}
    with mock.patch.object(_test, "NOTABLE_GAIN", 1):
        assert "no evidence" in {examine(x, n_resamples=19, rng=0).verdict for x in orbits}


def test_a_skewing_instrument_hides_no_rule():
    results = verdicts(lambda n, rng: np.exp(zscore(TEXTBOOK["sign"](n, rng))), 1000, 6)
    assert [result.verdict for result in results].count("nonlinear") >= 5


def test_a_rejection_with_no_effect_is_inconclusive_and_says_why():
    x = np.log(processes.skewed_innovations([1], [1, -0.7])(4096, np.random.default_rng(0)))
    result = examine(x, rng=0)
    assert (result.verdict, result.findings[0].code) == ("inconclusive", "immaterial")
    assert result.pvalue <= 0.05 and result.effect_size < 0.002 and result.kinds == ()
    assert result.warnings[0] in result.methods


def test_a_series_could_be_only_what_it_resembles():
    rain = []
    for rng in np.random.default_rng(0).spawn(4):
        is_wet = linear_noise([0.5], 3000, rng) > 0.5
        rain.append(is_wet * rng.gamma(0.7, 50, 3000).round())
    for x in [*rain, np.exp(linear_noise([0.8], 3000, rng=0))]:
        result = examine(x, n_resamples=39, rng=0)
        furthest = max(abs(seen.distance) for seen in result.by_statistic.values())
        assert "could be" not in result.summary or furthest <= 5
    assert "could be" in result.summary


@pytest.mark.parametrize("seed", range(4))
def test_single_precision_adds_no_noise_worth_testing(seed):
    decay, pace = np.random.default_rng(seed).uniform([100, 0.1], [600, 1])
    x = np.exp(-np.arange(1000) / decay) * np.sin(pace * np.arange(1000))
    assert examine(x.astype(np.float32)).findings[0].code == "noise-free"
