"""The whole procedure, from top to bottom: prepare, simulate, decide, describe."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from .._core import checks, parallel
from .._core.checks import Floats, Seed
from .._core.findings import Finding
from .._core.printing import progress_bar
from .._core.ranks import in_order_of
from . import _test, _wording
from ._decide import Decision, Trial, decide, try_nulls
from ._prepare import Prepared, prepare
from ._result import Examination
from ._settings import Settings, checked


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
    process with any innovations, with or without measurement noise, and the first again with
    such noise. Where the past fixes the future, a local forecast can reject them too. The verdict
    is "nonlinear" only if all three are rejected at the 5% level, by an effect that is too large
    to be a flaw in their fit. It then says of what kind.

    For each treatment, True finds what is needed and False switches it off. Positions and
    periods count the samples of `x`, from 0.

    Parameters
    ----------
    x : array_like, or a DataFrame or Recording of one column
        One series of up to 10 million real numbers, not all equal. Under 100 points the
        verdict is "inconclusive". NaN or a mask marks a gap, and every simulation gets the
        same gaps. Apart from long gaps, up to a fifth may be missing. What the reader found in
        a Recording joins the result's findings, and if its times are uneven, the series is cut
        wherever the pace changes.
    n_resamples : int
        The simulations that it takes to reject a null, from 2 to 100,000. A null that
        plainly fits needs fewer. While another seed could decide a "nonlinear", more are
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
        and brief artefacts. Spikes are the signal if a local forecast foretells the series, or if
        they make up over 15% of the series. Give the threshold, in robust standard deviations.
    cycle : bool, float or sequence of float
        Remove cycles whose phase holds, with their harmonics, unless that makes the series harder
        to forecast. Give the period, or several.
    thin : bool or int
        Drop samples if holding or interpolating the others gives them back. Give the factor.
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
    of_file: list[Finding] = []
    if hasattr(x, "data") and hasattr(x, "rate"):  # a Recording, whose module is slow to import
        if rate is None:
            rate = x.rate
        x, of_file = x.data, list(x.findings)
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

    series = prepare(given, settings, _uneven_stamps(x, of_file))
    describe = partial(_described, given, settings, seed)
    if series.obstacle:
        summary = _wording.untested(series, series.obstacle)
        return describe(series, "inconclusive", summary, [*of_file, series.obstacle])
    with progress_bar(progress, "simulations", 3 * settings.n_resamples) as advance:
        simulator = _test.Simulator(settings.n_resamples, generator, workers, advance)
        trial = try_nulls(given, series, settings, simulator)
    evidence, decision = trial.evidence, decide(trial)

    tested, surrogate = _tested_and_surrogate(len(given), trial, generator)
    reach = None
    if evidence.fitting_null:
        reach = _wording.reach(trial.series, trial.outcomes[evidence.fitting_null])
    return describe(
        trial.series,
        decision.verdict,
        _summary(trial, decision),
        [*of_file, *decision.findings],
        pvalue=_test.largest_pvalue(trial.outcomes),
        at_floor=_test.nearest(trial.outcomes).exceedances == 0,
        kinds=decision.kinds,
        lags=decision.lags,
        forecast_gain=decision.forecast_gain,
        effect_size=evidence.effect.size,
        effect_interval=evidence.effect.interval,
        effect_by_chance=evidence.effect.by_chance,
        fitting_null=evidence.fitting_null,
        by_null=evidence.by_null,
        by_statistic=evidence.by_statistic,
        reach=reach,
        pieces=trial.series.spans(),
        tested=tested,
        surrogate=surrogate,
    )


def _uneven_stamps(x: Any, of_file: list[Finding]) -> Floats | None:
    """The times of the samples if the reader found them uneven, or NaN where they are not known."""
    if all(found.code != "uneven-time" for found in of_file):
        return None
    if x.index.name is None and x.index.dtype.kind == "i":  # it only numbers the rows
        return np.full(len(x), np.nan)
    return x.index.to_numpy().astype(float)


def _described(
    given: Floats,
    settings: Settings,
    seed: int | None,
    series: Prepared,
    verdict: str,
    summary: str,
    findings: list[Finding],
    **of_the_test: Any,
) -> Examination:
    findings = [*findings, *_wording.notes(given, series)]
    nulls = of_the_test.get("by_null", {})
    return Examination(
        verdict=verdict,
        summary=summary,
        delay=series.delay,
        not_ruled_out=_wording.STILL_OPEN[verdict],
        treatments=list(series.done),
        masked=list(series.masked),
        findings=findings,
        methods=_wording.methods(given, series, nulls, summary, findings, seed),
        series=given,
        settings=settings._asdict(),
        seed=seed,
        **of_the_test,
    )


def _summary(trial: Trial, decision: Decision) -> str:
    series, evidence = trial.series, trial.evidence
    if name := evidence.fitting_null:
        return _wording.no_evidence(series, evidence.by_null[name], trial.outcomes[name])
    if decision.doubts:
        return _wording.inconclusive(series, decision.doubts)
    return _wording.nonlinear(
        series, evidence, decision.kinds, decision.lags, decision.forecast_gain
    )


def _tested_and_surrogate(n: int, trial: Trial, rng: Generator) -> tuple[Floats, Floats]:
    """What was measured, and one simulation with its values, each in the series' own places."""
    series, models = trial.series, _test.nearest(trial.outcomes).models
    tested, surrogate = np.full((2, n), np.nan)
    for piece, model in zip(series.pieces, models, strict=True):
        times = series.times(piece)
        simulated = model(1, rng)[0, times - piece.start]
        tested[series.places[times]] = series.values[times]
        surrogate[series.places[times]] = in_order_of(simulated, np.sort(series.values[times]), rng)
    return tested, surrogate
