"""The paper's test, and what its result says about itself."""

import dataclasses
import json
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from bs4 import BeautifulSoup
from dask.distributed import Client, LocalCluster
from scipy.stats import monte_carlo_test

from apenft import (
    Finding,
    apen,
    make_surrogates,
    plot_result,
    sampen,
    surrogate_test,
)
from apenft.experiments import linear_noise
from apenft.statistics import Statistic

each_kind_of_method = pytest.mark.parametrize("method", ["ft", "transformed-gaussian", "linear"])
quick_test = partial(surrogate_test, n_surrogates=9)


def asymmetry(x):
    return np.mean(np.diff(x) ** 3)


def test_the_result_is_what_its_definition_says(henon):
    result = surrogate_test(henon, n_surrogates=39, m=3, r=0.3, rng=5)
    surrogates = make_surrogates(henon, 39, rng=5)
    null = apen(surrogates, 3, 0.3)
    np.testing.assert_array_equal(result.null_distribution, null)
    np.testing.assert_array_equal(result.surrogate, surrogates[0])
    assert result.significance == pytest.approx(
        (null.mean() - apen(henon, 3, 0.3)) / null.std(ddof=1)
    )
    assert result.pvalue == 0.05
    assert pickle.loads(pickle.dumps(result)).warnings == result.warnings
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.statistic = 0


@pytest.mark.parametrize(("observed", "p"), [(-1, 0.2), (0, 0.4), (1.5, 0.6), (4, 1), (9, 0.2)])
def test_pvalue_is_two_sided_and_counts_ties(henon, observed, p):
    values = iter([observed, *range(9)])
    result = surrogate_test(henon, n_surrogates=9, statistic=lambda x: next(values))
    assert result.pvalue == pytest.approx(p)


def test_the_bootstrap_approaches_normal_theory(henon):
    result = surrogate_test(henon, rng=0)
    null = result.null_distribution
    expected = null.mean() + np.array([-1.96, 1.96]) * null.std() / np.sqrt(199)
    assert result.confidence_interval(0.95) == pytest.approx(expected, abs=0.01 * null.std())
    assert result.bootstrap_deviation() == pytest.approx(null.std(), rel=0.01)
    with pytest.raises(ValueError, match="between 0 and 1"):
        result.confidence_interval(95)


@pytest.mark.parametrize("x", [[0.3, 0.8] * 512, [0.1, -0.7] * 333])
def test_period_two_has_no_spread(x):
    result = surrogate_test(x, n_surrogates=20, rng=0)
    assert np.isnan(result.significance)
    assert result.pvalue == 1
    assert "No spread" in result.warnings[0]
    assert "undefined" in repr(result)
    assert len(plot_result(result).axes) == 4


@pytest.mark.parametrize("statistic", [np.mean, np.var])
def test_a_statistic_that_surrogates_keep_has_no_spread(henon, statistic):
    result = surrogate_test(henon - henon.mean(), statistic=statistic, rng=0)
    assert np.isnan(result.significance)


def test_a_tiny_statistic_is_not_taken_for_rounding(henon):
    large, small = (surrogate_test(henon * k, statistic=asymmetry, rng=0) for k in (1, 1e-9))
    assert small.significance == pytest.approx(large.significance)


def test_a_statistic_cannot_change_the_data(henon):
    result = surrogate_test(henon, statistic=lambda x: x.sort() or x[0], n_surrogates=5)
    np.testing.assert_array_equal(result.series, henon)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_surrogates": 1}, "at least 2"),
        ({"n_surrogates": 10**6}, "limit of 100,000"),
        ({"m": 101}, "limit of 100"),
        ({"match_ends": "no"}, "True or False"),
        ({"method": "noisy-instrument"}, "method must"),
        ({"workers": 0}, "workers must"),
        ({"statistic": "entropy"}, "function.*'apen', 'sampen'"),
        ({"statistic": lambda x: np.nan}, "one finite number"),
        ({"statistic": np.diff}, "one finite number"),
    ],
)
def test_bad_settings(henon, settings, message):
    with pytest.raises(ValueError, match=message):
        surrogate_test(henon, **settings)


@pytest.fixture(scope="module")
def dask_executor():
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        yield client.get_executor()


