"""From the outcomes of the nulls to a verdict: what a rejection must survive, and what it means.

"Nonlinear" means that every null was rejected, so the p-value is the largest of theirs. Such an
intersection-union test keeps its level with no correction.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Floats
from .._core.findings import Finding, finding
from . import _test
from ._evidence import CLEAR, Evidence, kinds_of
from ._measure import WHICH_LAG
from ._prepare import Prepared, steps_round_a_circle, suspects_of, with_masked
from ._settings import Settings
from ._test import LEVEL, Outcomes, Simulator, largest_pvalue
from ._wording import runs

_CURVED_LAGS = 1, 2, 3  # of the statistic "prediction"
# What a change of level, loudness or pace leaves behind shows mostly in ApEn, and seldom makes
# any other statistic stand so many deviations out.
_BEYOND_DRIFT = 4


class Trial(NamedTuple):
    """The test that the verdict rests on."""

    series: Prepared
    outcomes: Outcomes
    hangs_on: Finding | None = None  # the outliers, if the nulls fail only while they stay in


class Decision(NamedTuple):
    verdict: str
    findings: list[Finding]
    doubts: tuple[Finding, ...] = ()  # why a rejection is inconclusive
    kinds: tuple[str, ...] = ()
    lags: tuple[int, ...] = ()
    forecast_gain: float | None = None


def try_nulls(given: Floats, series: Prepared, settings: Settings, simulator: Simulator) -> Trial:
    """Test the nulls. A rejection must then also hold without outliers, and round a circle."""
    trial = Trial(series, simulator.test_nulls(series.samples, series.delay))
    if largest_pvalue(trial.outcomes) <= LEVEL:
        trial = _without_outliers(trial, settings, simulator)
    if largest_pvalue(trial.outcomes) <= LEVEL:
        trial = _as_an_angle(trial, given, simulator)
    return trial


def _without_outliers(trial: Trial, settings: Settings, simulator: Simulator) -> Trial:
    found = suspects_of(trial.series, settings)
    if not found.any():
        return trial
    places = trial.series.places[found]
    if settings.outliers is False:
        detail = f"there are outliers at {runs(places)}."
        return trial._replace(series=trial.series.despite(detail, int(places[0])))
    series = with_masked(trial.series, found)
    outcomes = simulator.test_nulls(series.samples, series.delay)
    if largest_pvalue(outcomes) <= LEVEL:
        return Trial(series, max(outcomes, trial.outcomes, key=largest_pvalue))
    detail = f"every null is rejected only if {runs(places)} stay in."
    return Trial(series, outcomes, finding("hangs-on-points", detail, int(places[0])))


def _as_an_angle(trial: Trial, given: Floats, simulator: Simulator) -> Trial:
    steps = steps_round_a_circle(trial.series, given)
    if steps is None or largest_pvalue(simulator.test_nulls(steps.samples, steps.delay)) <= LEVEL:
        return trial
    detail = (
        "it leaps between its greatest and least values, and with those two joined its steps "
        "could be linear."
    )
    return trial._replace(series=trial.series.doubting("wraps", detail))


def decide(trial: Trial, evidence: Evidence) -> Decision:
    findings, nearest = [], _test.nearest(trial.outcomes)
    if not nearest.is_settled:
        detail = (
            f"after {nearest.drawn:,} simulations the nearest null has p = {nearest.pvalue:.3f}."
        )
        findings.append(finding("open-to-seed", detail))
    if evidence.fitting_null:
        if trial.hangs_on:
            findings.append(trial.hangs_on)
        return Decision("no evidence", findings)
    if doubts := _doubts(trial.series, evidence):
        return Decision("inconclusive", [*doubts, *findings], doubts)

    findings = [*trial.series.untreated, *findings]
    kinds = kinds_of(evidence)
    if "mean" not in kinds:
        return Decision("nonlinear", findings, kinds=kinds)
    gain = max(evidence.shares["prediction"], evidence.shares["best lag"])
    return Decision("nonlinear", findings, (), kinds, _lags(trial, evidence), gain)


def _doubts(series: Prepared, evidence: Evidence) -> tuple[Finding, ...]:
    """The causes, short of nonlinearity, that could have made every null fail."""
    distance = {name: seen.distance for name, seen in evidence.by_statistic.items()}
    has_a_rule = max(distance["prediction"], distance["best lag"]) > CLEAR
    is_plain = max(distance["volatility"], abs(distance["time reversal"])) > _BEYOND_DRIFT
    if series.may_drift and not has_a_rule and not is_plain:
        detail = "it shows signs of a step, and no statistic sees more than one could leave."
        series = series.doubting("drift-remains", detail)
    return series.doubts


def _lags(trial: Trial, evidence: Evidence) -> tuple[int, ...]:
    """How far back the curved rule looks, in the samples as they were given."""
    step = trial.series.delay * np.median(np.diff(trial.series.places))
    nearest = _test.nearest(trial.outcomes)
    best = nearest.tables[np.argmax(nearest.sizes)][0, WHICH_LAG]
    is_behind_the_gain = (
        best in _CURVED_LAGS or evidence.shares["best lag"] >= evidence.shares["prediction"]
    )
    if is_behind_the_gain and evidence.by_statistic["best lag"].pvalue <= LEVEL:
        return (round(best * step),)
    return tuple(round(lag * step) for lag in _CURVED_LAGS)
