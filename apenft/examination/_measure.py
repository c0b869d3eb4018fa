"""The statistics of `examine`, measured on the data and on simulations with its values."""

import numpy as np

from .. import statistics
from .._core.autoregression import standardised
from .._core.checks import Floats
from .._core.jit import compiled, summed_in_any_order
from .._core.ranks import orders_of
from .._kernel import count_ranked
from .._kernel.ranges import Ints, rank_samples
from ..entropy import apen_from_counts
from ..local_forecast import local_gain
from ..nuisances.outliers import scores_of, winsorised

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
LAGS = [f"lag {lag}" for lag in range(1, statistics.MOST_LAGS + 1)]  # what "best lag" is best of
CORRELATIONS = ["correlation at lag 1", "correlation at lag 2"]
# A table has a row for each series, and these columns.
_NAMES = *STATISTICS, *LAGS, *CORRELATIONS, "local forecast"
_COLUMNS = {name: k for k, name in enumerate(_NAMES)}
_FINE, _COARSE = (2, 0.2), (1, 0.5)  # m and r

# The local forecast seldom gains so much on linear noise, so we follow up no smaller gain.
NOTABLE_GAIN = 0.15


def column(name: str) -> int:
    return _COLUMNS[name]


def columns(names: list[str]) -> list[int]:
    return [_COLUMNS[name] for name in names]


def gain_on_both_scales(x: Floats, delay: int) -> float:
    """The local forecast's gain on the values or on their normal scores, whichever is less.

    A curved instrument gives it a gain on the first, and skewed innovations on the second.
    """
    x = x[~np.isnan(x)]
    gain = local_gain(scores_of(x), delay)
    if gain <= NOTABLE_GAIN:  # the other scale could only lower it
        return gain
    return min(gain, local_gain(standardised(x), delay))


def straightened(x: Floats, delay: int) -> Floats:
    """The normal scores, unless they double what a curved rule gains. Then the values.

    Scores undo a curved instrument, but they bend a series that was only driven by skewed noise.
    """

    def gain(values: Floats) -> float:
        present = winsorised(values[~np.isnan(values)])
        return statistics.gain_from_curves(standardised(present), delay)

    scores = scores_of(x)
    return scores if gain(scores) < 2 * gain(x) else x


class Meter:
    """Measures series that all get the data's values, each in its own order, and the data's gaps.

    The sorted values never change, so the ranges of ranks that match are found only once.
    """

    def __init__(self, x: Floats, delay: int) -> None:
        self._present = ~np.isnan(x) if np.isnan(x).any() else slice(None)
        self.given = x
        values = winsorised(straightened(x, delay))[self._present]
        self._values, self._delay = np.sort(standardised(values)), delay
        self._as_given = np.sort(x[self._present])
        self._windows = {}
        for m, r in _FINE, _COARSE:
            order, ranges, mean_width, discrete = rank_samples(self._values, r)
            self._windows[m, r] = np.vstack([ranges[order], ranges[-1]]), mean_width, discrete
        self.data = x[None] - np.nanmedian(x)

    def measure(self, rows: Floats, with_fine_apen: bool, with_local_forecast: bool) -> Floats:
        """A table of these series. Fine ApEn is NaN unless it is asked for."""
        table = np.zeros((len(rows), len(_COLUMNS)))
        for order, row in zip(orders_of(rows[:, self._present]), table, strict=True):
            self._measure_one(order, row)
            row[column("fine ApEn")] = self._apen(order, *_FINE) if with_fine_apen else np.nan
            if with_local_forecast:
                x = np.empty(len(order))
                x[order] = self._as_given
                row[column("local forecast")] = gain_on_both_scales(x, self._delay)
        return table

    def _apen(self, order: Ints, m: int, r: float) -> float:
        sorted_ranges, mean_width, discrete = self._windows[m, r]
        ranges = np.empty((len(order) + 1, 3), np.uint32)
        _put_in_time_order(order, sorted_ranges, ranges)
        return apen_from_counts(*count_ranked(order, ranges, mean_width, discrete, m, self._delay))

    def _measure_one(self, order: Ints, row: Floats) -> None:
        z, delay = np.empty(len(order)), self._delay
        z[order] = self._values
        errors = statistics.linear_errors(z, delay)
        by_lag = row[column(LAGS[0]) :][: statistics.longest_lag(len(z), delay)]
        statistics.curves_by_lag(z, errors, delay, by_lag)
        row[column("best lag")] = by_lag.max()
        row[column("coarse ApEn")] = self._apen(order, *_COARSE)
        row[column("time reversal")] = statistics.time_reversal(z, delay)
        row[column("prediction")] = np.cbrt(statistics.gain_from_curves(z, delay))  # less skewed
        row[column("volatility")] = statistics.volatility(errors, delay)
        row[columns(CORRELATIONS)] = _correlations(z, delay)


@compiled
def _put_in_time_order(order: Ints, sorted_ranges: Ints, ranges: Ints) -> None:
    for k in range(len(ranges)):
        time = order[k] if k < len(order) else np.uint32(k)  # the extra last row stays last
        for field in range(3):
            ranges[time, field] = sorted_ranges[k, field]


@summed_in_any_order
def _correlations(z: Floats, delay: int) -> tuple[float, float]:
    """At one delay and at two. They come from the steps, which keeps them exact near 1."""
    squares = one_apart = two_apart = ROUNDING
    now, before = z[2 * delay :], z[delay:]
    for t in range(len(now)):
        squares += (now[t] ** 2 + before[t] ** 2) / 2
        one_apart += (now[t] - before[t]) ** 2 / 2
        two_apart += (now[t] - z[t]) ** 2 / 2
    return 1 - one_apart / squares, 1 - two_apart / squares