def test_surrogates_are_not_kept(henon):
    tracemalloc.start()
    surrogate_test(henon, n_surrogates=4000, statistic=np.ptp, workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * henon.nbytes / 10


def test_names_are_plain_text_in_a_plot(henon):
    def statistic(x):
        return x.max()

    statistic.__name__ = r"$\oops$"
    figure = plot_result(surrogate_test(henon, statistic=statistic), title=r"<b>$\frac$")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.get_suptitle() == r"<b>$\frac$"


def shuffled_in_place(x, rng):
    rng.shuffle(x)
    return x


def test_an_own_method_gives_what_the_same_listed_one_does(henon):
    own = surrogate_test(henon, n_surrogates=19, method=shuffled_in_place, rng=0, workers=2)
    listed = surrogate_test(henon, n_surrogates=19, method="shuffle", rng=0)
    assert own.null_distribution.tolist() == listed.null_distribution.tolist()
    assert own.series.tolist() == henon.tolist()
    made = make_surrogates(henon, 19, method=shuffled_in_place, rng=0)
    assert apen(made).tolist() == own.null_distribution.tolist()
    assert own.surrogate.tolist() == made[0].tolist()


def test_a_result_names_an_own_method_and_stores_none_of_its_code(henon):
    result = surrogate_test(henon, n_surrogates=3, method=lambda x, rng: list(rng.permuted(x)))
    assert "<lambda>" in result.null
    assert json.loads(json.dumps(result.to_dict()))["settings"]["method"] == "<lambda>"
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda x, rng: rng.shuffle(x), "returned None; if it works in place"),
        (lambda x, rng: x[1:], r"of 1,024 finite .* shape \(1023,\)"),
        (lambda x, rng: [x, x], r"shape \(2, 1024\)"),
        (lambda x, rng: x.mean(), r"shape \(\)"),
        (lambda x, rng: np.where(x > 1, np.nan, x), "missing, infinite"),
        (lambda x, rng: np.fft.ifft(np.fft.fft(x)), "complex"),
        (3, "or a function of a series and a generator"),
    ],
)
def test_a_bad_method_is_explained(henon, method, message):
    with pytest.raises(ValueError, match=message):
        surrogate_test(henon, method=method)


@pytest.mark.parametrize(("name", "function"), [("apen", apen), ("sampen", sampen)])
def test_a_name_and_its_function_give_the_same_numbers(henon, name, function):
    settings = {"m": 1, "r": 0.3, "delay": 3}
    named = quick_test(henon, statistic=name, rng=0, **settings)
    wrapped = quick_test(henon, statistic=partial(function, **settings), rng=0)
    assert (
        named.statistic == wrapped.statistic != quick_test(henon, statistic=name, rng=0).statistic
    )
    np.testing.assert_array_equal(named.null_distribution, wrapped.null_distribution)


@pytest.mark.parametrize(("delay", "message"), [(0, "delay must"), (600, "too short")])
def test_a_bad_delay(henon, delay, message):
    with pytest.raises(ValueError, match=message):
        quick_test(henon, delay=delay)


def test_sampen_without_matches_is_refused(henon):
    with pytest.raises(ValueError, match="SampEn is undefined.*larger r"):
        surrogate_test(henon, statistic="sampen", m=9, r=0.01)


def test_a_statistic_brings_its_own_name_settings_and_checks(henon):
    doubt = Finding("mine", "A doubt.")
    largest = Statistic("largest", lambda rows: rows.max(axis=1), {"k": 1}, [lambda x: doubt])
    result = quick_test(henon, statistic=largest, rng=0)
    assert result.statistic == quick_test(henon, statistic=np.max, rng=0).statistic
    assert result.statistic_name.startswith("largest")
    assert result.settings["k"] == 1
    assert doubt in result.findings
    with pytest.raises(ValueError, match="one number for each"):
        quick_test(henon, statistic=Statistic("whole batch", np.max))


@pytest.mark.parametrize("alternative", ["less", "greater", "two-sided"])
@pytest.mark.parametrize("weight", [0.3, 0.9])
def test_the_alternatives_are_scipy_s(alternative, weight):
    x = linear_noise([weight], 512, 1)
    ours = surrogate_test(x, n_surrogates=39, alternative=alternative, rng=0)
    surrogates = make_surrogates(ours.tested, 39, rng=0)
    scipy_s = monte_carlo_test(
        ours.tested, lambda size: surrogates, apen, n_resamples=39, alternative=alternative
    )
    assert ours.pvalue == pytest.approx(scipy_s.pvalue)
    assert ("one-sided" in repr(ours)) == (alternative != "two-sided")


