"""Prepare a series for the test: find what would fool it, treat that, and keep a record.

The steps come in the order of `prepare`. None changes its input. A treatment that is not asked
for must prove itself on the series: the chapter "Drift, artefacts and cycles" lists the proofs.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._core import autoregression as ar
from .._core import checks
from .._core.checks import Floats
from .._core.findings import Finding, finding
from .._core.printing import counted
from ..local_forecast import forecast_errors
from ..nuisances import cycles, drift, outliers, sampling
from ..nuisances.sampling import MOST_MISSING, STEPS_PER_DELAY, Mask, Places
from ._measure import gain_on_both_scales
from ._result import Treatment
from ._settings import Settings

SHORTEST = 100  # of the lengths in `make study`
_ROUNDING_ALONE = 1e-5  # of a signal. Single precision, or six digits, leaves no more noise
_HARDER = 1.02  # a forecast's squared error must grow by more than this to count as worse


@dataclass(frozen=True)
class Prepared:
    values: Floats  # NaN marks a gap
    places: Places  # of each value, in the series as it was given
    pieces: tuple[slice, ...]
    delay: int = 1
    stamps: Floats | None = None  # the times of the series as it was given, if they are uneven
    masked: tuple[int, ...] = ()  # the places of outliers
    done: tuple[Treatment, ...] = ()
    obstacle: Finding | None = None  # why no test can be run
    doubts: tuple[Finding, ...] = ()  # why a rejection would show nothing
    untreated: tuple[Finding, ...] = ()  # found, but switched off

    @property
    def samples(self) -> list[Floats]:
        """The values of each piece."""
        return [self.values[piece] for piece in self.pieces]

    @property
    def fullest(self) -> Floats:
        """The values of the piece that has the most."""
        return self.values[max(self.pieces, key=lambda piece: len(self.times(piece)))]

    @cached_property
    def local_gain(self) -> float:
        return gain_on_both_scales(self.fullest, self.delay)

    def after(self, treatment: Treatment, **changes: Any) -> "Prepared":
        return replace(self, done=(*self.done, treatment), **changes)

    def despite(self, detail: str, position: int | None = None) -> "Prepared":
        return replace(self, untreated=(*self.untreated, finding("untreated", detail, position)))

    def doubting(self, code: str, detail: str, position: int | None = None) -> "Prepared":
        return replace(self, doubts=(*self.doubts, finding(code, detail, position)))

    @property
    def context(self) -> str:
        """The words that open the reason for an obstacle."""
        if self.done:
            return "once treated, "
        return ""

    def spans(self) -> list[tuple[int, int]]:
        """Each piece's first point, and the one after its last, in the series as it was given."""
        return [(int(self.places[p.start]), int(self.places[p.stop - 1]) + 1) for p in self.pieces]

    def times(self, piece: slice) -> Places:
        """Where the piece has values."""
        return piece.start + np.flatnonzero(~np.isnan(self.values[piece]))


def prepare(x: Floats, settings: Settings, stamps: Floats | None = None) -> Prepared:
    n, cuts, periods = len(x), settings.pieces, settings.cycle
    if isinstance(cuts, list) and cuts and cuts[-1] >= n:
        raise ValueError(f"pieces has a cut at {cuts[-1]:,}, but the series has {n:,} points")
    if isinstance(periods, list) and max(periods) > n / 2:
        raise ValueError(
            f"cycle={max(periods):g} does not repeat in {n:,} points; give the period in samples"
        )
    present = np.flatnonzero(~np.isnan(x))
    places = np.arange(present[0], present[-1] + 1)
    series = Prepared(x[places], places, (slice(0, len(places)),), settings.delay or 1, stamps)
    steps = _mask_gross_errors, _cut_at_gaps, _cut_at_pace, _thin, _remove_cycles, _cut_at_steps
    before = None
    for step in *steps, _detrend:
        if series.obstacle:
            return series
        if series.done != before:  # a treatment may leave nothing to test
            x = max(series.samples, key=len)
            if obstacle := _obstacle(x[~np.isnan(x)], series.context):
                return replace(series, obstacle=obstacle)
        before, series = series.done, step(series, settings)
    return _choose_delay(_testable(series), settings)


