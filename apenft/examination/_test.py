"""Test one null hypothesis: measure the statistics, join them, and rank the data's score."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import bdtr, bdtrc

from .._core import checks, parallel
from .._core.autoregression import standardised
from .._core.checks import Floats
from .._core.jit import compiled, summed_in_any_order
from .._core.least_squares import dot, regress
from .._core.ranks import orders_of
from .._kernel import count_ranked
from .._kernel.ranges import Ints, rank_samples
from ..entropy import apen_from_counts
from ..nulls import Model
from ..statistics import gain_from_curves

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
_APEN_SETTINGS = (2, 0.2), (1, 0.5)  # m and r
# The columns of a table of measurements: the statistics, the share of the error that the best lag
# explains, and two measures of linear correlation
PREDICTION, VOLATILITY, BEST_LAG_SHARE, _COLUMNS = 3, 4, 6, 9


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
        orders = orders_of(rows[:, self._present])
        table, n = np.empty((len(rows), _COLUMNS)), len(self._values)
        lags = longest_lag(n, self._delay)
        ranges, z = np.empty((n + 1, 3), np.uint32), np.empty(n)
        errors = np.empty(n - lags * self._delay)
        for order, found in zip(orders, table, strict=True):
            for k, (m, sorted_ranges, mean_width, discrete) in enumerate(self._windows):
                _put_in_time_order(order, sorted_ranges, ranges)
                counts = count_ranked(order, ranges, mean_width, discrete, m, self._delay)
                found[k] = apen_from_counts(*counts)
            z[order] = self._values
            found[PREDICTION] = gain_from_curves(z, self._delay) ** (1 / 3)  # to make it symmetric
            _subtract_linear_forecast(z, self._delay, lags, errors)
            found[VOLATILITY] = _clustering(errors, self._delay)
            found[5], found[BEST_LAG_SHARE] = _best_lag(z, errors, self._delay, lags)
            found[2] = _asymmetry(z, self._delay)
            found[-2:] = _correlations(z, self._delay)
        return table


@compiled
def _put_in_time_order(order: Ints, sorted_ranges: Ints, ranges: Ints) -> None:
    for k in range(len(ranges)):
        time = order[k] if k < len(order) else np.uint32(k)  # the extra last row stays last
        for field in range(3):
            ranges[time, field] = sorted_ranges[k, field]


@summed_in_any_order
def _asymmetry(z: Floats, lag: int) -> float:
    """The sum of the cubed steps, over the root of the sum of their squares."""
    cubes, sixths, later = 0.0, ROUNDING, z[lag:]
    for t in range(len(later)):
        cube = (later[t] - z[t]) ** 3
        cubes, sixths = cubes + cube, sixths + cube * cube
    return cubes / np.sqrt(sixths)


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


@compiled
def _clustering(errors: Floats, delay: int) -> float:
    """The correlation of each error's size with a fading sum of the sizes before it.

    We measure each size from the mean of those around it, so that a slow drift does not count.
    """
    n, total = len(errors), 0.0
    sums, sizes, recent, around = np.empty(n), np.empty(n), np.empty(n), max(80, n // 8)
    for t in range(n):
        sums[t] = total = total + abs(errors[t])
    for t in range(n):
        start, stop = max(0, t - around), min(n - 1, t + around)
        sizes[t] = abs(errors[t]) - (sums[stop] - sums[start]) / (stop - start)
        recent[t] = 0.8 * recent[t - delay] + sizes[t - delay] if t >= delay else 0.0
    return dot(sizes, recent) / np.sqrt(dot(sizes, sizes) * dot(recent, recent) + ROUNDING)


def longest_lag(n: int, delay: int) -> int:
    """How many delays we look back: 24, or a fifteenth of the series."""
    return max(2, min(24, n // 15 // delay))


@compiled
def _best_lag(z: Floats, errors: Floats, delay: int, lags: int) -> tuple[float, float]:
    """The root of the largest Lagrange multiplier (LM) statistic of any lag, and that lag's R².

    For each lag we ask whether its square, its cube and its product with lag 1 are correlated
    with the errors of a linear forecast. Lee, White and Granger (1993) review tests of this
    kind. Weighting the terms by the errors makes the test robust to an uneven variance.
    """
    n = len(z)
    u, square, cube, ones = np.empty(n), np.empty(n), np.empty(n), np.empty(len(errors))
    for t in range(n):
        u[t] = z[t] / np.sqrt(1 + z[t] * z[t] / 2)  # squashed, so that no outlier leads
        square[t], cube[t] = u[t] * u[t], u[t] * u[t] * u[t]
    for term in square, cube:  # keep only the part that is not linear
        mean, slope = term.sum() / n, dot(term, z) / (dot(z, z) + ROUNDING)
        for t in range(n):
            term[t] -= mean + z[t] * slope
    ones[:], last, best, most = 1.0, u[(lags - 1) * delay :], 0, -1.0
    for start in range(0, lags * delay, delay):
        share = _explained(square[start:], cube[start:], u[start:], last, errors, ones)
        if share > most:
            best, most = start, share
    share = _explained(square[best:], cube[best:], u[best:], last, ones, errors)
    return np.sqrt(len(errors) * max(most, 0)), share


@compiled
def _subtract_linear_forecast(z: Floats, delay: int, lags: int, errors: Floats) -> None:
    n, products = len(errors), np.zeros((lags + 1, lags + 1))
    for apart in range(lags + 1):  # along a diagonal, each sum is the last with its ends moved
        a, b = z, z[apart * delay :]
        total = dot(a[:n], b[:n])
        for i in range(lags + 1 - apart):
            products[i, i + apart] = total + (1e-3 * n if apart == 0 else 0)  # a slight ridge
            for t in range(i * delay, (i + 1) * delay if i + apart < lags else 0):
                total += a[t + n] * b[t + n] - a[t] * b[t]
    weights = np.empty(lags)
    regress(products, weights, np.empty(lags))
    for t in range(n):
        errors[t] = z[lags * delay + t]
    for i in range(lags):
        earlier = z[i * delay :]
        for t in range(n):
            errors[t] -= weights[i] * earlier[t]
    mean = errors.sum() / n
    for t in range(n):
        errors[t] -= mean


@summed_in_any_order
def _explained(a: Floats, b: Floats, u: Floats, v: Floats, weight: Floats, y: Floats) -> float:
    """The R² of y on a, b and the centred product of u and v, each times the weight."""
    n = len(y)
    mean = dot(u[:n], v[:n]) / n
    aa = ab = ac = ay = bb = bc = by = cc = cy = 0.0
    for t in range(n):
        at, bt, ct = a[t] * weight[t], b[t] * weight[t], (u[t] * v[t] - mean) * weight[t]
        aa, ab, ac, ay = aa + at * at, ab + at * bt, ac + at * ct, ay + at * y[t]
        bb, bc, by = bb + bt * bt, bc + bt * ct, by + bt * y[t]
        cc, cy = cc + ct * ct, cy + ct * y[t]
    total, unexplained, products = dot(y, y) + ROUNDING, np.empty(3), np.empty((4, 4))
    rows = (aa, ab, ac, ay), (0.0, bb, bc, by), (0.0, 0.0, cc, cy), (0.0, 0.0, 0.0, total)
    for i in range(4):
        for j in range(4):
            products[i, j] = rows[i][j]
    regress(products, np.empty(3), unexplained)
    return 1 - unexplained[2] / total


# --- From the statistics to one score ---

_FIT_ERROR = 0.25  # in deviations, for each further piece, or each root of the length in gaps


def distances(table: Floats) -> Floats:
    """How many deviations each series' statistics lie from what all the others lead us to expect.

    The statistics depend on the linear correlations, which vary from run to run. So we regress
    each on those, and take the externally studentised residuals. Every row is treated alike, so
    under the null the data's rank is as good as any other.
    """
    statistics = (table - table.mean(axis=0))[:, : len(STATISTICS)]
    directions = _regressors(table)
    rest = statistics - directions @ (directions.T @ statistics)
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
        signs = [1 if direction == "higher" else -1 for direction in meanings]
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
        target = min(2 * drawn + 1, n_resamples if drawn < n_resamples else cap)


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
    plan = parallel.batches(count, max(map(len, pieces)), rng, most=40)
    batches = parallel.run(partial(_measure_batch, models, meters), plan, workers)
    tables = np.concatenate([tables, *batches], axis=1)
    return Outcome(models, tables, pooled(tables, pieces))


def _measure_batch(models: Sequence[Model], meters: list[_Meter], batch: parallel.Batch) -> Floats:
    rng = np.random.default_rng(batch.seed)
    pairs = zip(models, meters, strict=True)
    return np.array([meter.measure(model.simulate(batch.size, rng)) for model, meter in pairs])
