"""Test the null hypotheses: measure the statistics, join them, and rank the data's score."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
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
from ..surrogates import NULLS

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
    which_lag: float  # the best one, in delays
    left_by_lag_1: float  # the last two measure the linear correlation
    left_by_lag_2: float


PREDICTION = _Measurements._fields.index("prediction")
WHICH_LAG = _Measurements._fields.index("which_lag")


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


# --- From the statistics to one score ---

_FIT_ERROR = 0.25  # in deviations, for each further piece, or each root of the length in gaps
_FURTHEST = 4  # in robust deviations; see `_regressors`


def excesses(table: Floats) -> Floats:
    """How far each series' statistics lie from what all the others lead us to expect.

    The statistics depend on the linear correlations, which vary from run to run. So we regress
    each on those, and take each row's residual from a fit to the other rows. Every row is treated
    alike, so under the null the data's rank is as good as any other.
    """
    rest, leverage, _ = _regression(table)
    return rest / (1 - leverage)


def distances(table: Floats) -> Floats:
    """The `excesses` in standard deviations, which are the externally studentised residuals."""
    rest, leverage, terms = _regression(table)
    scaled = rest / np.sqrt(1 - leverage)
    variance = (np.sum(rest**2, axis=0) - scaled**2) / (len(table) - terms - 1)
    return np.where(abs(rest) > ROUNDING, scaled / np.sqrt(np.maximum(variance, ROUNDING)), 0)


def _regression(table: Floats) -> tuple[Floats, Floats, int]:
    """The residuals, each row's leverage, and the number of terms."""
    centred = (table - table.mean(axis=0))[:, : len(STATISTICS)]
    directions = _regressors(table)
    rest = centred - directions @ (directions.T @ centred)
    leverage = 1 / len(table) + np.sum(directions**2, axis=1, keepdims=True)
    return rest, np.minimum(leverage, 1 - ROUNDING), directions.shape[1] + 1


def _regressors(table: Floats) -> Floats:
    """The correlations, centred and made orthonormal. A row's sum of squares is its leverage.

    A straight line holds only near the simulations, so any that lie far beyond them are drawn in.
    """
    correlations = table[:, -2:] - np.median(table[:, -2:], axis=0)
    limit = _FURTHEST * np.quantile(abs(correlations), 0.68, axis=0)
    correlations = correlations.clip(-limit, limit)
    correlations -= correlations.mean(axis=0)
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


@dataclass(frozen=True)
class Outcome:
    """The data, in row 0, against the simulations of one null."""

    models: Sequence[Model]  # for each piece
    meters: Sequence[_Meter]
    tables: Floats  # for each piece, a row of measurements for each series

    @cached_property
    def distances(self) -> Floats:
        return pooled(self.tables, [model.data for model in self.models])

    @property
    def sizes(self) -> list[int]:
        """The number of values in each piece."""
        return [int(np.sum(~np.isnan(model.data))) for model in self.models]

    @property
    def drawn(self) -> int:
        return self.tables.shape[1] - 1

    @cached_property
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
    def is_clearly_rejected(self) -> bool:
        return bool(bdtr(self.exceedances, self.drawn, LEVEL) < _RISK_OF_REJECTING)

    @property
    def is_settled(self) -> bool:
        return self.is_clearly_rejected or self.clearly_fits


Outcomes = dict[str, Outcome]  # for each null that was tried


def largest_pvalue(outcomes: Outcomes) -> float:
    return max(outcome.pvalue for outcome in outcomes.values())


def nearest(outcomes: Outcomes) -> Outcome:
    return max(outcomes.values(), key=lambda o: (o.pvalue, -joint_scores(o.distances)[0]))


class Simulator(NamedTuple):
    """How many simulations it takes to reject a null, and how they are made."""

    n_resamples: int
    rng: Generator
    workers: int | Executor
    advance: Callable[[int], object]  # the progress bar

    def test_nulls(self, pieces: Sequence[Floats], delay: int) -> Outcomes:
        """One null that clearly fits is enough for a verdict, so close calls are settled last."""
        pieces = [x / np.nanmax(abs(x)) for x in pieces]  # so that no square leaves float range
        outcomes = {}
        for name, null in NULLS.items():
            if null.fit is None:  # surrogates without a model are for `surrogate_test` alone
                continue
            outcome = _nearest_version(list(zip(*map(null.fit, pieces), strict=True)), delay)
            outcome = self._up_to(max(_PILOT, self.n_resamples // 10), outcome)
            while outcome.drawn < self.n_resamples and not outcome.clearly_fits:
                outcome = self._up_to(min(2 * outcome.drawn + 1, self.n_resamples), outcome)
            outcomes[name] = outcome
            if outcome.clearly_fits:
                return outcomes

        cap = min(max(999, 5 * self.n_resamples + 4), checks.MAX_RESAMPLES)
        for name in sorted(outcomes, key=lambda name: -outcomes[name].pvalue):
            while outcomes[name].drawn < cap and not outcomes[name].is_settled:
                outcomes[name] = self._up_to(min(2 * outcomes[name].drawn + 1, cap), outcomes[name])
            if outcomes[name].clearly_fits:
                break
        return outcomes

    def _up_to(self, total: int, outcome: Outcome) -> Outcome:
        count = total - outcome.drawn
        outcome = _with_more(outcome, count, self.rng, self.workers)
        self.advance(count)
        return outcome


def _nearest_version(versions: Sequence[Sequence[Model]], delay: int) -> Outcome:
    """The data alone, beside the version that a short pilot puts nearest to them."""
    starts = []
    for models in versions:
        meters = [_Meter(model.data, delay) for model in models]
        starts.append(Outcome(models, meters, np.array([meter.observed for meter in meters])))
    if len(starts) == 1:
        return starts[0]

    def pilot_score(start: Outcome) -> float:
        rng = np.random.default_rng(0)  # a fixed seed, since the pilot is part of the fit
        return joint_scores(_with_more(start, _PILOT, rng, is_pilot=True).distances)[0]

    return min(starts, key=pilot_score)


def _with_more(
    outcome: Outcome,
    count: int,
    rng: Generator,
    workers: int | Executor = 1,
    is_pilot: bool = False,
) -> Outcome:
    draw = partial(_measure_simulations, outcome.models, outcome.meters, is_pilot)
    longest = max(len(model.data) for model in outcome.models)
    batches = parallel.resample(draw, count, longest, rng, workers, _BATCH)
    return replace(outcome, tables=np.concatenate([outcome.tables, *batches], axis=1))


def _measure_simulations(
    models: Sequence[Model], meters: Sequence[_Meter], is_pilot: bool, count: int, rng: Generator
) -> Floats:
    pairs = zip(models, meters, strict=True)
    return np.array([meter.measure(model.simulate(count, rng), is_pilot) for model, meter in pairs])