def _obstacle(x: Floats, context: str = "") -> Finding | None:
    """Why these values cannot be tested at all, if so. The context opens the reason."""
    present = x[~np.isnan(x)]
    if len(present) < SHORTEST:
        return finding("under-studied-length", f"{context}the series has {len(present)} points.")
    if len(present) < (1 - MOST_MISSING) * len(x):
        detail = f"{1 - len(present) / len(x):.1%} of the series is missing, in short gaps."
        return finding("too-many-gaps", context + detail)
    middle = np.quantile(present, 0.5, method="lower")
    others = np.sum(~checks.equal_but_for_rounding(present, middle))
    if others < 10:  # fewer than a curved rule has terms
        detail = f"all but {others} of the {len(present)} values are {middle:g}."
        return finding("nearly-constant", context + detail)
    if len(np.unique(present)) <= len(present) // 2:
        text = (present + 0.0).tobytes()  # which turns -0.0 into 0.0
        period = text.find(text[: len(present) // 2 * 8], 8) // 8
        if period > 0 and np.array_equal(present[period:], present[:-period]):
            return finding("exact-repeat", f"{context}the series repeats every {period} samples.")
    z = ar.standardised(present[~outliers.gross_errors(present)][:2000])
    sizes = np.linalg.svd(np.lib.stride_tricks.sliding_window_view(z, 13), compute_uv=False)
    if np.any(sizes[1:] < _ROUNDING_ALONE * sizes[:-1]):
        detail = "a linear rule gives each value exactly, as for a sum of sines or a polynomial."
        return finding("noise-free", context + detail)
    return None


def _testable(series: Prepared) -> Prepared:
    """Leave out the pieces that cannot be tested."""
    # Masked points are not missing, so any value will do for them here.
    values = np.where(np.isin(series.places, series.masked), series.places, series.values)
    obstacles = [_obstacle(values[piece]) for piece in series.pieces]
    if not all(obstacles):
        kept = [piece for piece, found in zip(series.pieces, obstacles, strict=True) if not found]
        return replace(series, pieces=tuple(kept))
    longest = max((values[piece] for piece in series.pieces), key=len)
    if len(obstacles) > 1:
        return replace(series, obstacle=_obstacle(longest, "in its longest piece, "))
    return replace(series, obstacle=_obstacle(longest, series.context))


def _mask_gross_errors(series: Prepared, settings: Settings) -> Prepared:
    found = outliers.gross_errors(series.values)
    if settings.outliers is not False and found.any():
        return with_masked(series, found)
    return series


def with_masked(series: Prepared, found: Mask) -> Prepared:
    masked = tuple(sorted([*series.masked, *series.places[found].tolist()]))
    text = f"masked {counted(len(masked), 'outlying point')}"
    series = replace(series, done=tuple(t for t in series.done if t.kind != "outliers"))
    values = np.where(found, np.nan, series.values)
    return series.after(
        Treatment(text, "outliers", count=len(masked)), values=values, masked=masked
    )


def suspects_of(series: Prepared, settings: Settings) -> Mask:
    """The points that might be artefacts."""
    threshold = None
    if not isinstance(settings.outliers, bool):
        threshold = settings.outliers
    found = np.zeros(len(series.values), bool)
    for piece in series.pieces:
        x = series.values[piece] / np.nanmax(abs(series.values[piece]))
        suspects = outliers.suspects(x, threshold)
        if suspects.any() and np.nanmin(x[~suspects]) < np.nanmax(x[~suspects]):
            found[piece] = suspects
    return found


def _cut_at_gaps(series: Prepared, settings: Settings) -> Prepared:
    pieces = tuple(sampling.stretches(series.values, settings.longest_gap))
    if len(pieces) == 1:
        return replace(series, pieces=pieces)
    text = f"cut at {counted(len(pieces) - 1, 'long gap')}"
    return series.after(Treatment(text, "gaps", count=len(pieces) - 1), pieces=pieces)


def _cut_at_pace(series: Prepared, settings: Settings) -> Prepared:
    if series.stamps is None:
        return series
    cuts = sampling.changes_of_pace(series.stamps[series.places])
    if not len(cuts):
        return series
    if not (pieces := _pieces_between(cuts, series, SHORTEST)):
        detail = f"under half of the series lies in even stretches of {SHORTEST} points or more."
        return replace(series, obstacle=finding("never-even", detail, int(series.places[cuts[0]])))
    text = f"cut at {counted(len(cuts), 'change')} of pace"
    return series.after(Treatment(text, "pace", count=len(cuts)), pieces=pieces)


def _pieces_between(cuts: Places, series: Prepared, shortest: int) -> tuple[slice, ...]:
    """The pieces that are long enough after these cuts, or none if half would then be lost."""
    parts = []
    for times in map(series.times, series.pieces):
        parts += np.split(times, np.searchsorted(times, cuts))
    kept = [times for times in parts if len(times) >= shortest]
    if sum(map(len, kept)) < sum(map(len, parts)) / 2:
        return ()
    return tuple(slice(int(times[0]), int(times[-1]) + 1) for times in kept)


def _sittings(series: Prepared) -> list[slice]:
    """Stretches to search one by one. A search across a gap of days would fill it first."""
    searched = []
    for sitting in sampling.sittings(series.pieces):
        x = series.values[sitting]
        present = x[~np.isnan(x)]
        if len(present) >= max(SHORTEST, len(x) / 4) and not checks.is_constant(present):
            searched.append(sitting)
    return searched


def _thin(series: Prepared, settings: Settings) -> Prepared:
    if not isinstance(settings.thin, bool):
        text = f"kept one sample in {settings.thin}"
        is_kept = np.arange(len(series.values)) % settings.thin == 0
        return _keeping(series, is_kept, Treatment(text, "thinning", factor=settings.thin))
    for sitting in reversed(_sittings(series)):  # so that dropping samples moves no other
        x = series.values[sitting]
        is_kept = np.ones(len(series.values), bool)
        if found := sampling.find_resampling(x / np.nanmax(abs(x))):
            text = f"kept one sample in {found.factor:.4g}, since they were {found.kind}"
            record = Treatment(text, "thinning", factor=float(found.factor))
            is_kept[sitting] = np.isin(np.arange(len(x)), found.kept)
        elif (stuck := sampling.stuck_samples(x)).any():
            text = f"left out {stuck.sum():,} samples that only repeat the last"
            record = Treatment(text, "repeats", count=int(stuck.sum()))
            is_kept[sitting] = ~stuck
        else:
            continue
        if settings.thin is False:
            return series.despite("the samples are held or interpolated.")
        if not found and np.mean(stuck | np.isnan(x)) < MOST_MISSING:  # as gaps, time is kept
            series = series.after(record, values=np.where(is_kept, series.values, np.nan))
        else:
            series = _keeping(series, is_kept, record)
    return series


def _keeping(series: Prepared, is_kept: Mask, record: Treatment) -> Prepared:
    """The series closed up, with each piece from its first kept value to its last."""
    if is_kept.all():
        return series
    kept = np.flatnonzero(is_kept)
    pieces = []
    for piece in series.pieces:
        times = series.times(piece)
        times = np.searchsorted(kept, times[is_kept[times]])
        if len(times):
            pieces.append(slice(int(times[0]), int(times[-1]) + 1))
    values, places = series.values[kept], series.places[kept]
    return series.after(record, values=values, places=places, pieces=tuple(pieces or [slice(0, 0)]))


def _remove_cycles(series: Prepared, settings: Settings) -> Prepared:
    for sitting in _sittings(series):
        series = _remove_cycles_from(sitting, series, settings)
    return series


def _remove_cycles_from(sitting: slice, series: Prepared, settings: Settings) -> Prepared:
    places = series.places[sitting]
    spacing = float(places[-1] - places[0]) / (len(places) - 1)
    periods = None
    if isinstance(settings.cycle, list):
        periods = [period / spacing for period in settings.cycle]
        if min(periods) < 2:
            raise ValueError(f"cycle={min(settings.cycle):g} is too fast for the thinned series")
    scale = np.nanmax(abs(series.values[sitting]))  # so that no square leaves float range
    z = series.values[sitting] / scale
    steady = cycles.find_cycles(z, periods)
    rest = cycles.without_cycles(z, steady)
    if steady and not periods and _is_harder_to_forecast(rest, z):
        steady, rest = [], z
    if settings.cycle is False:
        if steady:
            period = spacing / steady[0].frequency
            return series.despite(f"there is a steady cycle of {period:.5g} samples.")
        return series

    for cycle in steady:
        series = series.after(_cycle_record(cycle, z, spacing, settings.rate))
    if cycles.is_a_chirp(rest):
        series = series.doubting("chirp", "its strongest frequency rises or falls throughout.")
    if not steady:
        return series
    if (loudness := cycles.loudness_over(steady[0], rest)) is not None:
        rest = cycles.evened_out(rest, loudness, steady[0])
        record = Treatment("evened out the variance over the cycle", "seasonal variance")
        series = series.after(record)
    values = series.values.copy()
    values[sitting] = scale * rest
    return replace(series, values=values)


def _is_harder_to_forecast(rest: Floats, x: Floats) -> bool:
    """Taking away a cycle that was added to a series can only help to forecast it.

    If it hinders, the cycle is a part of the dynamics, as in a chaotic flow that keeps good time.
    """
    delay = _delay_of(x)
    after = min(forecast_errors(sampling.bridged(rest), delay)) * np.nanvar(rest)
    before = min(forecast_errors(sampling.bridged(x), delay)) * np.nanvar(x)
    return bool(after > _HARDER * before)


def _cycle_record(cycle: cycles.Cycle, x: Floats, spacing: float, rate: float | None) -> Treatment:
    period, harmonics = float(spacing / cycle.frequency), len(cycle.multiples) - 1
    text, hertz = f"removed a cycle of {period:.5g} samples", None
    if rate:
        hertz = rate / period
        if hertz >= 0.001:  # nobody gives the seasons in hertz
            text += f" ({hertz:.4g} Hz)"
    if harmonics:
        text += f" with {counted(harmonics, 'harmonic')}"
    share, harmonic_share = cycles.shares(cycle, x)
    return Treatment(
        text,
        "cycle",
        period=period,
        hertz=hertz,
        harmonics=harmonics,
        share=share,
        harmonic_share=harmonic_share,
    )


def _calm(series: Prepared, piece: slice) -> tuple[Floats, Places]:
    values, times = outliers.without_spikes(series.values[piece])
    return values, piece.start + times


def _cut_at_steps(series: Prepared, settings: Settings) -> Prepared:
    n, choice = len(series.values), settings.pieces
    shortest = max(SHORTEST, STEPS_PER_DELAY * series.delay)
    if isinstance(choice, list):
        cuts = np.searchsorted(series.places, choice).tolist()
    elif not isinstance(choice, bool):
        cuts = [n * k // min(choice, n) for k in range(1, min(choice, n))]
    else:
        cuts = []
        for piece in series.pieces:
            if len(series.times(piece)) >= shortest:
                z, times = _calm(series, piece)
                cuts += times[drift.find_cuts(ar.standardised(z), times, shortest)].tolist()
    cuts = [cut for cut in cuts if any(piece.start < cut < piece.stop for piece in series.pieces)]
    if not cuts:
        return series
    first = int(series.places[min(cuts)])
    if choice is False:
        return series.despite("the level, variance or spectrum changes.", first)
    pieces = _pieces_between(np.unique(cuts), series, shortest if choice is True else 1)
    if not pieces:
        detail = f"under half of the series lies in steady pieces of {shortest} points or more."
        return series.doubting("never-steady", detail, first)
    text = f"cut into {counted(len(pieces), 'steady piece')}"
    record = Treatment(text, "pieces", cuts=sorted(series.places[cuts].tolist()))
    return series.after(record, pieces=pieces)


def _detrend(series: Prepared, settings: Settings) -> Prepared:
    values, degrees = series.values.copy(), []
    for piece in series.pieces:
        if len(series.times(piece)) >= SHORTEST:
            x, times = _calm(series, piece)
            scale = np.ptp(x) or 1
            fit = drift.fit_piece(x / scale, times)
            if fit.degree:
                trend = scale * (fit.trend - fit.trend.mean())
                values[piece] -= np.interp(np.arange(piece.start, piece.stop), times, trend)
                degrees.append(fit.degree)
    if not degrees:
        return series
    if settings.pieces is False:
        return series.despite("the level has a trend.")
    if max(degrees) == 1:
        text = "subtracted a straight line"
    else:
        text = "subtracted a curved trend"
    if len(series.pieces) > 1:
        text += f" from {counted(len(degrees), 'piece')}"
    record = Treatment(text, "trend", degrees=degrees)
    return series.after(record, values=values)


def _delay_of(x: Floats) -> int:
    return sampling.choose_delay(sampling.bridged(outliers.scores_of(x)))


def _choose_delay(series: Prepared, settings: Settings) -> Prepared:
    if series.obstacle:
        return series
    shortest = min(len(series.times(piece)) for piece in series.pieces)
    limit = max(1, shortest // STEPS_PER_DELAY)
    if settings.delay is None:
        longest = series.fullest
        delay = _delay_of(longest)
        if delay >= max(2, len(longest) // STEPS_PER_DELAY):
            detail = f"it swings only a few times in {len(longest):,} points."
            series = series.doubting("few-swings", detail)
        return replace(series, delay=min(delay, limit))
    if settings.delay > limit:
        raise ValueError(
            f"delay is {settings.delay:,}, over the limit of {limit:,} for {shortest:,} points in "
            "one piece; choose a smaller one"
        )
    return series
