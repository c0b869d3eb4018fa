"""The statistics beyond the entropies, against plain versions of their definitions."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist

from apenft import models, surrogate_test
from apenft.statistics import STATISTICS

NOISE = np.random.default_rng(0).normal(size=700)
SERIES = models.henon(700) + 0.2 * NOISE
OTHERS = "correlation-sum", "time-reversal", "prediction", "volatility"


def measured(name, x, delay=1):
    return STATISTICS[name](2, 0.2, delay).measure(np.asarray(x, float)[None])[0]


def errors(x, delay, curved):
    z = (x - x.mean()) / x.std()
    windows = sliding_window_view(z, 6 * delay + 1)[:, ::-delay]
    terms = [np.ones(len(windows)), *windows.T[1:]]
    if curved:
        a, b, c = (v / np.sqrt(1 + v**2 / 2) for v in windows.T[1:4])
        terms += [a * a, a * b, b * b, a * c, b * c, c * c, a**3, a * a * b, a * b * b, b**3]
    terms = np.transpose(terms)
    return windows[:, 0] - terms @ np.linalg.lstsq(terms, windows[:, 0])[0]


@pytest.mark.parametrize("delay", [1, 3])
def test_each_agrees_with_its_definition(delay):
    x = SERIES
    windows = sliding_window_view(x, delay + 1)[:, ::delay]
    steps = x[delay:] - x[:-delay]
    plain, curved = errors(x, delay, False), errors(x, delay, True)
    z = (x - x.mean()) / x.std()
    lags = min(24, len(z) // 15 // delay)
    past = sliding_window_view(z, lags * delay + 1)[:, ::delay]
    misses = past[:, -1] - past[:, :-1] @ np.linalg.lstsq(past[:, :-1], past[:, -1])[0]
    sizes = abs(misses - misses.mean())
    reach = max(80, len(sizes) // 8)
    sizes -= [sizes[max(0, t - reach) + 1 : t + reach + 1].mean() for t in range(len(sizes))]
    recent = np.zeros(len(sizes))
    for lag in range(1, len(sizes) // delay):
        recent[lag * delay :] += 0.8 ** (lag - 1) * sizes[: -lag * delay]
    expected = [
        np.mean(pdist(windows, "chebyshev") <= 0.2 * x.std()),
        np.sum(steps**3) / np.sqrt(np.sum(steps**6)),
        1 - (curved @ curved) / (plain @ plain),
        sizes @ recent / np.sqrt((sizes @ sizes) * (recent @ recent)),
    ]
    found = [measured(name, x, delay) for name in OTHERS]
    assert found[:3] == pytest.approx(expected[:3], abs=1e-9)
    assert found[3] == pytest.approx(expected[3], abs=1e-3)  # its forecast has a slight ridge


@pytest.mark.parametrize("name", OTHERS)
def test_units_do_not_matter(name):
    for other in SERIES * 1e250, SERIES * 1e-250, SERIES + 1000:
        assert measured(name, other) == pytest.approx(measured(name, SERIES), abs=1e-9)


@pytest.mark.parametrize("name", OTHERS[1:])
@pytest.mark.parametrize("x", [[0, 1] * 50, np.zeros(100)])
def test_a_perfectly_linear_series_gives_zero(name, x):
    assert measured(name, x, delay=2) == pytest.approx(0, abs=0.02)


def test_no_curve_improves_on_a_sine():
    assert measured("prediction", np.sin(np.arange(200) / 3)) == pytest.approx(0, abs=1e-9)


def test_playing_backwards_turns_the_sign_of_time_reversal():
    forwards = measured("time-reversal", SERIES)
    assert measured("time-reversal", SERIES[::-1]) == pytest.approx(-forwards)
    assert forwards < -3


@pytest.mark.parametrize("name", OTHERS[:3])
def test_a_result_s_settings_repeat_it(name):
    result = surrogate_test(SERIES, statistic=name, n_surrogates=39, rng=1)
    again = surrogate_test(SERIES, **result.settings, rng=result.seed)
    assert result.pvalue == 0.05
    assert again.to_dict() == result.to_dict()


def test_a_setting_that_is_ignored_is_named():
    with pytest.warns(UserWarning, match="'prediction' does not use m=3;") as caught:
        surrogate_test(SERIES, statistic="prediction", m=3, delay=2, n_surrogates=2, rng=0)
    assert [warning.filename for warning in caught] == [__file__]


def test_too_short_to_fit_a_rule():
    with pytest.raises(ValueError, match="too short.*at least 40"):
        surrogate_test(SERIES[:39], statistic="volatility")
