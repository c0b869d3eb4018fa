"""The whole procedure, from top to bottom: prepare, fit the nulls, simulate, decide.

"Nonlinear" means that every null was rejected, so the p-value is the largest of theirs. Such an
intersection-union test keeps its level with no correction.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from .. import __version__
from .._core import checks, parallel
from .._core.checks import Floats, Seed
from .._core.findings import KINDS, Finding, finding
from .._core.printing import progress_bar
from .._core.ranks import in_order_of
from ..nuisances.sampling import Places
from ..surrogates import NULLS
from . import _kinds, _test
from ._prepare import SHORTEST, Prepared, checked, prepare, suspects_of, with_masked
from ._result import Examination, NullEvidence, StatisticEvidence, counted, stated_pvalue
from ._test import LEVEL, STATISTICS, Outcome

Outcomes = dict[str, Outcome]  # for each null that was tried


def examine(
    x: Any,
    *,
    n_resamples: int = 199,
    delay: int | None = None,
    pieces: bool | int | Sequence[int] = True,
    outliers: bool | float = True,
    cycle: bool | float | Sequence[float] = True,
    thin: bool | int = True,
    longest_gap: bool | int = True,
    rate: float | None = None,
    rng: Seed = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Examination:
    """Is this series nonlinear, or linear noise?

    First it treats what would fool a test: gaps, held samples, steady cycles, drift and
    artefacts. Then five statistics join into one score, which is ranked among simulations of
    three linear explanations: a Gaussian process seen through a monotone instrument, a linear
    process with any noise, and the first again with measurement noise. The verdict is
    "nonlinear" only if all three are rejected at the 5% level, and then says of what kind.

    For each treatment, True finds what is needed and False switches it off. Positions and
    periods count the samples of `x`, from 0.

    Parameters
    ----------
    x : array_like, or a DataFrame or Recording of one column
        One series of up to 10 million real numbers, not all equal. Under 100 points the
        verdict is "inconclusive". NaN or a mask marks a gap, and every simulation gets the
        same gaps. Apart from long gaps, up to a fifth may be missing.
    n_resamples : int
        The simulations that it takes to reject a null, from 2 to 100,000. A null that
        plainly fits needs fewer. While another seed could change the verdict, more are
        drawn: up to 999, or five times this number if that is more, within the same limit.
    delay : int, optional
        The distance between the samples that are compared, after any thinning. It is at most
        a thirtieth of a piece. By default it is 1, or more for a smooth series.
    pieces : bool, int or sequence of int
        Where the level, variance or spectrum takes a step, test steady pieces and pool their
        evidence. A clear trend is subtracted from its piece, and a piece under 100 points is
        left out. Give a number of equal pieces, or the positions at which to cut.
    outliers : bool or float
        Gross errors are masked. A rejection must then hold both with and without lesser outliers
        and brief artefacts. Spikes that make up over 15% of the series are taken as the signal.
        Give the threshold, in robust standard deviations.
    cycle : bool, float or sequence of float
        Remove steady cycles with their harmonics. Give the period, or several.
    thin : bool or int
        Drop samples that were held or interpolated. Give the factor.
    longest_gap : bool or int
        Cut the series at any longer gap. By default that is a tenth of its values and at least
        50 points, or less where over a fifth would still be missing.
    rate : float, optional
        Samples per second, so that cycles are also given in hertz. A `Recording` supplies it.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same result for any `workers`.
    workers : int or concurrent.futures.Executor
        A number of threads, or an executor such as Dask's ``client.get_executor()``.
    progress : bool
        Show a bar that counts the simulations.

    Returns
    -------
    Examination

    Examples
    --------
    >>> from apenft import examine, models
    >>> result = examine(models.henon(300), rng=0)
    >>> result.verdict, result.pvalue, result.kinds[0], result.lags[0]
    ('nonlinear', 0.005, 'mean', 1)
    """
    if hasattr(x, "data") and hasattr(x, "rate"):  # a Recording, whose module is slow to import
        if rate is None:
            rate = x.rate
        x = x.data
    given = checks.as_testable_with_gaps(x)
    settings = checked(
        n_resamples=n_resamples,
        delay=delay,
        pieces=pieces,
        outliers=outliers,
        cycle=cycle,
        thin=thin,
        longest_gap=longest_gap,
        rate=rate,
    )
    parallel.check_workers(workers)
    generator, seed = checks.seeded_generator(rng)

    series = prepare(given, settings)
    if series.obstacle:
        cause = _titles([series.obstacle])
        fields: dict[str, Any] = {
            "verdict": "inconclusive",
            "summary": f"Inconclusive: no test was run, because the series is {cause}.",
            "not_ruled_out": _NOTHING_RULED_OUT,
            "findings": [series.obstacle],
        }
    else:
        with progress_bar(progress, "simulations", 3 * settings.n_resamples) as advance:
            test = partial(_test_nulls, settings.n_resamples, generator, workers, advance)
            outcomes, hangs_on = test(series), np.zeros(0, np.intp)
            # A rejection must also hold without the points that might be artefacts.
            if _pvalue(outcomes) <= LEVEL and (found := suspects_of(series, settings)).any():
                places = series.places[found]
                if settings.outliers is False:
                    series = series.despite(
                        f"there are outliers at {_runs(places)}.", int(places[0])
                    )
                else:
                    series = with_masked(series, found)
                    outcomes = max(test(series), outcomes, key=_pvalue)
                    if _pvalue(outcomes) > LEVEL:
                        hangs_on = places
        fields = _evidence(series, outcomes, settings.n_resamples)
        fields |= _verdict(series, outcomes, fields["by_statistic"], hangs_on)
        fields |= _tested_and_surrogate(len(given), series, outcomes, generator)
    fields["findings"] += _notes(given, series)
    return Examination(
        **fields,
        delay=series.delay,
        treatments=list(series.done),
        masked=list(series.masked),
        methods=_methods(given, series, fields.get("by_null", {}), fields["summary"], seed),
        series=given,
        settings=settings._asdict(),
        seed=seed,
    )


def _test_nulls(
    n_resamples: int,
    rng: Generator,
    workers: int | Executor,
    advance: Callable[[int], object],
    series: Prepared,
) -> Outcomes:
    """Test each null in turn. One that clearly fits is enough for a verdict."""
    pieces = [series.values[piece] for piece in series.pieces]
    pieces = [x / np.nanmax(abs(x)) for x in pieces]  # so that no square leaves float range
    outcomes = {}
    for name, null in NULLS.items():
        if null.fit is None:  # surrogates without a model are for `surrogate_test` alone
            continue
        versions = list(zip(*map(null.fit, pieces), strict=True))
        outcomes[name] = _test.run_test(versions, series.delay, n_resamples, rng, workers, advance)
        if outcomes[name].clearly_fits:
            break
    return outcomes


def _pvalue(outcomes: Outcomes) -> float:
    return max(outcome.pvalue for outcome in outcomes.values())


def _nearest(outcomes: Outcomes) -> Outcome:
    return max(outcomes.values(), key=lambda o: (o.pvalue, -_test.joint_scores(o.distances)[0]))


# --- The evidence, and the verdict ---

_STILL_OPEN = (
    "This does not show chaos. Not ruled out: a linear process whose settings change within a "
    "few hundred points; non-Gaussian innovations together with a curved instrument or with "
    "measurement noise; an instrument that is not monotone; and measurement noise that is "
    "correlated, not Gaussian, or over a third of the series' standard deviation. The nulls can "
    "also misfit a linear series that is very smooth or has a distant echo."
)
_AFTER_TREATMENT = (
    " This series was treated, and a drift, cycle or artefact that comes after a coarse or "
    "clipping instrument can outlast its treatment."
)
_UNSEEN = "Nonlinearity is not ruled out: it may be weak, distant, or look like an instrument's."
_NOTHING_RULED_OUT = "Nothing is ruled out, linear or nonlinear."


def _evidence(series: Prepared, outcomes: Outcomes, n_resamples: int) -> dict[str, Any]:
    by_null, by_statistic = {}, {}
    for name, outcome in outcomes.items():
        distances = dict(zip(STATISTICS, outcome.distances[0].tolist(), strict=True))
        early = outcome.drawn < n_resamples
        by_null[name] = NullEvidence(
            NULLS[name].description, outcome.pvalue, outcome.drawn, distances, early
        )
    fitting = next((name for name, null in by_null.items() if null.pvalue > LEVEL), None)
    judges = [outcomes[fitting]] if fitting else list(outcomes.values())
    evidence = [_test.as_evidence(outcome.distances) for outcome in judges]
    for k, (name, meanings) in enumerate(STATISTICS.items()):
        pvalue = max(float(np.mean(e[:, k] >= e[0, k] - _test.ROUNDING)) for e in evidence)
        distance = float(judges[np.argmin([e[0, k] for e in evidence])].distances[0, k])
        direction = "higher" if distance > 0 else "lower"
        saw = meanings.get(direction) if pvalue <= 0.01 else None
        by_statistic[name] = StatisticEvidence(distance, direction, pvalue, saw)
    effect, interval, by_chance = _kinds.effect_size(outcomes.values())
    return {
        "pvalue": _pvalue(outcomes),
        "at_floor": _nearest(outcomes).exceedances == 0,
        "effect_size": effect,
        "effect_interval": interval,
        "effect_by_chance": by_chance,
        "fitting_null": fitting,
        "by_null": by_null,
        "by_statistic": by_statistic,
        "pieces": series.spans(),
    }


def _verdict(
    series: Prepared, outcomes: Outcomes, seen: dict[str, StatisticEvidence], hangs_on: Places
) -> dict[str, Any]:
    findings, nearest = [], _nearest(outcomes)
    if not nearest.clearly_fits and not nearest.is_clearly_rejected:
        detail = (
            f"after {nearest.drawn:,} simulations the nearest null has p = {nearest.pvalue:.3f}."
        )
        findings.append(finding("open-to-seed", detail))

    rejected = [name for name, outcome in outcomes.items() if outcome.pvalue <= LEVEL]
    if fitting := [name for name in outcomes if name not in rejected]:
        explanation = f"the series could be {NULLS[fitting[0]].description}"
        if len(hangs_on):
            summary = f"No evidence of nonlinearity: apart from its outliers, {explanation}."
            detail = f"every null is rejected only if {_runs(hangs_on)} stay in."
            findings.append(finding("hangs-on-points", detail, int(hangs_on[0])))
        else:
            summary = f"No evidence of nonlinearity: {explanation}."
        if rejected:
            summary += f" It is not {', nor '.join(NULLS[name].description for name in rejected)}."
        fields = {"verdict": "no evidence", "summary": summary, "not_ruled_out": _UNSEEN}
        return fields | {"findings": findings, "reach": _reach(series, outcomes[fitting[0]])}

    kinds, forecast = _kinds.find_kinds([series.values[p] for p in series.pieces], series.delay)
    has_a_rule = "mean" in kinds or max(seen["prediction"].distance, seen["best lag"].distance) > 3
    if series.has_steps and not has_a_rule:
        detail = "it is rejected even once treated, but no curved rule forecasts it better."
        series = series.doubting("drift-remains", detail)
    if series.doubts:
        summary = (
            "Inconclusive: all three linear explanations are rejected, but the series is "
            f"{_titles(series.doubts)}, which is enough to do that."
        )
        fields = {
            "verdict": "inconclusive",
            "summary": summary,
            "not_ruled_out": _NOTHING_RULED_OUT,
        }
        return fields | {"findings": [*series.doubts, *findings]}

    step = series.delay * np.median(np.diff(series.places))  # in the samples as they were given
    lags = tuple(round(lag * step) for lag in forecast.lags) if "mean" in kinds else ()
    meanings = {
        "mean": f"A curved rule in {'lags' if len(lags) > 1 else 'lag'} {_listed(map(str, lags))} "
        f"cuts the squared error of the best linear forecast by {forecast.gain:.0%}, on held-out "
        "points.",
        "variance": "Large errors come in clusters.",
        "irreversible": "Rises and falls differ in steepness.",
    }
    scored = [name for name in seen if name != "fine ApEn"]
    leader = min(scored, key=lambda name: (seen[name].pvalue, -abs(seen[name].distance)))
    sentences = [
        f"Nonlinear: {', '.join(kinds) or 'of no clear kind'}.",
        *(meanings[kind] for kind in kinds),
        f"All three linear explanations are rejected, most clearly by {leader}.",
    ]
    still_open = _STILL_OPEN
    if series.done:
        still_open += _AFTER_TREATMENT
    return {
        "verdict": "nonlinear",
        "summary": " ".join(sentences),
        "kinds": kinds,
        "lags": lags,
        "forecast_gain": forecast.gain if lags else None,
        "not_ruled_out": still_open,
        "findings": [*series.untreated, *findings],
    }


def _tested_and_surrogate(
    n: int, series: Prepared, outcomes: Outcomes, rng: Generator
) -> dict[str, Floats]:
    """What was measured, and one simulation with its values, each in the series' own places."""
    tested, surrogate = np.full((2, n), np.nan)
    for piece, model in zip(series.pieces, _nearest(outcomes).models, strict=True):
        times = series.times(piece)
        simulated = model.simulate(1, rng)[0, times - piece.start]
        tested[series.places[times]] = series.values[times]
        surrogate[series.places[times]] = in_order_of(simulated, np.sort(series.values[times]), rng)
    return {"tested": tested, "surrogate": surrogate}


