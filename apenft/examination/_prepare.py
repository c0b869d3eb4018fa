"""Prepare a series for the test: find what would fool it, treat that, and keep a record.

The steps come in the order of `prepare`. None changes its input.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._core import autoregression as ar
from .._core import checks
from .._core.checks import Floats
from .._core.findings import Finding, finding
from ..nuisances import cycles, drift, outliers, sampling
from ..nuisances.sampling import MOST_MISSING, STEPS_PER_DELAY, Mask, Places
from ._result import Treatment, counted

SHORTEST = 100  # of the lengths in `make study`


class Settings(NamedTuple):
    """What the caller asked for. Of a treatment, True means find it, and False leave it alone."""

    n_resamples: int = 199
    delay: int | None = None
    pieces: bool | int | list[int] = True
    outliers: bool | float = True
    cycle: bool | list[float] = True
    thin: bool | int = True
    longest_gap: bool | int = True
    rate: float | None = None


def checked(**given: Any) -> Settings:
    """The settings as plain values. Those that depend on the series are checked with it."""
    given = Settings(**given)._asdict()
    checks.whole_number("n_resamples", given["n_resamples"], 2, checks.MAX_RESAMPLES)
    for name, convert in _CONVERTERS.items():
        is_a_treatment = Settings._field_defaults[name] is True
        if is_a_treatment and isinstance(given[name], bool | np.bool_):
            given[name] = bool(given[name])
        elif is_a_treatment or given[name] is not None:
            try:
                given[name] = convert(name, given[name])
            except ValueError as error:
                if not is_a_treatment:
                    raise
                hint = "Or pass True to find it, or False to do without"
                raise ValueError(f"{error}. {hint}") from None
    return Settings(**given)


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str | bytes)


def _count_or_cuts(name: str, value: Any) -> int | list[int]:
    if _is_list(value):
        return sorted({checks.whole_number(f"each cut in {name}", cut) for cut in value})
    return checks.whole_number(name, value)


def _periods(name: str, value: Any) -> list[float] | bool:
    periods = [checks.finite_number(name, p) for p in (value if _is_list(value) else [value])]
    if periods and min(periods) < 2:
        raise ValueError(f"cycle is a period in samples, so at least 2, not {min(periods):g}")
    return periods or False


_CONVERTERS: dict[str, Callable[[str, Any], Any]] = {
    "n_resamples": checks.whole_number,
    "delay": checks.whole_number,
    "pieces": _count_or_cuts,
    "outliers": checks.positive_number,
    "cycle": _periods,
    "thin": checks.whole_number,
    "longest_gap": lambda name, value: checks.whole_number(name, value, 0),
    "rate": checks.positive_number,
}


@dataclass(frozen=True)
class Prepared:
    values: Floats  # NaN marks a gap
    places: Places  # of each value, in the series as it was given
    pieces: tuple[slice, ...]
    delay: int = 1
    masked: tuple[int, ...] = ()  # the places of outliers
    done: tuple[Treatment, ...] = ()
    has_steps: bool = False  # whether we found any ourselves
    obstacle: Finding | None = None  # why no test can be run
    doubts: tuple[Finding, ...] = ()  # why a rejection would show nothing
    untreated: tuple[Finding, ...] = ()  # found, but switched off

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


def prepare(x: Floats, settings: Settings) -> Prepared:
    n, cuts, periods = len(x), settings.pieces, settings.cycle
    if isinstance(cuts, list) and cuts and cuts[-1] >= n:
        raise ValueError(f"pieces has a cut at {cuts[-1]:,}, but the series has {n:,} points")
    if isinstance(periods, list) and max(periods) > n / 2:
        raise ValueError(
            f"cycle={max(periods):g} does not repeat in {n:,} points; give the period in samples"
        )
    present = np.flatnonzero(~np.isnan(x))
    places = np.arange(present[0], present[-1] + 1)
    series = Prepared(x[places], places, (slice(0, len(places)),), settings.delay or 1)
    before = None
    for step in _mask_gross_errors, _thin, _cut_at_gaps, _remove_cycles, _cut_at_steps, _detrend:
        if series.done != before:  # a treatment may leave nothing to test
            x = max((series.values[piece] for piece in series.pieces), key=len)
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
    if np.any(sizes[1:] < 1e-7 * sizes[:-1]):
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
    if settings.outliers is True and found.any():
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
    threshold = None if isinstance(settings.outliers, bool) else settings.outliers
    found = np.zeros(len(series.values), bool)
    for piece in series.pieces:
        x = series.values[piece]
        suspects = outliers.suspects(x / np.nanmax(abs(x)), threshold)
        found[piece] = suspects & (np.nanmin(x[~suspects]) < np.nanmax(x[~suspects]))
    return found


def _thin(series: Prepared, settings: Settings) -> Prepared:
    x = series.values
    if not isinstance(settings.thin, bool):
        kept, factor = np.arange(0, len(x), settings.thin), settings.thin
        record = Treatment(f"kept one sample in {factor}", "thinning", factor=factor)
    elif found := sampling.find_resampling(x / np.nanmax(abs(x))):
        text = f"kept one sample in {found.factor:.4g}, since they were {found.kind}"
        kept, record = found.kept, Treatment(text, "thinning", factor=float(found.factor))
    elif (stuck := sampling.stuck_samples(x)).any():
        text = f"left out {stuck.sum():,} samples that only repeat the last"
        kept, record = np.flatnonzero(~stuck), Treatment(text, "repeats", count=int(stuck.sum()))
        if settings.thin and np.mean(stuck | np.isnan(x)) < MOST_MISSING:  # as gaps, time is kept
            return series.after(record, values=np.where(stuck, np.nan, x))
    else:
        return series
    if settings.thin is False:
        return series.despite("the samples are held or interpolated.")
    if len(kept) == len(x):
        return series
    return series.after(
        record, values=x[kept], places=series.places[kept], pieces=(slice(0, len(kept)),)
    )


def _cut_at_gaps(series: Prepared, settings: Settings) -> Prepared:
    pieces = tuple(sampling.stretches(series.values, settings.longest_gap))
    if len(pieces) == 1:
        return replace(series, pieces=pieces)
    text = f"cut at {counted(len(pieces) - 1, 'long gap')}"
    return series.after(Treatment(text, "gaps", count=len(pieces) - 1), pieces=pieces)


def _remove_cycles(series: Prepared, settings: Settings) -> Prepared:
    spacing = float(series.places[-1] - series.places[0]) / (len(series.places) - 1)
    periods = None
    if isinstance(settings.cycle, list):
        periods = [period / spacing for period in settings.cycle]
        if min(periods) < 2:
            raise ValueError(f"cycle={min(settings.cycle):g} is too fast for the thinned series")
    scale = np.nanmax(abs(series.values))  # so that no square leaves float range
    z = series.values / scale
    steady = cycles.find_cycles(z, periods)
    if steady and settings.cycle is False:
        period = spacing / steady[0].frequency
        return series.despite(f"there is a steady cycle of {period:.5g} samples.")
    rest = cycles.without_cycles(z, steady)
    for cycle in steady:
        period, harmonics = float(spacing / cycle.frequency), len(cycle.multiples) - 1
        hertz = settings.rate and settings.rate / period
        name = f"{period:.5g} samples"
        if hertz and hertz >= 0.001:  # nobody gives the seasons in hertz
            name += f" ({hertz:.4g} Hz)"
        text = f"removed a cycle of {name}"
        if harmonics:
            text += f" with {counted(harmonics, 'harmonic')}"
        values = {"period": period, "hertz": hertz, "harmonics": harmonics}
        record = Treatment(text, "cycle", **values)
        series = series.after(record, values=scale * rest)
        if cycles.is_locked(cycle, rest):
            detail = f"the cycle of {name} still shows after its harmonics are removed."
            series = series.doubting("cycle-remains", detail)
    if steady and (loudness := cycles.loudness_over(steady[0], rest)) is not None:
        record = Treatment("evened out the variance over the cycle", "seasonal variance")
        series = series.after(record, values=scale * cycles.evened_out(rest, loudness, steady[0]))
    if settings.cycle and cycles.is_a_chirp(rest):
        series = series.doubting("chirp", "its strongest frequency rises or falls throughout.")
    return series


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
    parts = []
    for piece in series.pieces:
        inside = sorted({cut for cut in cuts if piece.start < cut < piece.stop})
        parts += [
            series.times(slice(*ends)) for ends in pairwise([piece.start, *inside, piece.stop])
        ]
    if len(parts) == len(series.pieces):
        return series
    first = int(series.places[min(cuts)])
    if choice is False:
        return series.despite("the level, variance or spectrum changes.", first)
    kept = [times for times in parts if len(times) >= (shortest if choice is True else 1)]
    if sum(map(len, kept)) < sum(map(len, parts)) / 2:
        detail = f"under half of the series lies in steady pieces of {shortest} points or more."
        return series.doubting("never-steady", detail, first)
    text = f"cut into {counted(len(kept), 'steady piece')}"
    record = Treatment(text, "pieces", cuts=sorted(series.places[cuts].tolist()))
    pieces = tuple(slice(int(times[0]), int(times[-1]) + 1) for times in kept)
    return series.after(record, pieces=pieces, has_steps=choice is True)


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


def _choose_delay(series: Prepared, settings: Settings) -> Prepared:
    if series.obstacle:
        return series
    shortest = min(len(series.times(piece)) for piece in series.pieces)
    limit = max(1, shortest // STEPS_PER_DELAY)
    if settings.delay is None:
        longest = max((series.values[piece] for piece in series.pieces), key=len)
        delay = sampling.choose_delay(sampling.bridged(outliers.scores_of(longest)))
        return replace(series, delay=min(delay, limit))
    if settings.delay > limit:
        raise ValueError(
            f"delay is {settings.delay:,}, over the limit of {limit:,} for {shortest:,} points in "
            "one piece; choose a smaller one"
        )
    return series
