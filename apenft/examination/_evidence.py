"""What each null and each statistic saw, and the kinds of nonlinearity that they name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ..nulls import NULLS
from . import _test
from ._effect import MATERIAL, Effect, effect_of, past_their_floors
from ._measure import ROUNDING, STATISTICS, column
from ._prepare import Prepared
from ._result import NullEvidence, StatisticEvidence
from ._test import LEVEL, Outcome, Outcomes

#: The statistics that show each kind
KINDS = {
    "mean": ("prediction", "best lag"),
    "variance": ("volatility",),
    "irreversible": ("time reversal",),
}
_CLEAR = 3  # standard deviations
_ECHO = 0.05  # of the stronger kind's effect size; see `kinds_of`


class Evidence(NamedTuple):
    by_null: dict[str, NullEvidence]
    fitting_null: str | None
    by_statistic: dict[str, StatisticEvidence]
    effect: Effect
    material: set[str]  # the statistics that pass their floors, if every null is rejected


def weigh(
    outcomes: Outcomes, n_resamples: int, series: Prepared, floors: dict[str, float]
) -> Evidence:
    """A null that fits judges every statistic. If none fits, each faces the null nearest to it."""
    by_null = {}
    for name, outcome in outcomes.items():
        distances = {key: float(outcome.distances[0, column(key)]) for key in STATISTICS}
        is_early = outcome.drawn < n_resamples
        by_null[name] = NullEvidence(
            NULLS[name].description, outcome.pvalue, outcome.drawn, distances, is_early
        )
    fitting = next((name for name, null in by_null.items() if null.pvalue > LEVEL), None)
    judges = list(outcomes.values())
    if fitting:
        judges = [outcomes[fitting]]
    by_statistic = {name: _seen_by(name, judges) for name in STATISTICS}

    effect = effect_of(judges, series)
    material = set() if fitting else past_their_floors(judges, floors)
    if effect.shares["local forecast"] >= MATERIAL["local forecast"]:
        material.add("local forecast")
    return Evidence(by_null, fitting, by_statistic, effect, material)


def _seen_by(name: str, judges: Sequence[Outcome]) -> StatisticEvidence:
    seen = [_test.as_evidence(judge.distances, name) for judge in judges]
    nearest = int(np.argmin([evidence[0] for evidence in seen]))
    if name in _test.SCORED:
        pvalue = max(float(np.mean(evidence >= evidence[0] - ROUNDING)) for evidence in seen)
    else:  # too few simulations were measured for a rank, so we use Student's t
        measured = np.sum(~np.isnan(judges[nearest].tables[0, 1:, column(name)]))
        pvalue = max(float(stdtr(measured - 3, -seen[nearest][0])), 1 / len(seen[nearest]))
    distance = float(judges[nearest].distances[0, column(name)])
    direction = "higher" if distance > 0 else "lower"
    saw = None
    if pvalue <= 0.01:
        saw = STATISTICS[name].get(direction)
    return StatisticEvidence(distance, direction, pvalue, saw)


def kinds_of(evidence: Evidence) -> tuple[str, ...]:
    """The kinds that have an effect size above 0, if it is material or has p at most 0.05.

    A curved rule makes the errors of a linear one cluster a little, and clustered errors let a
    curve fit by luck. So the weaker of those two kinds is named only if it is more than an echo.
    """
    seen, shares = evidence.by_statistic, evidence.effect.shares
    distance, share = {}, {}
    if "local forecast" in evidence.material:
        distance["mean"], share["mean"] = np.inf, shares["local forecast"]
    for kind, names in KINDS.items():
        for name in names:
            is_clear = seen[name].pvalue <= LEVEL and shares[name] > 0
            if is_clear or name in evidence.material:
                distance[kind] = max(distance.get(kind, 0), abs(seen[name].distance))
                share[kind] = max(share.get(kind, 0), shares[name])
    if "mean" in distance and "variance" in distance:
        weaker, stronger = sorted(["mean", "variance"], key=distance.__getitem__)
        if distance[weaker] < _CLEAR or share[weaker] < _ECHO * share[stronger]:
            del distance[weaker]
    return tuple(distance)
