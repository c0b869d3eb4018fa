"""The local forecast, against its definition in plain steps."""

import numpy as np
import pytest
from scipy.stats import zscore

from apenft import local_forecast, models, surrogate_test
from apenft.experiments import linear_noise


def by_definition(z, delay):
    lags = max(7, min(24, len(z) // 15 // delay))
    times = np.arange(lags * delay, len(z))
    pasts = np.column_stack([z[times - lag * delay] for lag in range(1, lags + 1)])
    terms = np.column_stack([np.ones(len(times)), pasts])
    linear = z[times] - terms @ np.linalg.lstsq(terms, z[times])[0]
    local = []
    for m in 1, 2, 4, 7:
        errors = []
        for t, state in zip(times, pasts[:, :m], strict=True):
            distances = np.sum((pasts[:, :m] - state) ** 2, axis=1)
            distances[abs(times - t) <= 7 * delay] = np.inf
            nearest = distances.argsort()[: 2 * m + 8]
            line = np.column_stack([np.ones(len(nearest)), pasts[nearest, :m] - state])
            ridge = np.diag([0] + [0.03 * distances[nearest[-1]]] * m)
            forecast = np.linalg.solve(line.T @ line + ridge, line.T @ z[times[nearest]])[0]
            errors.append(z[t] - forecast)
        local.append(np.mean(np.square(errors)))
    return np.mean(linear**2), min(local)


@pytest.mark.parametrize(("n", "delay"), [(44, 1), (100, 3), (410, 1), (420, 2)])
@pytest.mark.parametrize("noise", [0.01, 1])
def test_it_is_its_definition(n, delay, noise):
    z = zscore(models.henon(n) + np.random.default_rng(n).normal(0, noise, n))
    assert local_forecast.forecast_errors(z, delay) == pytest.approx(by_definition(z, delay), 1e-4)


def test_ties_and_an_exact_rule_give_finite_gains():
    for x in np.arange(300) % 2, np.arange(300) == 7, np.sin(np.arange(300) / 3):
        assert -1e9 < local_forecast.local_gain(zscore(x), 1) < 0.1


def test_it_is_a_statistic_of_the_surrogate_test():
    settings = {"statistic": "local-forecast", "n_surrogates": 19, "alternative": "greater"}
    chaos = surrogate_test(models.henon(1000), **settings, rng=0)
    noise = surrogate_test(linear_noise([0.8], 1000, rng=0), **settings, rng=0)
    assert chaos.statistic > 0.99 and chaos.pvalue == 0.05
    assert noise.statistic < 0.05 and noise.pvalue > 0.05
    with pytest.raises(ValueError, match="too short.*at least 65"):
        surrogate_test(models.henon(60), statistic="local-forecast", delay=2, match_ends=False)
