"""Steady cycles, such as mains hum or the seasons, found and fitted by harmonic regression.

A steady cycle is a line in the spectrum, as narrow as the length of the series allows. A random
oscillation is a hill, which the nulls can mimic, so it is left in.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import Legendre, legvander
from scipy.fft import next_fast_len, rfft
from scipy.ndimage import median_filter
from scipy.signal import hilbert, savgol_filter

from .._core import autoregression as ar
from .._core.checks import Floats
from .outliers import winsorised
from .sampling import Places, bridged, filled

_MOST_CYCLES, _LEAST_TURNS = 4, 4
_POINTS_PER_HARMONIC = 16
_SEARCH_PENALTY = 20  # random oscillations seldom gain more
_PADDING = 4  # of the periodogram
_PARTS = 6  # of a series, in each of which the phase is measured
_MOST_SHIFT = 0.2  # of the phase, in radians: about a thirtieth of a turn
_BEYOND_NOISE = 6  # times the variance that noise gives the phase, which chance seldom reaches
_MOST_FLUTTER = 1 / 3  # of the loudness of a chirp in noise. That of noise alone is 0.52
_NEGLIGIBLE = 0.02  # of the variance that is left
ROUNDING = 1e-6  # of a deviation, or of a radian: the fit itself can leave so much


class Cycle(NamedTuple):
    frequency: float  # in cycles per sample
    multiples: tuple[int, ...] = (1,)  # of the frequency, which make up its shape
    growth: float = 0.0  # of its amplitude, from the middle of the series to the end


def find_cycles(x: Floats, periods: list[float] | None = None) -> list[Cycle]:
    """The steady cycles of a series with gaps, or those of the given periods."""
    x, n = winsorised(x), int(np.sum(~np.isnan(x)))
    cycles: list[Cycle] = []
    costs: list[float] = []
    for k in range(len(periods) if periods else _MOST_CYCLES):
        rest = without_cycles(x, cycles)
        frequency = 1 / periods[k] if periods else _Spectrum(rest).tallest_line()
        if frequency is None or np.nanstd(rest) < ROUNDING * np.nanstd(x):
            break
        cycle = Cycle(frequency)
        for _ in range(3):  # more harmonics sharpen the frequency, which brings out more
            cycle = _refined(_with_harmonics(cycle, rest), rest, keep_frequency=bool(periods))
        if not periods and _phase_wanders(cycle, rest):
            break
        cycles.append(cycle)
        costs = [*(costs or [_criterion(x, [])]), _criterion(x, cycles)]
        # One cycle can hide the worth of another, so we look one past the best so far.
        is_hopeless = len(cycles) > np.argmin(costs) + 1
        is_enough = sum(len(c.multiples) for c in cycles) > n / _POINTS_PER_HARMONIC / 2
        if not periods and (is_hopeless or is_enough):
            break
    if periods:
        return cycles
    return cycles[: np.argmin(costs or [0])]


def _criterion(x: Floats, cycles: list[Cycle]) -> float:
    """Akaike's criterion for these cycles plus an autoregression, with a penalty for the search.

    An autoregression can mimic any random oscillation, so only a sharper line lowers it.
    """
    rest = without_cycles(x, cycles)
    partials = ar.fit(filled(rest))
    variance = np.nanvar(rest) * np.prod(1 - partials**2)
    terms = len(partials) + sum(2 * len(cycle.multiples) + 2 for cycle in cycles)
    return float(len(x) * np.log(variance + 1e-300) + 2 * terms + _SEARCH_PENALTY * len(cycles))


def without_cycles(x: Floats, cycles: list[Cycle]) -> Floats:
    """Subtract the cycles. A cubic is fitted beside them, so that no trend leaks into them."""
    if not cycles:
        return x
    waves = np.hstack([_waves(cycle, len(x)) for cycle in cycles])
    return x - waves @ _weights(waves, winsorised(x))


def shares(cycle: Cycle, x: Floats) -> tuple[float, float]:
    """The cycle's share of the variance, and the share of its own that its harmonics hold."""
    whole = np.nanvar(x - without_cycles(x, [cycle]))
    fundamental = np.nanvar(x - without_cycles(x, [cycle._replace(multiples=(1,))]))
    return float(whole / np.nanvar(x)), float(max(0, 1 - fundamental / (whole + 1e-300)))


