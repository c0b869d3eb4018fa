"""The six statistics of `examine`, measured on the data and on simulations with its values."""

from typing import NamedTuple

import numpy as np

from .. import statistics
from .._core.autoregression import standardised
from .._core.checks import Floats
from .._core.jit import compiled, summed_in_any_order
from .._core.ranks import orders_of
from .._kernel import count_ranked
from .._kernel.ranges import Ints, rank_samples
from ..entropy import apen_from_counts

ROUNDING = 1e-9  # no statistic has units

# What each says in the directions that count as evidence
STATISTICS = {
    "fine ApEn": {"lower": "close patterns stay close"},
    "coarse ApEn": {"lower": "similar values have similar successors"},
    "time reversal": {
        "higher": "rises are steeper than falls",
        "lower": "falls are steeper than rises",
    },
    "prediction": {"higher": "a curved rule predicts the next value better"},
    "volatility": {"higher": "large surprises come in clusters"},
    "best lag": {"higher": "one earlier value acts through a curve"},
}
_APEN_SETTINGS = (2, 0.2), (1, 0.5)  # m and r


class _Measurements(NamedTuple):
    """One series' row in a table. It begins with the `STATISTICS`, in their order."""

    fine_apen: float
    coarse_apen: float
    time_reversal: float
    prediction: float
    volatility: float
    best_lag: float
    which_lag: float  # the best one, in delays
    left_by_lag_1: float  # the last two measure the linear correlation
    left_by_lag_2: float


PREDICTION = _Measurements._fields.index("prediction")
WHICH_LAG = _Measurements._fields.index("which_lag")


class Meter:
    """Measures series that all get the data's values, each in its own order, and the data's gaps.

    The sorted values never change, so the ranges of ranks that match are found only once.
    """

    def __init__(self, x: Floats, delay: int) -> None:
        self._present = ~np.isnan(x) if np.isnan(x).any() else slice(None)
        self._values, self._delay = np.sort(standardised(x[self._present])), delay
        self._windows = []
        for m, r in _APEN_SETTINGS:
            order, ranges, mean_width, discrete = rank_samples(self._values, r)
            self._windows.append((m, np.vstack([ranges[order], ranges[-1]]), mean_width, discrete))
        self.observed = self.measure(x[None] - np.nanmedian(x))

    def measure(self, rows: Floats, is_pilot: bool = False) -> Floats:
        orders = orders_of(rows[:, self._present])
        return np.array([self._measure_one(order, is_pilot) for order in orders])

    def _apen(self, order: Ints, setting: int) -> float:
        m, sorted_ranges, mean_width, discrete = self._windows[setting]
        ranges = np.empty((len(order) + 1, 3), np.uint32)
        _put_in_time_order(order, sorted_ranges, ranges)
        return apen_from_counts(*count_ranked(order, ranges, mean_width, discrete, m, self._delay))

    def _measure_one(self, order: Ints, is_pilot: bool) -> _Measurements:
        n, delay = len(self._values), self._delay
        fine_apen, coarse_apen = 0.0, self._apen(order, 1)
        if not is_pilot:  # a pilot needs only the score, which leaves this costly one out
            fine_apen = self._apen(order, 0)

        z = np.empty(n)
        z[order] = self._values
        errors, lags = statistics.linear_errors(z, delay), statistics.longest_lag(n, delay)
        best_lag, which_lag = statistics.best_lag(z, errors, delay, lags)
        left_by_lag_1, left_by_lag_2 = _correlations(z, delay)
        return _Measurements(
            fine_apen=fine_apen,
            coarse_apen=coarse_apen,
            time_reversal=statistics.time_reversal(z, delay),
            prediction=statistics.gain_from_curves(z, delay) ** (1 / 3),  # to make it symmetric
            volatility=statistics.volatility(errors, delay),
            best_lag=best_lag,
            which_lag=which_lag,
            left_by_lag_1=left_by_lag_1,
            left_by_lag_2=left_by_lag_2,
        )


@compiled
def _put_in_time_order(order: Ints, sorted_ranges: Ints, ranges: Ints) -> None:
    for k in range(len(ranges)):
        time = order[k] if k < len(order) else np.uint32(k)  # the extra last row stays last
        for field in range(3):
            ranges[time, field] = sorted_ranges[k, field]


@summed_in_any_order
def _correlations(z: Floats, delay: int) -> tuple[float, float]:
    """The logarithm of the share of the error that lag 1 leaves, and that lag 2 then leaves."""
    squares = one_apart = two_apart = ROUNDING
    now, before = z[2 * delay :], z[delay:]
    for t in range(len(now)):
        squares += (now[t] ** 2 + before[t] ** 2) / 2
        one_apart += (now[t] - before[t]) ** 2 / 2
        two_apart += (now[t] - z[t]) ** 2 / 2
    first, second = 1 - one_apart / squares, 1 - two_apart / squares
    left = max(1 - first**2, ROUNDING)
    return np.log(left), np.log(max(1 - ((second - first**2) / left) ** 2, 1e-3))
