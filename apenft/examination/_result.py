"""The result of `examine`, and its parts."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain, repeat
from typing import Any

from scipy.special import betaincinv

from .._core.checks import Floats
from .._core.findings import Finding, WithFindings
from .._core.printing import none_for_nan


class Treatment(str):
    """One thing that was done to a series. It is its own description, as a string.

    Attributes
    ----------
    kind : str
        ``"outliers"``, ``"thinning"``, ``"repeats"``, ``"gaps"``, ``"pace"``, ``"cycle"``,
        ``"seasonal variance"``, ``"pieces"`` or ``"trend"``.
    values : dict
        Its numbers by name, such as a cycle's ``"period"``, ``"hertz"`` and ``"harmonics"``,
        its ``"share"`` of the variance, and the ``"harmonic_share"`` of its own variance.
    """

    kind: str
    values: dict[str, Any]

    def __new__(cls, text: str, kind: str = "", **values: Any) -> "Treatment":
        treatment = super().__new__(cls, text)
        treatment.kind, treatment.values = kind, values
        return treatment


@dataclass(frozen=True)
class NullEvidence:
    """How the series compared with the simulations of one null.

    Attributes
    ----------
    description : str
        The null hypothesis, in words.
    pvalue : float
        For all the statistics together, or for the local forecast if that says more.
    n_resamples : int
        How many simulations it took. The p-value is at least ``1 / (n_resamples + 1)``.
    distances : dict
        For each statistic, how many standard deviations the series lies above the simulations,
        after allowing for its linear correlations. Below them it is negative.
    stopped_early : bool
        Whether the null fitted so clearly that fewer simulations were drawn than were asked for.
        The p-value is then rough, and is printed as a lower bound.
    """

    description: str
    pvalue: float
    n_resamples: int
    distances: dict[str, float]
    stopped_early: bool


@dataclass(frozen=True)
class StatisticEvidence:
    """What one statistic saw, against the null that best accounts for it.

    If a null fits the series, that null is used for every statistic.

    Attributes
    ----------
    distance : float
        In standard deviations, as in `NullEvidence`.
    direction : {"lower", "higher"}
        The series against the simulations.
    pvalue : float
        For this statistic alone, with no correction for the others.
    saw : str or None
        What it saw, in words, if its p-value is at most 0.01.
    """

    distance: float
    direction: str
    pvalue: float
    saw: str | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Examination(WithFindings):
    """What `examine` returns. Print it to read it.

    Attributes
    ----------
    verdict : {"nonlinear", "no evidence", "inconclusive"}
        Every null was rejected at the 5% level, by a material effect; one was not rejected; or the
        effect is too small to trust, or the test could not do its job.
    summary : str
        The verdict with its reason: what was seen, the null that fits, or the cause. The first
        sentence names whatever was taken out of the series.
    pvalue : float
        The largest over the nulls that were tried. Once one fits, the rest are not tried, so
        a p-value over 0.05 could be larger still. It is ``nan`` if no test could be run.
    at_floor : bool
        Whether the p-value is the smallest that its number of simulations can give.
    kinds : tuple of str
        For a nonlinear series, those of these whose statistic is material, or has p at most 0.05:
        ``"mean"``, if a curved rule forecasts better than a linear one ("prediction", "best lag" or
        the local forecast); ``"variance"``, if large errors come in clusters ("volatility"); and
        ``"irreversible"``, if rises and falls differ in steepness ("time reversal"). Each of the
        first two echoes the other, so the weaker is named only if it stands three deviations out,
        with a twentieth of the other's effect.
    lags : tuple of int
        With ``"mean"``, how many samples back the curved rule looks: the best lag if that gives
        the gain, or else the three that "prediction" uses.
    forecast_gain : float or None
        With ``"mean"``, the effect size of that kind: the share by which the curved rule cuts the
        squared error of a linear forecast, less that share in the nearest null.
    effect_size : float
        The largest share of a variance that any kind explains beyond the nearest null. It is near 0
        for linear noise, and near 1 where the past fixes the future. It depends on the sampling,
        so compare only series with the same rate and `delay`.
    effect_interval : (float, float) or None
        An approximate 95% interval for it.
    effect_by_chance : float
        The effect size that one simulation of that null in twenty exceeds.
    fitting_null : str or None
        The name of the first null that was not rejected. That does not show the earlier ones to be
        false: only the rejection of all three has a measured error rate.
    by_null : dict of NullEvidence
        For those of ``"transformed-gaussian"``, ``"linear"`` and ``"noisy-instrument"`` that
        were tried.
    by_statistic : dict of StatisticEvidence
        For ``"fine ApEn"``, ``"coarse ApEn"``, ``"time reversal"``, ``"prediction"``,
        ``"volatility"`` and ``"best lag"``.
    delay : int
        The distance between the samples that were compared.
    not_ruled_out : str
        What could still have made the series, in brief, and where the book has the error rates.
    reach : str or None
        With "no evidence", how strong a curved rule must have been to stand out.
    treatments : list of Treatment
        What was done to the series, in order. The numbers above are those of the result. If
        outliers were masked, they are from the weaker of the two tests, with and without them.
    pieces : list of (int, int)
        The start and stop of each piece that was tested, as in ``series[start:stop]``.
    masked : list of int
        The positions of the outliers that were masked.
    findings : list of Finding
        Reasons for doubt, and notes on what was done, each with a code.
    methods : str
        A paragraph for a paper, with every warning.
    series : ndarray
        A copy of the data, with NaN for each gap.
    tested : ndarray or None
        The series as it was measured, with NaN for every point that was not.
    surrogate : ndarray or None
        The values of `tested`, in the order of one simulation of the null that came closest.
    settings : dict
        ``examine(x, **result.settings, rng=result.seed)`` gives the same result.
    seed : int or None
        As for `SurrogateResult`.
    """

    verdict: str
    summary: str
    pvalue: float = math.nan
    at_floor: bool = False
    kinds: tuple[str, ...] = ()
    lags: tuple[int, ...] = ()
    forecast_gain: float | None = None
    effect_size: float = math.nan
    effect_interval: tuple[float, float] | None = None
    effect_by_chance: float = math.nan
    fitting_null: str | None = None
    by_null: dict[str, NullEvidence] = field(default_factory=dict)
    by_statistic: dict[str, StatisticEvidence] = field(default_factory=dict)
    delay: int
    not_ruled_out: str
    reach: str | None = None
    treatments: list[Treatment] = field(default_factory=list)
    pieces: list[tuple[int, int]] = field(default_factory=list)
    masked: list[int] = field(default_factory=list)
    findings: list[Finding]
    methods: str
    series: Floats
    tested: Floats | None = None
    surrogate: Floats | None = None
    settings: dict[str, Any]
    seed: int | None

    def __post_init__(self) -> None:
        for values in self.series, self.tested, self.surrogate:
            if values is not None:
                values.flags.writeable = False

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that JSON can hold, with `n` in place of the three series.

        A ``nan`` becomes None.

        Returns
        -------
        dict
            The attributes by name, with the ``warnings``, the ``notes``, and the kind and values
            of each treatment as ``treatment_records``.
        """
        plain = {"test": "examine", "n": len(self.series), **asdict(self)}
        del plain["series"], plain["tested"], plain["surrogate"]
        for name in "pvalue", "effect_size", "effect_by_chance":
            plain[name] = none_for_nan(plain[name])
        plain["pieces"] = [list(piece) for piece in self.pieces]
        for name in "kinds", "lags", "effect_interval":
            if plain[name] is not None:
                plain[name] = list(plain[name])
        plain["treatments"] = [str(done) for done in self.treatments]
        plain["treatment_records"] = [{"kind": t.kind, **t.values} for t in self.treatments]
        return plain | {"warnings": self.warnings, "notes": self.notes}

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("Verdict", self.summary)]
        if self.effect_interval:  # a test was run
            largest = max(self.by_null.values(), key=lambda null: null.pvalue)
            pvalue = stated_pvalue(largest).removeprefix("p ").removeprefix("= ")
            if self.at_floor:
                pvalue += ", the smallest that so many simulations can give"
            low, high = self.effect_interval
            rows.append(("p-value", pvalue))
            rows.append(("Effect size", f"{self.effect_size:.3f} ({low:.3f} to {high:.3f})"))
            rows.append(("Series", f"{len(self.series):,} points, at delay {self.delay}"))
        nulls, statistics = [], []
        for name, null in self.by_null.items():
            nulls.append(f"{name:21} {stated_pvalue(null):10} ({null.n_resamples} simulations)")
        for name, seen in self.by_statistic.items():
            distance = f"{abs(seen.distance):.1f} SD {seen.direction}"
            statistics.append(f"{name:21} p = {seen.pvalue:<6.3g} ({distance})")
        rows += _under_one_label("Treatments", self.treatments)
        rows += _under_one_label("Nulls", nulls)
        rows += _under_one_label("Statistics", statistics)
        if self.reach:
            rows.append(("Reach", self.reach))
        return [*rows, ("Still open", self.not_ruled_out), *super()._rows()]


def _under_one_label(label: str, texts: Sequence[str]) -> list[tuple[str, str]]:
    labels = chain([label], repeat(""))
    return list(zip(labels, texts, strict=False))


def stated_pvalue(null: NullEvidence) -> str:
    """The p-value, or if it is rough, the lower end of its 95% Clopper-Pearson interval."""
    if not null.stopped_early:
        return f"p = {null.pvalue:.3g}"
    exceedances = round(null.pvalue * (null.n_resamples + 1)) - 1
    bound = betaincinv(exceedances, null.n_resamples - exceedances + 1, 0.025)
    return f"p > {math.floor(100 * bound) / 100:.2f}"


def stated_share(share: float) -> str:
    """A percentage that rounding makes neither 0% nor 100%."""
    if 0.095 <= share < 0.995:
        return f"{share:.0%}"
    if 0.001 <= share <= 0.999:
        return f"{share:.1%}"
    if share < 0.001:
        return "under 0.1%"
    return "over 99.9%"