# --- The rest of the words ---


def _reach(series: Prepared, outcome: Outcome) -> str:
    """How strong a curved rule must have been, to be seen in this series."""
    sizes = [len(series.times(piece)) for piece in series.pieces]
    roots = np.average(outcome.tables[:, :, _test.PREDICTION], axis=0, weights=sizes)
    short_by = 3 - outcome.distances[0, _test.PREDICTION]  # standard deviations
    needed = min(1, (roots[0] + short_by * roots[1:].std(ddof=1)) ** 3)
    text = (
        f"A curved rule cut the squared error of a linear prediction by {roots[0] ** 3:.1%}. It "
        f"would have stood out at about {needed:.1%}."
    )
    points = sum(sizes) // series.delay
    if series.delay > 1:
        text += f" At its own time scale the series has {points:,} points."
    if points < SHORTEST:
        text += " That is too few to show any but the plainest nonlinearity."
    return text


def _notes(given: Floats, series: Prepared) -> list[Finding]:
    notes, present = [], np.flatnonzero(~np.isnan(given))
    missing = present[0] + np.flatnonzero(np.isnan(given[present[0] : present[-1]]))
    if len(missing):
        detail = f"{len(missing):,} of {len(missing) + len(present):,} points are missing."
        notes.append(finding("gaps", detail, int(missing[0])))
    left_out = ~np.isnan(series.values)
    for piece in series.pieces:
        left_out[piece] = False
    if left_out.any() and not series.obstacle:
        places = series.places[left_out]
        detail = f"{counted(len(places), 'value')}, at {_runs(places, series.places)}."
        notes.append(finding("left-out", detail, int(places[0])))
    return notes