def loudness_over(cycle: Cycle, rest: Floats) -> Floats | None:
    """How the size of what is left follows the cycle, as that of rainfall does, if it does."""
    z = bridged(winsorised(rest))
    partials = ar.fit(z, 8)
    sizes = abs(np.pad(ar.residuals(z, partials), (len(partials), 0), "mean"))
    waves = _waves(Cycle(cycle.frequency, (1, 2)), len(rest))
    swell = waves @ _weights(waves, sizes)
    if len(rest) * swell.var() < 30 * sizes.var():  # a chi-square on four degrees of freedom
        return None
    return np.maximum(1 + swell / sizes.mean(), 0.2)


def evened_out(rest: Floats, loudness: Floats, cycle: Cycle) -> Floats:
    """Scale only the scatter about the local level. To scale a trend would make a new cycle."""
    times = np.flatnonzero(~np.isnan(rest))
    window = min(len(rest), max(100, round(2 / cycle.frequency)))
    level = savgol_filter(np.interp(np.arange(len(rest)), times, rest[times]), window, 1)
    return level + (rest - level) / loudness


def is_a_chirp(x: Floats) -> bool:
    """Does the strongest frequency move one way, from each sixth of the series to the next?

    A chirp is one tone, so its loudness must also change only slowly. A seizure's does not.
    """
    z, length = bridged(x), len(x) // 6
    parts = z[: 6 * length].reshape(6, length)
    parts = (parts - parts.mean(axis=1, keepdims=True)) * np.hanning(length)
    power = abs(rfft(parts, 16 * length)) ** 2
    is_narrow = np.median(power.max(axis=1) / (power.mean(axis=1) + 1e-300)) > 3 + length / 12
    if not is_narrow or abs(np.sign(np.diff(power.argmax(axis=1))).sum()) < 5:
        return False
    loudness, ramp = abs(hilbert(z)), np.linspace(-1, 1, len(z))
    flutter = loudness - Legendre.fit(ramp, loudness, 2)(ramp)
    return bool(flutter.std() < _MOST_FLUTTER * loudness.mean())


