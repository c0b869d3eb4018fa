"""Test one null hypothesis: measure the statistics, join them, and rank the data's score."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import bdtr, bdtrc

from .. import statistics
from .._core import checks, parallel
from .._core.autoregression import standardised
from .._core.checks import Floats
from .._core.jit import compiled, summed_in_any_order
from .._core.ranks import orders_of
from .._kernel import count_ranked
from .._kernel.ranges import Ints, rank_samples
from ..entropy import apen_from_counts
from ..nulls import Model

LEVEL = 0.05
ROUNDING = 1e-9  # no statistic has units

# --- The statistics ---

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
_SIGNS = {"higher": 1, "lower": -1}
_APEN_SETTINGS = (2, 0.2), (1, 0.5)  # m and r


class _Measurements(NamedTuple):
    """One series' row in a table. It begins with the `STATISTICS`, in their order."""

    fine_apen: float
    coarse_apen: float
    time_reversal: float
    prediction: float
    volatility: float
    best_lag: float
    best_lag_share: float  # of the linear forecast's squared error, which that lag explains
    left_by_lag_1: float  # the last two measure the linear correlation
    left_by_lag_2: float


PREDICTION = _Measurements._fields.index("prediction")
VOLATILITY = _Measurements._fields.index("volatility")
BEST_LAG_SHARE = _Measurements._fields.index("best_lag_share")


