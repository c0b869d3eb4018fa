"""How a series was sampled: its gaps, samples that were held or interpolated, and its time scale.

The statistics never see an invented value. Data and simulations lose the same samples and are
closed up alike. Only fitting a null needs an unbroken series, and for that the gaps are filled.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.interpolate import make_lsq_spline
from scipy.linalg import solveh_banded

from .._core import autoregression as ar
from .._core.checks import Floats
from .._core.jit import compiled

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

MOST_MISSING = 0.2  # of a piece that is tested: the most that `make study` tries
STEPS_PER_DELAY = 30  # a piece must be this many delays long

# --- Gaps ---


def stretches(x: Floats, longest: bool | int) -> list[slice]:
    """What lies between the gaps that are longer than `longest`. True chooses that length."""
    times = np.flatnonzero(~np.isnan(x))
    limit = max(50, len(times) / 10) if longest is True else longest
    due, found = [times], []
    while due:
        times = due.pop()
        gaps = np.diff(times, prepend=times[0]) - 1
        is_sparse = len(times) < (1 - MOST_MISSING) * (times[-1] + 1 - times[0])
        if longest is not False and gaps.max() > limit:
            due += np.split(times, np.flatnonzero(gaps > limit))
        elif longest is True and is_sparse and gaps.max() > 10:  # too much is missing to keep
            due += np.split(times, np.flatnonzero(gaps > max(10, 0.8 * gaps.max())))
        else:
            found.append(slice(int(times[0]), int(times[-1]) + 1))
    return sorted(found, key=lambda stretch: stretch.start)


def sittings(pieces: Sequence[slice]) -> list[slice]:
    """Neighbouring pieces, joined for as long as the gaps make up under half of the whole."""
    joined, present = [pieces[0]], pieces[0].stop - pieces[0].start
    for piece in pieces[1:]:
        length = piece.stop - piece.start
        if piece.stop - joined[-1].start < 2 * (present + length):
            joined[-1] = slice(joined[-1].start, piece.stop)
            present += length
        else:
            joined.append(piece)
            present = length
    return joined


def bridged(x: Floats) -> Floats:
    """The standardised series, with a straight line across each gap."""
    times = np.flatnonzero(~np.isnan(x))
    return np.interp(np.arange(len(x)), times, ar.standardised(x[times]))


def filled(x: Floats) -> Floats:
    """The standardised series, with its gaps filled as its own autoregression might fill them.

    This is stochastic expectation-maximisation: the model improves the filling, and the filling
    the model. Its seed is fixed, so that the fit depends on the data alone.
    """
    z, missing, rng = bridged(x), np.isnan(x), np.random.default_rng(0)
    for _ in range(12 if missing.any() else 0):  # a smooth series needs about ten rounds
        partials = ar.fit(z, 24)
        weights, order = ar.whitening_filter(partials), len(partials)
        margin = 4 * order  # unknown values beyond each end, so that the ends are free
        known = np.pad(np.where(missing, 0, z), margin)
        unknown = np.flatnonzero(np.pad(missing, margin, constant_values=True))
        # Draw innovations, and solve for the missing values that bring the residuals closest to
        # them. Two unknowns share a residual only if they lie within `order` of each other.
        innovations = rng.choice(ar.residuals(z, partials), len(known) + order)
        shortfall = np.correlate(innovations - np.convolve(known, weights), weights, "valid")
        overlap = np.r_[np.correlate(weights, weights, "full")[order:], 0]
        bands = np.zeros((min(order + 1, len(unknown)), len(unknown)))
        for k, band in enumerate(bands):
            apart = unknown[k:] - unknown[: len(unknown) - k]
            band[: len(apart)] = overlap[np.minimum(apart, order + 1)]
        bands[0] *= 1 + 1e-12  # an almost perfect model is singular to rounding
        values = solveh_banded(bands, shortfall[unknown], lower=True)
        z[missing] = values[margin : len(values) - margin]
    return z


# --- Uneven time ---

_EVEN = 1.25  # the longest step over the shortest. The months, and most jitter, stay within it


def changes_of_pace(stamps: Floats) -> Places:
    """Where to cut, so that the samples between any two cuts are evenly spaced."""
    is_a_change = np.zeros(len(stamps), bool)
    _mark_changes(np.diff(stamps), is_a_change)
    return np.flatnonzero(is_a_change)


@compiled
def _mark_changes(steps: Floats, is_a_change: Mask) -> None:
    shortest, longest = np.inf, 0.0
    for t, step in enumerate(steps):
        shortest, longest = min(shortest, step), max(longest, step)
        if not (step > 0 and longest <= _EVEN * shortest):
            is_a_change[t + 1] = True
            shortest, longest = np.inf, 0.0


# --- Samples that carry nothing new ---

# Each way to resample is a spline of some degree, with a knot at every real sample.
_DEGREES = {0: "held", 1: "interpolated", 3: "interpolated"}
_LEAST_SAMPLES = 20  # real ones, to see that they come at a steady rate
_LEAST_SWELL = 12  # times the mean of the periodogram
_MOST_UNEXPLAINED = 0.003  # of the variance, which leaves room for rounding
_ROUGHEST = 5  # the squared steps between two real samples add up to at most 4 variances
_LEAST_CONTRAST = 3  # how much more is left if the knots are moved by half a step
_CHANCE_CONTRAST = 16  # chance can give this over the root of the number of knots, as a logarithm


class Resampling(NamedTuple):
    factor: float
    kind: str
    kept: Places  # the real samples


def find_resampling(x: Floats) -> Resampling | None:
    """Was the series brought to a higher rate?

    If so, the size of its differences swells at every real sample, which gives a guess at their
    places. The guess is right only if a spline with knots there gives the recording back. Any
    close knots would do for a smooth series, so knots halfway between must do much worse.
    """
    z, missing = bridged(x), np.isnan(x)
    found, least = None, _MOST_UNEXPLAINED
    for degree, kind in _DEGREES.items():
        differences = np.diff(x, degree + 1)
        times = np.flatnonzero(~np.isnan(differences))
        if len(times) < 2 * _LEAST_SAMPLES:
            break
        sizes = abs(differences[times] - np.median(differences[times]))
        rhythm = _rhythm(sizes.clip(0, np.quantile(sizes, 0.995)), times)
        if rhythm is None:
            continue
        factor, loudest = rhythm
        if np.var(np.diff(z)) * factor > _ROUGHEST:  # which saves fitting a spline
            continue
        knot = loudest + (degree + 1) / 2  # a difference is centred half its order further on
        left = _unexplained(z, missing, knot, factor, degree)
        if left >= least:
            continue
        contrast = _unexplained(z, missing, knot + factor / 2, factor, degree) / left
        by_chance = np.exp(_CHANCE_CONTRAST / np.sqrt(len(x) / factor))
        if degree == 0:  # take a held value from the middle of its step
            knot += factor / 2
        kept = np.arange((knot + 0.499) % factor, len(x), factor).astype(np.intp)
        # A clean cycle passes too, with knots on its peaks and troughs.
        only_alternates = ar.lag_one(ar.standardised(z[kept])) < -0.95
        if contrast > max(_LEAST_CONTRAST, by_chance) and not only_alternates:
            found, least = Resampling(factor, kind, kept), left
    return found


def _unexplained(z: Floats, missing: Mask, knot: float, step: float, degree: int) -> float:
    """The variance that is left by the least-squares spline with knots a step apart."""
    knots = np.arange(knot % step, len(z) - 1, step)
    times = np.arange(np.ceil(knots[0]), knots[-1])
    inside = slice(int(times[0]), int(times[-1]) + 1)
    weights = np.where(missing[inside], 1e-3, 1)
    knots = np.pad(knots, degree, "edge")
    spline = make_lsq_spline(times, z[inside], knots, degree, weights)
    squares = (weights * (z[inside] - spline(times))) ** 2
    # A few samples fall on the wrong side of a knot, whose place is only estimated.
    return float(squares.clip(0, np.quantile(squares, 0.98)).mean()) + 1e-12


def _rhythm(sizes: Floats, times: Places) -> tuple[float, float] | None:
    """The period at which the sizes swell, and a time at which they do, if they do."""
    swell, padding = np.zeros(times[-1] + 1), 8
    swell[times] = sizes - sizes.mean()
    size = 2 * next_fast_len(padding * len(swell) // 2)
    height = abs(rfft(swell, size))
    height[: _LEAST_SAMPLES * padding] = 0
    if height.max() ** 2 <= _LEAST_SWELL * (swell @ swell):
        return None
    peak = int(np.argmax(height >= 0.85 * height.max()))  # its harmonics can be as high
    factor = size / max(1, peak + int(height[peak : peak + padding].argmax()))
    if abs(factor - round(factor)) * len(swell) / factor**2 < 0.25:  # a quarter step in all
        factor = round(factor)
    wave = np.sum(swell * np.exp(2j * np.pi * np.arange(len(swell)) / factor))
    return factor, float(np.angle(wave) / (2 * np.pi) * factor)


def stuck_samples(x: Floats) -> Mask:
    """Repeats of the last value, in a series too finely measured to repeat by chance."""
    steps = abs(np.diff(x))
    repeats, moves = np.r_[False, steps == 0], steps[steps > 0]
    if repeats.sum() <= 5 or len(moves) < _LEAST_SAMPLES:
        return np.zeros(len(x), bool)
    # An instrument's limits and its dead zone repeat honestly, and so does a coarse scale.
    values, counts = np.unique(x[~repeats & ~np.isnan(x)], return_counts=True)
    repeats &= ~np.isin(x, np.r_[values[[0, -1]], values[counts > max(5, len(x) / 100)]])
    by_chance = np.sum(moves < 1.5 * moves.min())
    is_fine = len(values) > len(moves) / 5 and np.median(moves) > 5 * moves.min()
    return repeats & (is_fine and repeats.sum() > 5 * by_chance)


# --- The time scale ---


def choose_delay(z: Floats) -> int:
    """About an eighth of the time that a smooth series takes to swing, and 1 for a rough one.

    The rule is our own. A series that only wanders gets 1 however long its memory, since its rule
    acts from each sample to the next.
    """
    n, longest = len(z), max(1, len(z) // STEPS_PER_DELAY)
    lags, size = np.arange(1, 3 * longest + 1), next_fast_len(n + 3 * longest)
    products, energy = irfft(abs(rfft(z, size)) ** 2, size)[lags], np.r_[0, np.cumsum(z * z)]
    # The variogram is half the mean square of z[t + lag] - z[t], or 1 less the autocorrelation.
    variogram = (energy[n - lags] + energy[n] - energy[lags] - 2 * products) / (2 * (n - lags))
    # That of an oscillation reaches 1 after a quarter of a period, and then clearly overshoots.
    quarter = int(np.argmax(variogram > 1))
    error = np.sqrt((1 + 2 * np.sum((1 - variogram[:quarter]) ** 2)) / n)  # Bartlett's formula
    if variogram.max() > 1 + max(0.25, 3 * error):
        return int(np.clip(quarter // 2, 1, longest))
    # A smooth series moves away from itself faster and faster at first. White noise adds alike to
    # every lag, and cancels in these differences.
    speeds = np.diff(variogram[: 2 + np.sum(np.maximum.accumulate(variogram) < 0.9)])
    fastest = int(speeds.argmax())
    if speeds[fastest] < 2 * speeds[0] or variogram[fastest + 1] < 1.5 * variogram[0]:
        return 1
    return min(longest, fastest // 2 + 1)