def _waves(cycle: Cycle, n: int) -> Floats:
    """A cosine and a sine for each harmonic, as columns."""
    turn = np.exp(2j * np.pi * cycle.frequency * (np.arange(n) - n // 2))
    powers = np.cumprod(np.tile(turn[:, None], max(cycle.multiples)), axis=1)
    columns = powers.take(np.array(cycle.multiples) - 1, axis=1).view(float)
    return columns * (1 + cycle.growth * np.linspace(-1, 1, n))[:, None]


def _weights(columns: Floats, x: Floats) -> Floats:
    present = ~np.isnan(x)
    terms = np.c_[columns, legvander(np.linspace(-1, 1, len(x)), 3)][present]
    inverse = np.linalg.pinv(terms.T @ terms, rcond=1e-10, hermitian=True)
    return np.asarray(inverse @ (x[present] @ terms))[: columns.shape[1]]


def _refined(cycle: Cycle, x: Floats, keep_frequency: bool) -> Cycle:
    """A better frequency and growth, by two steps of the Gauss-Newton method."""
    n, ramp = len(x), np.linspace(-1, 1, len(x))
    for _ in range(2):
        waves = _waves(cycle, n)
        weights = _weights(waves, x)
        # How the fitted wave would change with its growth, and with the phase at its ends
        steady = _waves(cycle._replace(growth=0), n) @ weights
        turned = waves @ (-1j * np.array(cycle.multiples) * weights.view(complex)).view(float)
        changes = np.c_[ramp * steady, ramp * turned * (not keep_frequency)]
        growth, phase = _weights(np.c_[changes / (steady.std() or 1), waves], x)[:2]
        growth, phase = np.clip(np.array([growth, phase]) / (steady.std() or 1), -0.8, 0.8)
        frequency = cycle.frequency + phase / (np.pi * n)
        cycle = Cycle(frequency, cycle.multiples, float(np.clip(cycle.growth + growth, -1, 1)))
    return cycle


class _Spectrum:
    """A finely spaced periodogram, and its running median as a background."""

    def __init__(self, x: Floats) -> None:
        z = bridged(x)
        self.n, self.size = len(x), 2 * _PADDING * next_fast_len((len(x) + 1) // 2)
        flatter = z[1:] - ar.lag_one(z) * z[:-1]  # a steep spectrum would leak
        self.power = abs(rfft(flatter - flatter.mean(), self.size)) ** 2
        medians = median_filter(self.power[::_PADDING], min(61, len(x) // 4), mode="mirror")
        self.background = np.repeat(medians, _PADDING)[: len(self.power)] / np.log(2) + 1e-300

    def bins(self, frequencies: Floats) -> Places:
        return np.rint(abs((frequencies + 0.5) % 1 - 0.5) * self.size).astype(np.intp)

    def tallest_line(self) -> float | None:
        # Noise passes this about once in 3,000 series.
        height = self.power * (self.power > (np.log(self.n) + 10) * self.background)
        height[: _LEAST_TURNS * self.size // self.n] = 0
        if not height.any():
            return None
        first = int(np.argmax(height >= 0.3 * height.max()))  # a spike's harmonics are as tall
        return (first + int(height[first : first + _PADDING].argmax())) / self.size


def _with_harmonics(cycle: Cycle, x: Floats) -> Cycle:
    """Take harmonics for as long as they hold, on average, three times their background."""
    spectrum = _Spectrum(without_cycles(x, [cycle._replace(multiples=(1,))]))
    most = max(6, min(128, len(x) // _POINTS_PER_HARMONIC, 2**24 // len(x)))
    bins = spectrum.bins(cycle.frequency * np.arange(1.0, most + 1))
    # A high harmonic folds back. If it lands on an earlier one, or on a trend, it adds nothing.
    one_bin = spectrum.size / spectrum.n
    is_repeat = np.tril(abs(bins[:, None] - bins) < one_bin, -1).any(axis=1)
    new = 1 + np.flatnonzero((~is_repeat & (bins > _LEAST_TURNS * one_bin))[1:])
    heights = np.minimum(spectrum.power[bins[new]] / spectrum.background[bins[new]], 30)
    count = np.argmax(np.r_[0, np.cumsum(heights - 3)])
    return cycle._replace(multiples=(1, *(new[:count] + 1).tolist()))


def _phase_wanders(cycle: Cycle, x: Floats) -> bool:
    """Does the phase fail to hold from one part of the series to another?

    Two halves would not show it, since the fitted frequency makes any two parts agree. The hum of
    the mains wanders a little too, so a wander that leaves next to nothing behind is let pass.
    """
    rest = without_cycles(x, [cycle])
    z = bridged(rest)
    fundamental = _waves(cycle._replace(multiples=(1,)), len(x))
    cosine, sine = _weights(fundamental, (x - rest) / np.nanstd(rest))
    # A small shift of phase adds that many radians of the wave that is a quarter turn ahead.
    ahead = np.where(np.isnan(x), 0, fundamental @ [sine, -cosine])
    memory = ar.lag_one(z)  # we flatten both, as `_Spectrum` does
    flat_rest, flat_ahead = z[1:] - memory * z[:-1], ahead[1:] - memory * ahead[:-1]
    starts = len(x) * np.arange(_PARTS) // _PARTS
    weights = np.add.reduceat(flat_ahead**2, starts) + 1e-300
    shifts = np.add.reduceat(flat_rest * flat_ahead, starts) / weights
    wander = np.average(shifts**2, weights=weights)
    if wander * np.mean(ahead**2) < _NEGLIGIBLE or wander < ROUNDING**2:
        return False
    spectrum = _Spectrum(rest)
    noise = spectrum.background[spectrum.bins(np.array(cycle.frequency))] / len(x)
    by_noise = (_PARTS - 2) * noise / weights.sum()
    return bool(wander > min(_BEYOND_NOISE * by_noise, _MOST_SHIFT**2))
