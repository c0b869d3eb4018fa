"""Test the null hypotheses: simulate each, join the statistics, and rank the data's score."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import bdtr, bdtrc

from .._core import checks, parallel
from .._core.checks import Floats
from ..nulls import Model
from ..surrogates import NULLS
from ._measure import ROUNDING, STATISTICS, Meter

LEVEL = 0.05

# --- From the statistics to one score ---

_SIGNS = {"higher": 1, "lower": -1}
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
    meters: Sequence[Meter]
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
        meters = [Meter(model.data, delay) for model in models]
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
    models: Sequence[Model], meters: Sequence[Meter], is_pilot: bool, count: int, rng: Generator
) -> Floats:
    pairs = zip(models, meters, strict=True)
    return np.array([meter.measure(model.simulate(count, rng), is_pilot) for model, meter in pairs])
