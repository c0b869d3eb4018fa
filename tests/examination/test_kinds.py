"""What kind of nonlinearity `examine` names, and how much."""

import numpy as np
import processes
import pytest
from scipy.signal import lfilter

from apenft import examine, models, plot_result
from apenft.experiments import TEXTBOOK, driven, linear_noise


def quick(x, rng=0):
    return examine(x, n_resamples=19, rng=rng)


@pytest.mark.parametrize(
    ("name", "present", "absent"),
    [
        ("GARCH", "variance", "mean"),
        ("sign", "mean", "variance"),
        ("threshold", "irreversible", "variance"),
    ],
)
def test_a_kind_is_named_where_it_is_and_seldom_elsewhere(name, present, absent):
    kinds = [quick(TEXTBOOK[name](1024, seed)).kinds for seed in range(10)]
    assert sum(present in found for found in kinds) >= 8
    assert sum(absent in found for found in kinds) <= 1


def test_the_kinds_lead_the_verdict_and_are_stored_and_drawn():
    result = quick(models.henon(500))
    assert result.summary.startswith(f"Nonlinear: {', '.join(result.kinds)}.")
    assert result.to_dict()["kinds"] == list(result.kinds) == ["mean", "irreversible"]
    assert [axes.get_title() for axes in plot_result(result).axes[-2:]] == list(result.kinds)


def test_tied_values_join_the_figure_s_groups_in_time_order():
    """NumPy's usual sort orders them differently on each system."""
    mean = plot_result(quick(np.round(5 * models.henon(500)))).axes[-2]
    points, _, of_groups = (line.get_xydata() for line in mean.lines)
    groups = np.array_split(sorted(points, key=lambda point: point[0]), 10)
    assert of_groups == pytest.approx(np.array([group.mean(axis=0) for group in groups]))


def test_a_linear_series_has_no_kind():
    result = quick(linear_noise([0.6], 400, rng=0))
    assert (result.kinds, result.lags, result.forecast_gain) == ((), (), None)


def test_the_gain_and_the_effect_size_are_the_true_share():
    """With x[t] = |x[t − 2]| / 2 + e[t], we know what a perfect rule would leave: e."""
    x = driven(lambda x, e: abs(x[-2]) / 2 + e[-1], 8000, 0)
    linear_error = x.var() * (1 - np.corrcoef(x[2:], x[:-2])[0, 1] ** 2)
    share = 1 - np.var(x[2:] - abs(x[:-2]) / 2) / linear_error
    result = quick(x)
    assert result.lags == (2,) and result.forecast_gain == result.effect_size
    # Its few smooth curves cannot follow the corner of |x|, so the effect size falls short.
    low, high = result.effect_interval
    assert 0.7 * share < result.effect_size < share
    assert low < result.effect_size < high < low + 0.04


@pytest.mark.parametrize("name", TEXTBOOK)
def test_every_kind_agrees_with_its_statistic_and_the_effect_size(name):
    statistics = {
        "mean": ["prediction", "best lag"],
        "variance": ["volatility"],
        "irreversible": ["time reversal"],
    }
    results = [quick(TEXTBOOK[name](400, seed), seed) for seed in range(4)]
    assert any(result.kinds for result in results)
    for result in results:
        for kind in result.kinds:
            assert min(result.by_statistic[one].pvalue for one in statistics[kind]) <= 0.05
            assert result.effect_size > 0
        assert (result.forecast_gain or 0) <= result.effect_size


def test_runs_of_one_shaken_oscillator_have_one_effect_size():
    results = []
    for rng in np.random.default_rng(0).spawn(8):
        results.append(quick(processes.van_der_pol(0.1, 2048, rng) + rng.normal(0, 0.03, 2048)))
    assert not any("cycle" in str(result.treatments) for result in results)
    assert np.ptp([result.effect_size for result in results]) < 0.2 * results[0].effect_size


def test_the_effect_size_depends_little_on_the_length_or_the_seed():
    short, long = (TEXTBOOK["sign"](n, 0) for n in (600, 3000))
    sizes = [quick(short, seed).effect_size for seed in range(4)]
    assert np.ptp(sizes) < 0.02
    assert quick(long).effect_size == pytest.approx(sizes[0], rel=0.4)


@pytest.mark.parametrize(
    "x",
    [
        lfilter([1], [1, -0.9], np.random.default_rng(1).lognormal(size=600))[200:],
        np.exp(linear_noise([0.8], 400, rng=0)),
        linear_noise([0.8], 400, rng=0),
    ],
)
def test_the_effect_size_is_near_zero_under_a_null(x):
    result = examine(x, rng=0)
    assert result.effect_size < 0.03 and result.effect_interval[0] < 0.001