def test_a_bad_alternative(henon):
    with pytest.raises(ValueError, match="alternative must be one of"):
        surrogate_test(henon, alternative="lower")


def test_seeds(henon):
    assert quick_test(henon).seed != quick_test(henon).seed
    assert quick_test(henon, rng=np.random.default_rng(0)).seed is None


def test_an_undefined_distance_is_valid_json():
    stored = surrogate_test([0, 1] * 300, rng=0).to_dict()
    assert (stored["paper_s"], stored["direction"]) == (None, "equal")
    json.dumps(stored, allow_nan=False)


def test_in_a_notebook_a_result_says_the_same_and_a_name_stays_text(henon):
    def statistic(x):
        return np.mean(x**3)

    statistic.__name__ = "<img src=x> & $y$"
    result = surrogate_test(henon, statistic=statistic, n_surrogates=19, rng=0)
    shown = BeautifulSoup(result._repr_html_(), "html.parser")
    assert shown.img is None and statistic.__name__ in shown.text
    assert shown.get_text(" ").split() == repr(result).split()


def test_a_constant_cannot_be_tested():
    with pytest.raises(ValueError, match="constant"):
        surrogate_test([0.1] * 100)


@each_kind_of_method
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("x", "code"),
    [
        ([1, 2, 4] * 7, "too-short"),
        (range(600), "mean-drift"),
        ([0] * 599 + [1], "few-values"),
        ([0, 1] * 300, "few-values"),
        (np.sin(np.arange(600)) * 1e-200, "spectral-line"),
    ],
)
def test_odd_series_give_their_warning_and_no_crash(method, x, code):
    assert code in [found.code for found in quick_test(x, method=method, rng=0).findings]


@each_kind_of_method
def test_workers_do_not_change_the_result(method, henon, dask_executor):
    test = partial(surrogate_test, henon, method=method, n_surrogates=39, rng=3)
    serial = test()
    with ThreadPoolExecutor(3) as pool:
        for workers in 2, pool, dask_executor:
            assert test(workers=workers).to_dict() == serial.to_dict()


@pytest.mark.parametrize(
    "settings",
    [
        {"n_surrogates": 5, "method": "aaft", "alternative": "less", "match_ends": False},
        {"n_surrogates": np.int64(5), "method": "linear", "statistic": "sampen"},
    ],
)
@pytest.mark.parametrize("rng", [None, 3, np.int64(3)])
def test_a_result_s_dict_repeats_it(henon, settings, rng):
    result = surrogate_test(henon, m=1, r=np.float32(0.5), delay=2, rng=rng, **settings)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["settings"].items() >= {**settings, "m": 1, "r": 0.5, "delay": 2}.items()
    assert surrogate_test(henon, **stored["settings"], rng=stored["seed"]).to_dict() == stored


SMOOTH = linear_noise([1.95, -0.96], 1024, 0)


@pytest.mark.parametrize("method", ["ft", "aaft", "iaaft"])
def test_a_trimmed_test_says_so_and_is_the_test_of_that_stretch(method):
    result = quick_test(SMOOTH, method=method, rng=0)
    start, stop = result.span
    literal = quick_test(SMOOTH[start:stop], method=method, match_ends=False, rng=0)
    assert stop - start < len(result.series) == 1024
    assert (result.statistic, result.significance) == (literal.statistic, literal.significance)
    assert f"points {start} to {stop - 1:,} were tested" in result.notes[0]
    assert "Note        Ends trimmed" in repr(result) and result.warnings == []
    assert plot_result(result).axes[0].lines[0].get_xdata()[0] == start


@pytest.mark.parametrize(
    "settings",
    [{"match_ends": False}, *({"method": m} for m in ("shuffle", "linear", shuffled_in_place))],
)
def test_nothing_else_is_trimmed(settings):
    result = quick_test(SMOOTH, **settings, rng=0)
    assert (result.span, result.statistic, result.notes) == ((0, 1024), apen(SMOOTH), [])


@each_kind_of_method
def test_one_null_never_shows_nonlinearity(method, henon):
    result = surrogate_test(henon, method=method, n_surrogates=39, rng=0)
    assert result.pvalue == 0.05
    assert "nonlinear" not in f"{result} {result.to_dict()}".lower()