def _methods(
    given: Floats, series: Prepared, nulls: dict[str, NullEvidence], summary: str, seed: int | None
) -> str:
    present = np.flatnonzero(~np.isnan(given))
    n, program = present[-1] + 1 - present[0], f"apenft {__version__}"
    if seed is not None:
        program += f", seed {seed}"
    text = f"The series of {n:,} points was examined with {program}."
    if not nulls:
        return f"{text} {summary}"
    if missing := n - len(present):
        text += (
            f" Of these, {missing:,} were missing. They were filled by an autoregression to fit "
            "the null models, but left out of every statistic, in the data and in each "
            "simulation alike."
        )
    if series.done:
        text += f" Treatments: {'; '.join(series.done)}."
    if len(series.pieces) > 1:
        text += " Each piece had its own null models, and their evidence was pooled."
    tried = [
        f"{null.description} ({stated_pvalue(null)}, {null.n_resamples} simulations)"
        for null in nulls.values()
    ]
    return (
        f"{text} Six statistics were measured at a delay of {series.delay}: approximate entropy at "
        "m = 2, r = 0.2 and at m = 1, r = 0.5, the asymmetry of the steps, the gain of a nonlinear "
        "over a linear prediction, the clustering of prediction errors, and the largest Lagrange "
        "multiplier statistic of any one lag. All but the first were joined into one score, which "
        "was ranked among those of series simulated from fitted linear models. The null hypotheses "
        f"were tried in turn, at the {LEVEL:.0%} level, stopping if one fitted: "
        f"{'; '.join(tried)}. {summary}"
    )


def _titles(findings: Sequence[Finding]) -> str:
    return _listed(dict.fromkeys(KINDS[found.code]["title"].lower() for found in findings))


def _listed(items: Any) -> str:
    return " and ".join(", ".join(items).rsplit(", ", 1))


def _runs(places: Places, among: Places | None = None) -> str:
    """The first few runs of neighbours, such as "points 3 to 7, 12 and 40 more"."""
    ranks = places if among is None else np.searchsorted(among, places)
    runs = np.split(places, np.flatnonzero(np.diff(ranks) > 1) + 1)
    named = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:5]]
    rest = sum(map(len, runs[5:]))
    more = f" and {rest:,} more" if rest else ""
    return f"{'point' if len(places) == 1 else 'points'} {', '.join(named)}{more}"
