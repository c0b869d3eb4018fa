"""What each statistic saw, the kinds of nonlinearity that they name, and the effect size.

All three come from one table, that of the data beside the simulations, so they cannot disagree.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.checks import Floats
from ..surrogates import NULLS
from . import _test
from ._measure import ROUNDING, STATISTICS
from ._result import NullEvidence, StatisticEvidence
from ._test import LEVEL, Outcome, Outcomes

#: The statistics that show each kind
KINDS = {
    "mean": ("prediction", "best lag"),
    "variance": ("volatility",),
    "irreversible": ("time reversal",),
}
CLEAR = 3  # standard deviations
_COLUMN = {name: k for k, name in enumerate(STATISTICS)}
_SIZED = [name for names in KINDS.values() for name in names]
_BY_CHANCE = 1.5  # standard deviations, within which an effect size is 0
_ECHO = 0.05  # of the stronger kind's effect size; see `kinds_of`
# Standard errors on each side of an effect size. It is more than 2, since the errors of a
# nonlinear series are not independent. `make study` measures the coverage.
_MARGIN = 2.5


class Effect(NamedTuple):
    size: float
    interval: tuple[float, float]
    by_chance: float


class Evidence(NamedTuple):
    by_null: dict[str, NullEvidence]
    fitting_null: str | None
    by_statistic: dict[str, StatisticEvidence]
    shares: dict[str, float]  # the effect size of each statistic that shows a kind
    effect: Effect


def weigh(outcomes: Outcomes, n_resamples: int) -> Evidence:
    """A null that fits judges every statistic. If none fits, each faces the null nearest to it."""
    by_null = {}
    for name, outcome in outcomes.items():
        distances = dict(zip(STATISTICS, outcome.distances[0].tolist(), strict=True))
        is_early = outcome.drawn < n_resamples
        by_null[name] = NullEvidence(
            NULLS[name].description, outcome.pvalue, outcome.drawn, distances, is_early
        )
    fitting = next((name for name, null in by_null.items() if null.pvalue > LEVEL), None)
    judges = list(outcomes.values())
    if fitting:
        judges = [outcomes[fitting]]
    by_statistic = {name: _seen_by(name, judges) for name in STATISTICS}

    tables = [_shares(judge) for judge in judges]
    observed = np.array([table[0] for table in tables])  # a row for each judge
    shares = dict(zip(_SIZED, observed.min(axis=0).tolist(), strict=True))
    leader = int(observed.min(axis=0).argmax())
    nearest = int(observed[:, leader].argmin())
    effect = Effect(
        size=shares[_SIZED[leader]],
        interval=_interval(judges[nearest], leader, shares[_SIZED[leader]]),
        by_chance=float(np.quantile(tables[nearest][1:].max(axis=1), 0.95)),
    )
    return Evidence(by_null, fitting, by_statistic, shares, effect)


def _seen_by(name: str, judges: Sequence[Outcome]) -> StatisticEvidence:
    k = _COLUMN[name]
    columns = [_test.as_evidence(judge.distances)[:, k] for judge in judges]
    pvalue = max(float(np.mean(column >= column[0] - ROUNDING)) for column in columns)
    distance = float(judges[int(np.argmin([column[0] for column in columns]))].distances[0, k])
    direction = "higher" if distance > 0 else "lower"
    saw = None
    if pvalue <= 0.01:
        saw = STATISTICS[name].get(direction)
    return StatisticEvidence(distance, direction, pvalue, saw)


def kinds_of(evidence: Evidence) -> tuple[str, ...]:
    """The kinds that have a statistic with p at most 0.05, and an effect size above 0.

    A curved rule makes the errors of a linear one cluster a little, and clustered errors let a
    curve fit by luck. So the weaker of those two kinds is named only if it is more than an echo.
    """
    seen, shares = evidence.by_statistic, evidence.shares
    distance, share = {}, {}
    for kind, names in KINDS.items():
        passed = [name for name in names if seen[name].pvalue <= LEVEL and shares[name] > 0]
        if passed:
            distance[kind] = max(abs(seen[name].distance) for name in passed)
            share[kind] = max(shares[name] for name in passed)
    if "mean" in distance and "variance" in distance:
        weaker, stronger = sorted(["mean", "variance"], key=distance.__getitem__)
        if distance[weaker] < CLEAR or share[weaker] < _ECHO * share[stronger]:
            del distance[weaker]
    return tuple(distance)


# --- The effect size ---


def _correlations(table: Floats, n: int) -> Floats:
    """The statistics that show a kind, on scales whose squares are shares of a variance."""
    return np.column_stack(
        [
            table[:, _COLUMN["prediction"]].clip(0) ** 1.5,
            table[:, _COLUMN["best lag"]].clip(0) / np.sqrt(n),
            table[:, _COLUMN["volatility"]],
            table[:, _COLUMN["time reversal"]] / np.sqrt(n),
        ]
    )


def _seen_and_expected(outcome: Outcome) -> tuple[Floats, Floats]:
    """For each series, its `_correlations`, and those that the other series lead us to expect."""
    seen, expected = [], []
    for table, n in zip(outcome.tables, outcome.sizes, strict=True):
        seen.append(_correlations(table, n))
        expected.append(_correlations(table[:, : len(STATISTICS)] - _test.excesses(table), n))
    weights = outcome.sizes
    return np.average(seen, axis=0, weights=weights), np.average(expected, axis=0, weights=weights)


def _beyond(seen: Floats, expected: Floats) -> Floats:
    """The shares that are explained beyond the null's. The first two are unsigned gains."""
    gains = seen[:, :2].clip(0) ** 2 - expected[:, :2] ** 2
    clustering = (seen[:, 2] - expected[:, 2]).clip(0) ** 2
    asymmetry = (seen[:, 3] - expected[:, 3]) ** 2
    return np.column_stack([gains, clustering, asymmetry]).clip(0, 1)


def _shares(outcome: Outcome) -> Floats:
    """Each series' shares, shrunk as James and Stein's estimate is, so that chance gives 0."""
    evidence = _test.as_evidence(outcome.distances)
    columns = []
    for names in KINDS.values():  # the statistics of one kind vouch for each other
        strongest = evidence[:, [_COLUMN[name] for name in names]].max(axis=1)
        columns += [strongest] * len(names)
    trust = 1 - (_BY_CHANCE / np.maximum(np.column_stack(columns), _BY_CHANCE)) ** 2
    return trust * _beyond(*_seen_and_expected(outcome))


def _interval(outcome: Outcome, column: int, size: float) -> tuple[float, float]:
    """From the standard error of a correlation, or the simulations' spread if that is more."""
    seen, expected = _seen_and_expected(outcome)
    r = min(abs(seen[0, column]), 0.99)
    under_the_null = np.std(seen[1:, column] - expected[1:, column])
    error = (1 - r**2) * max(1 / np.sqrt(sum(outcome.sizes)), under_the_null)
    if _SIZED[column] == "volatility":  # errors that cluster count as fewer
        error *= (1 + r) / (1 - r)
    # The share is least at one end, or for time reversal perhaps between the ends.
    margins = _MARGIN * error * np.linspace(-1, 1, 101)[:, None]
    shares = _beyond(seen[0] + margins, expected[:1])[:, column]
    return min(size, float(shares.min())), max(size, float(shares.max()))
