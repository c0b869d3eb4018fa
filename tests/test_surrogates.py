"""What each kind of surrogate keeps. The chapters measure their error rates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import binom, skew

from apenft import make_surrogates, models, surrogate_test
from apenft.experiments import linear_noise
from apenft.surrogates import matching_ends

series = st.lists(st.integers(-5, 5) | st.floats(-100, 100, allow_subnormal=False), min_size=1)


@given(series)
def test_ft_keeps_the_mean_and_the_periodogram(x):
    for y in make_surrogates(x, 3, rng=0):
        assert y.mean() == pytest.approx(np.mean(x), abs=1e-11)
        np.testing.assert_allclose(abs(np.fft.rfft(y)), abs(np.fft.rfft(x)), atol=1e-10)


@pytest.mark.parametrize("n", [8, 9])
def test_every_free_phase_is_uniform(henon, n):
    spectra = np.fft.rfft(make_surrogates(henon[:n], 4000, rng=0))[:, 1:]
    assert abs((spectra / abs(spectra)).mean(axis=0)).max() < 4 / np.sqrt(4000)


@pytest.mark.parametrize("method", ["aaft", "iaaft", "shuffle"])
@given(x=series)
def test_the_values_are_kept_exactly(method, x):
    for y in make_surrogates(x, 2, method=method, rng=0):
        assert sorted(y) == sorted(x)


def test_each_refinement_comes_closer_to_the_spectrum(henon):
    errors = [
        np.std(
            abs(np.fft.rfft(make_surrogates(henon, method=method, rng=0))) - abs(np.fft.rfft(henon))
        )
        for method in ("iaaft", "aaft", "shuffle")
    ]
    assert 5 * errors[0] < errors[1] < errors[2]


def test_aaft_does_not_turn_ties_into_a_trend():
    x = np.random.default_rng(0).integers(2, size=4000)
    y = make_surrogates(x, 20, method="aaft", rng=0) - x.mean()
    assert abs(np.mean(y[:, 1:] * y[:, :-1]) / x.var()) < 0.03


def test_seeds(henon):
    first = make_surrogates(henon, 20, rng=1)
    assert len(np.unique(first, axis=0)) == 20
    np.testing.assert_array_equal(
        make_surrogates(henon, 11, rng=np.random.default_rng(1)), first[:11]
    )
    assert not np.array_equal(make_surrogates(henon, 20, rng=2), first)


@pytest.mark.parametrize(("name", "value"), [("n", 0), ("method", "wavelet"), ("rng", -1)])
def test_bad_settings(henon, name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        make_surrogates(henon, **{name: value})


def false_alarms(draw, **settings):
    rng = np.random.default_rng(0)
    results = [surrogate_test(draw(rng), n_surrogates=39, rng=rng, **settings) for _ in range(100)]
    return sum(result.pvalue <= 0.05 for result in results)


BY_CHANCE = binom.ppf(0.99, 100, 0.05)


def smooth(rng):
    return linear_noise([1.95, -0.96], 1024, rng)


def skewed_innovations(rng, taps=(1,)):
    return lfilter(taps, [1, -0.5], rng.exponential(size=600))[100:]


def test_matching_the_ends_cures_a_smooth_series():
    assert false_alarms(smooth) <= BY_CHANCE < false_alarms(smooth, match_ends=False) / 2


def test_the_stretch_that_is_kept_is_a_whole_number_of_turns():
    start, stop = matching_ends(np.sin(2 * np.pi * np.arange(1030) / 100))
    assert stop - start == pytest.approx(1000, abs=3)


@pytest.mark.parametrize(
    "x",
    [
        np.sin(2 * np.pi * np.arange(1000) / 100),  # its ends meet
        models.henon(1000),  # every step is a jump
        np.arange(1000) + models.henon(1000),  # no trimming would help
        np.r_[np.zeros(999), 1],  # nothing would be left
        np.arange(40.0) ** 2,
    ],
)
def test_a_series_is_not_trimmed_for_nothing(x):
    assert matching_ends(x) == (0, len(x))


@pytest.mark.parametrize(
    ("method", "draw"),
    [
        ("transformed-gaussian", lambda rng: np.exp(linear_noise([0.8], 500, rng))),
        ("transformed-gaussian", smooth),
        ("transformed-gaussian", lambda rng: np.round(smooth(rng) / 10)),
        ("linear", skewed_innovations),
        ("linear", lambda rng: skewed_innovations(rng, taps=(1, 2))),
    ],
)
def test_a_fitted_null_holds_its_level(method, draw):
    assert false_alarms(draw, method=method) <= BY_CHANCE


@pytest.mark.parametrize("method", ["transformed-gaussian", "linear"])
def test_a_fitted_null_is_rejected_for_chaos(henon, method):
    for x in henon, 1e250 * henon, models.lorenz(4096):
        assert surrogate_test(x, method=method, n_surrogates=39, rng=0).pvalue == 0.05


def test_what_the_fitted_nulls_keep():
    x = 100 + 7 * skewed_innovations(np.random.default_rng(0))
    for y in make_surrogates(x, 3, method="transformed-gaussian", rng=0):
        assert sorted(y) == sorted(x)
    runs = make_surrogates(x, 50, method="linear", rng=0)
    assert (runs.mean(), runs.std()) == pytest.approx((x.mean(), x.std()), rel=0.05)
    assert skew(np.diff(runs), axis=None) == pytest.approx(skew(np.diff(x)), abs=0.3)


@pytest.mark.parametrize("method", ["transformed-gaussian", "linear", "cycle-shuffle"])
def test_a_series_that_was_changed_in_place_is_fitted_again(method):
    x = teeth(np.random.default_rng(0).uniform(1, 2, 40))
    expected = make_surrogates(x[::-1], 2, method=method, rng=0)
    make_surrogates(x, 2, method=method, rng=0)
    x[:] = x[::-1].copy()
    np.testing.assert_array_equal(make_surrogates(x, 2, method=method, rng=0), expected)


@pytest.mark.parametrize("method", ["transformed-gaussian", "linear"])
@pytest.mark.parametrize("x", [np.arange(19), np.ones(99)])
def test_too_little_to_fit(method, x):
    with pytest.raises(ValueError, match="20 values or more, not all equal"):
        make_surrogates(x, method=method)


RAMP = np.arange(20) / 20


def teeth(heights):
    return np.outer(heights, RAMP).ravel()


def test_whole_cycles_change_places():
    x = teeth(np.random.default_rng(0).uniform(1, 2, 40))
    for surrogate in make_surrogates(x, 3, method="cycle-shuffle", rng=0):
        assert np.array_equal(np.sort(surrogate), np.sort(x)) and (surrogate != x).mean() > 0.7
        cycles = surrogate.reshape(40, 20)
        assert cycles == pytest.approx(np.outer(cycles[:, -1] / RAMP[-1], RAMP))


def test_memory_is_found_and_chance_is_not():
    def rejections(memory):
        trains = [teeth(10 + linear_noise([memory], 80, seed)) for seed in range(10)]
        how = {"method": "cycle-shuffle", "delay": 20, "alternative": "less", "n_surrogates": 19}
        return sum(surrogate_test(x, **how, rng=0).pvalue <= 0.05 for x in trains)

    assert rejections(0) <= 2 and rejections(0.8) >= 8


def test_only_a_short_delay_is_warned_of():
    rng = np.random.default_rng(0)
    x = teeth(rng.uniform(1, 2, 40)) + rng.normal(0, 0.01, 800)
    short, long = (
        surrogate_test(x, method="cycle-shuffle", n_surrogates=5, delay=d, rng=0) for d in (1, 20)
    )
    assert short.findings[-1].code == "seams-in-view"
    assert "about 20 samples" in short.warnings[-1] and long.findings == []


@pytest.mark.parametrize("x", [[1.0], [1.0] * 99, np.arange(99), teeth([1, 2, 1])])
def test_a_series_without_cycles_is_refused(x):
    with pytest.raises(ValueError, match="at least 5 clear cycles"):
        make_surrogates(x, method="cycle-shuffle")