class _Meter:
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

    def measure(self, rows: Floats) -> Floats:
        return np.array([self._measure_one(order) for order in orders_of(rows[:, self._present])])

    def _measure_one(self, order: Ints) -> _Measurements:
        n, delay = len(self._values), self._delay
        entropies, ranges = [], np.empty((n + 1, 3), np.uint32)
        for m, sorted_ranges, mean_width, discrete in self._windows:
            _put_in_time_order(order, sorted_ranges, ranges)
            counts = count_ranked(order, ranges, mean_width, discrete, m, delay)
            entropies.append(apen_from_counts(*counts))
        fine_apen, coarse_apen = entropies

        z = np.empty(n)
        z[order] = self._values
        errors, lags = statistics.linear_errors(z, delay), statistics.longest_lag(n, delay)
        best_lag, best_lag_share = statistics.best_lag(z, errors, delay, lags)
        left_by_lag_1, left_by_lag_2 = _correlations(z, delay)
        return _Measurements(
            fine_apen=fine_apen,
            coarse_apen=coarse_apen,
            time_reversal=statistics.time_reversal(z, delay),
            prediction=statistics.gain_from_curves(z, delay) ** (1 / 3),  # to make it symmetric
            volatility=statistics.volatility(errors, delay),
            best_lag=best_lag,
            best_lag_share=best_lag_share,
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


# --- From the statistics to one score ---

_FIT_ERROR = 0.25  # in deviations, for each further piece, or each root of the length in gaps


def distances(table: Floats) -> Floats:
    """How many deviations each series' statistics lie from what all the others lead us to expect.

    The statistics depend on the linear correlations, which vary from run to run. So we regress
    each on those, and take the externally studentised residuals. Every row is treated alike, so
    under the null the data's rank is as good as any other.
    """
    centred = (table - table.mean(axis=0))[:, : len(STATISTICS)]
    directions = _regressors(table)
    rest = centred - directions @ (directions.T @ centred)
    leverage = 1 / len(table) + np.sum(directions**2, axis=1, keepdims=True)
    scaled = rest / np.sqrt(np.maximum(1 - leverage, ROUNDING))
    variance = (np.sum(rest**2, axis=0) - scaled**2) / (len(table) - directions.shape[1] - 2)
    return np.where(abs(rest) > ROUNDING, scaled / np.sqrt(np.maximum(variance, ROUNDING)), 0)


def _regressors(table: Floats) -> Floats:
    """The correlations, centred and made orthonormal. A row's sum of squares is its leverage."""
    correlations = table[:, -2:] - table[:, -2:].mean(axis=0)
    directions, sizes, _ = np.linalg.svd(correlations, full_matrices=False)
    return directions[:, sizes > ROUNDING]


def pooled(tables: Floats, pieces: Sequence[Floats]) -> Floats:
    """The distances of all the pieces together, by Stouffer's method. The data are row 0.

    The small errors of the fits add up over the pieces and the gaps, just as evidence does. So
    we discount the data's distances for them, by a rule of our own.
    """
    sizes = np.array([np.sum(~np.isnan(piece)) for piece in pieces])
    gaps = sum(np.sum(np.isnan(piece[1:]) & ~np.isnan(piece[:-1])) for piece in pieces)
    total = np.tensordot(np.sqrt(sizes / sizes.sum()), [distances(t) for t in tables], axes=1)
    total[0] /= np.sqrt(1 + _FIT_ERROR**2 * (len(pieces) - 1 + gaps**2 / sizes.sum()))
    return total


def as_evidence(distances: Floats) -> Floats:
    """The distances, with their signs turned so that a larger one is always more evidence."""
    turned = np.empty_like(distances)
    for k, meanings in enumerate(STATISTICS.values()):
        signs = [_SIGNS[direction] for direction in meanings]
        turned[:, k] = np.max(np.outer(signs, distances[:, k]), axis=0)
    return turned


def joint_scores(distances: Floats) -> Floats:
    """One number for each series, to which several weak signs add as one strong one does.

    Fine ApEn, the paper's statistic, is reported but left out. It adds no power to the others, and
    it is the first to notice a flaw in the fit of a null.
    """
    return np.sum(as_evidence(distances)[:, 1:].clip(0) ** 2, axis=1)


# --- The sequential Monte Carlo test ---

_PILOT = 19  # simulations of each version of a null, to find the one that is nearest to the data
_BATCH = 40  # simulations are cheap, and are made many at a time
# We stop once a true p-value of 0.05 would give so many exceedances, or so few, this seldom.
_RISK_OF_FITTING, _RISK_OF_REJECTING = 0.001, 0.025
_MOST_LEVERAGE = 0.05  # see Outcome.is_extrapolated


class Outcome(NamedTuple):
    """The data, in row 0, against the simulations of one null."""

    models: Sequence[Model]  # for each piece
    tables: Floats  # for each piece, a row of measurements for each series
    distances: Floats

    @property
    def drawn(self) -> int:
        return len(self.distances) - 1

    @property
    def exceedances(self) -> int:
        scores = joint_scores(self.distances)
        return int(np.sum(scores[1:] >= scores[0] - ROUNDING))

    @property
    def pvalue(self) -> float:
        return (self.exceedances + 1) / (self.drawn + 1)  # the data count as one of the series

    @property
    def clearly_fits(self) -> bool:
        return bool(bdtrc(self.exceedances - 1, self.drawn, LEVEL) < _RISK_OF_FITTING)

    @property
    def is_extrapolated(self) -> bool:
        """Are the data's correlations too far out for so few simulations to allow for them?

        The data's distances then come out too small, and the null would seem to fit by chance.
        """
        leverages = [np.sum(_regressors(table)[0] ** 2) for table in self.tables]
        return bool(np.mean(leverages) > _MOST_LEVERAGE)

    @property
    def is_clearly_rejected(self) -> bool:
        return bool(bdtr(self.exceedances, self.drawn, LEVEL) < _RISK_OF_REJECTING)


def run_test(
    versions: Sequence[Sequence[Model]],
    delay: int,
    n_resamples: int,
    rng: Generator,
    workers: int | Executor,
    advance: Callable[[int], object],
) -> Outcome:
    """Simulate until the null clearly fits, or is clearly rejected after `n_resamples`."""
    models = versions[0]
    if len(versions) > 1:  # the pilot has a fixed seed, since it is part of the fit
        pilots = [_more(v, None, _PILOT, delay, np.random.default_rng(0), 1) for v in versions]
        models = min(pilots, key=lambda pilot: joint_scores(pilot.distances)[0]).models

    cap = min(max(999, 5 * n_resamples + 4), checks.MAX_RESAMPLES)
    tables, drawn, target = None, 0, max(_PILOT, n_resamples // 10)
    while True:
        outcome = _more(models, tables, target - drawn, delay, rng, workers)
        advance(target - drawn)
        tables, drawn = outcome.tables, target
        fits = outcome.clearly_fits and not outcome.is_extrapolated
        fails = outcome.is_clearly_rejected and drawn >= n_resamples
        if fits or fails or drawn >= cap:
            return outcome
        if drawn < n_resamples:
            target = min(2 * drawn + 1, n_resamples)
        else:
            target = min(2 * drawn + 1, cap)


def _more(
    models: Sequence[Model],
    tables: Floats | None,
    count: int,
    delay: int,
    rng: Generator,
    workers: int | Executor,
) -> Outcome:
    """Add so many simulations to the tables. New tables begin with the data."""
    pieces = [model.data for model in models]
    meters = [_Meter(piece, delay) for piece in pieces]
    if tables is None:
        tables = np.array([meter.observed for meter in meters])
    draw = partial(_measure_simulations, models, meters)
    batches = parallel.resample(draw, count, max(map(len, pieces)), rng, workers, _BATCH)
    tables = np.concatenate([tables, *batches], axis=1)
    return Outcome(models, tables, pooled(tables, pieces))


def _measure_simulations(
    models: Sequence[Model], meters: list[_Meter], count: int, rng: Generator
) -> Floats:
    pairs = zip(models, meters, strict=True)
    return np.array([meter.measure(model.simulate(count, rng)) for model, meter in pairs])
