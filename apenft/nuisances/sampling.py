"""How a series was sampled: its gaps, samples that were held or interpolated, and its time scale.

The statistics never see an invented value. Data and simulations lose the same samples and are
closed up alike. Only fitting a null needs an unbroken series, and for that the gaps are filled.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg import solveh_banded

from .._core import autoregression as ar
from .._core.checks import Floats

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


# --- Samples that carry nothing new ---

# For each way to resample: the order of the difference that is small between two real samples,
# and how small it must be there, against its size at them.
_RESAMPLINGS = {
    "held": (1, 0.1),
    "joined by straight lines": (2, 0.1),
    "joined by a spline": (4, 0.5),
}
_LEAST_SAMPLES = 20  # real ones, to see that they come at a steady rate


class Resampling(NamedTuple):
    factor: float
    kind: str
    kept: Places  # the real samples


def find_resampling(x: Floats) -> Resampling | None:
    """Was the series brought to a higher rate? If so, the size of its differences is periodic."""
    for kind, (order, quiet_share) in _RESAMPLINGS.items():
        differences = np.diff(x, order)
        times = np.flatnonzero(~np.isnan(differences))
        if len(times) < 2 * _LEAST_SAMPLES:
            return None
        sizes = abs(differences[times] - np.median(differences[times]))
        sizes = sizes.clip(0, np.quantile(sizes, 0.995))
        factor, loudest = _rhythm(sizes, times)
        phases = np.rint(8 * (times - loudest) / factor) % 8
        groups = [sizes[phases == k] for k in range(8) if np.sum(phases == k) >= _LEAST_SAMPLES]
        if len(groups) < 2:
            continue
        quiet, loud = min(groups, key=np.mean), max(groups, key=np.mean)
        # A few sizes can be small by chance. And those of a clean cycle are periodic too, but
        # they are alike from one turn to the next.
        is_sure = np.mean(loud > np.median(quiet)) > 0.5 + 2.5 / np.sqrt(len(quiet))
        tallest = np.maximum.reduceat(
            sizes, np.unique(np.rint((times - loudest) / factor), True)[1]
        )
        varies = tallest.std() > 0.4 * tallest.mean()
        is_rough = np.median(quiet) > 0.3 * np.nanmedian(abs(np.diff(x)))
        if quiet.mean() < quiet_share * loud.mean() and is_sure and varies and not is_rough:
            # A difference is centred half its order further on, and a held value lasts a step.
            first = loudest + order / 2 + (factor / 2 if order == 1 else 0)
            kept = np.arange((first + 0.499) % factor, len(x), factor).astype(np.intp)
            return Resampling(factor, kind, kept)
    return None


def _rhythm(sizes: Floats, times: Places) -> tuple[float, float]:
    """The period at which the sizes swell, and a time at which they do."""
    swell, padding = np.zeros(times[-1] + 1), 16
    swell[times] = sizes - sizes.mean()
    size = 2 * next_fast_len(padding * len(swell) // 2)
    height = abs(rfft(swell, size))
    height[: _LEAST_SAMPLES * padding] = 0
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
