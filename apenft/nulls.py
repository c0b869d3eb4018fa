"""The three linear explanations: how each is fitted to a series, and then simulated.

The chapter "Building a better test" makes a small version of each. `examine` tries all three, and
`surrogates` offers the first two as methods.

No fit depends on the caller's seed, so a p-value converges to one number as simulations grow.
Only the order of a simulation's values counts, since it is measured with the data's own values.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import minimize
from scipy.signal import periodogram
from scipy.special import factorial, ndtr

from ._core import autoregression as ar
from ._core.checks import Floats
from ._core.ranks import normal_quantiles, rows_in_order_of
from .nuisances.outliers import scores_of
from .nuisances.sampling import filled

Complex = NDArray[np.complex128]
Model = Callable[[int, Generator], Floats]  # simulates so many series, one to a row

# --- A linear Gaussian process z, seen through a monotone measurement function: x = g(z) ---

_Z = np.linspace(-8, 8, 801)  # the values of z at which a measurement function is tabulated
_DENSITY = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
_DEGREES = np.arange(1, 101)
_HERMITE = hermevander(_Z, 100)[:, 1:] / np.sqrt(factorial(_DEGREES))
_RHO = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 401))  # correlations, closest together near ±1
_POWERS_OF_RHO = _RHO[:, None] ** _DEGREES
# Complex Gaussian numbers, at 64 quantiles of the modulus and 64 phases. To draw one from this
# table is much faster than to make it.
_MODULI = np.sqrt(-np.log((np.arange(64) + 0.5) / 64))
_WHITE = np.outer(_MODULI, np.exp(2j * np.pi * np.arange(64) / 64)).ravel()


def fit_transformed_gaussian(x: Floats) -> Model:
    """The spectrum of z comes from the normal scores, which undo the instrument."""
    scores, present = scores_of(x), ~np.isnan(x)
    g = np.interp(_Z, normal_quantiles(present.sum()), np.sort(scores[present]))
    return partial(_gaussian, _hidden_amplitudes(filled(scores), g), len(x))


def _hidden_amplitudes(scores: Floats, g: Floats) -> Floats:
    """The Fourier amplitudes of z, such that g(z) has the spectrum of the scores.

    Write g as a sum of Hermite polynomials, with weights c_k. If z has the autocorrelation ρ at
    some lag, then g(z) has Σ c_k² ρ^k there. We invert that at every lag, as the ARTA method of
    Cario and Nelson (1998) does.
    """
    size = 2 * next_fast_len(len(scores))  # twice as long, so that a simulation is not a loop
    partials = ar.fit(scores)
    spectrum = ar.spectrum(partials, size)
    weights = ((g * _DENSITY) @ _HERMITE) ** 2
    weights[-2] += max(0, _DENSITY @ g**2 - (_DENSITY @ g) ** 2 - weights.sum())  # higher degrees
    seen = np.maximum.accumulate(_POWERS_OF_RHO @ weights)
    rho = np.interp(irfft(spectrum), seen, _RHO)
    rho[0] = 1
    share = np.maximum(weights[0] * rfft(rho).real / spectrum, 1e-3)
    return np.sqrt(share * spectrum * _fine_structure(ar.residuals(scores, partials), size))


def _fine_structure(residuals: Floats, size: int) -> Floats:
    """What an autoregression missed, such as a sharp line, is in its residuals' periodogram."""
    return abs(rfft(residuals, size)) ** 2


def _gaussian(amplitudes: Floats, n: int, count: int, rng: Generator) -> Floats:
    waves = _WHITE.take(rng.integers(len(_WHITE), size=(count, len(amplitudes)), dtype=np.uint16))
    waves *= amplitudes
    return irfft(waves, overwrite_x=True)[:, :n]


# --- A linear process, driven by independent innovations of any distribution ---

_BURN_IN = 200  # steps that are dropped, until a run has the right distribution
_LEAST_GAIN = 6  # in log-likelihood, before we give up the autoregression's own phase
_REACH, _CLEAR = 12, 2.5  # the lags that may be mixed, and the standard errors that show it


def fit_linear(x: Floats) -> Model:
    """The sieve bootstrap (Bühlmann 2002): fit an autoregression, and resample its residuals."""
    z = filled(x)
    partials = ar.fit(z)
    innovations, all_pass = _unmixed(ar.standardised(ar.residuals(z, partials)), partials)
    # A residual next to a filled gap is too Gaussian, so leave those out.
    is_near_a_gap = np.convolve(np.isnan(x), np.ones(2))[len(partials) : len(x)] > 0
    # Residuals equal the true innovations plus estimation error, which also makes them look more
    # Gaussian than they are. Deconvolve that error, whose size is about √(order / n).
    error = min(0.5, np.sqrt((len(partials) + 1) / len(x)))
    innovations = ar.standardised(_deconvolved(innovations[~is_near_a_gap], error))
    return partial(_bootstrap, partials, innovations, all_pass, len(x))


def _unmixed(residuals: Floats, partials: Floats) -> tuple[Floats, Floats]:
    """The innovations behind the residuals, and the all-pass filter that mixes them.

    An autoregression assumes that the response to an innovation comes as early as the spectrum
    allows. If it comes later, as in a centred moving average, each residual is a mixture of
    innovations. A mixture is more Gaussian than its parts. So we look for the phase that leaves
    the least entropy, which is called minimum-entropy deconvolution. The search starts from the
    earliest, the centred and the latest response.
    """
    n = len(residuals)
    centring = np.exp(-1j * np.angle(rfft(ar.whitening_filter(partials), n)))
    innovations, all_pass, least = residuals, np.ones(1), _entropy(residuals) - _LEAST_GAIN / n
    transform = rfft(residuals)
    for start in np.ones_like(centring), centring, centring**2:
        for turn in start, _improved(start, transform, n):
            candidate = irfft(transform * turn, n)
            if (entropy := _entropy(candidate)) < least:
                innovations, least = candidate, entropy
                all_pass = np.roll(irfft(turn.conj(), n), n // 2)
    return innovations, all_pass


def _improved(turn: Complex, transform: Complex, n: int) -> Complex:
    """A better turn of the phases, by Newton's method.

    If the innovations are still mixed, the non-Gaussian part of each is correlated with its
    neighbours. We move each clear correlation back into the innovation, and repeat.
    """
    for _ in range(8):
        part = _non_gaussian_part(irfft(transform * turn, n))
        products = irfft(rfft(part) * (transform * turn).conj(), n)  # at each lag
        products[_REACH + 1 : n - _REACH] = 0
        products[abs(products) <= _CLEAR * np.sqrt(part @ part)] = 0
        if not products[1:].any():
            break
        products[0] = part @ part
        turn = turn * np.exp(1j * np.angle(rfft(products)))
    return turn


def _non_gaussian_part(z: Floats) -> Floats:
    """The slope of the log density at each value, less a Gaussian's, which is −z.

    We fit the slope by four smooth shapes. Integration by parts turns that into least squares that
    need only the shapes' derivatives, and no estimate of the density. This is score matching.
    """
    step, vee = np.tanh(2 * z), np.sqrt(z * z + 0.25)
    shapes = np.array([np.ones(len(z)), z, step, vee])
    derivatives = np.array([0, len(z), np.sum(2 - 2 * step * step), np.sum(z / vee)])
    return z - np.linalg.lstsq(shapes @ shapes.T, derivatives, rcond=1e-6)[0] @ shapes


def _entropy(values: Floats) -> float:
    """Up to a constant, from the spacings of the sorted values."""
    reach = int(np.sqrt(len(values)) / 2) + 1
    ordered = np.pad(np.sort(values), reach, "edge")
    return float(np.mean(np.log(ordered[2 * reach :] - ordered[: -2 * reach] + 1e-3)))


def _bootstrap(
    partials: Floats, innovations: Floats, all_pass: Floats, n: int, count: int, rng: Generator
) -> Floats:
    size = 2 * next_fast_len((n + _BURN_IN + 1) // 2)
    noise = rng.choice(innovations, (count, size))
    if len(all_pass) > 1:
        noise = irfft(rfft(noise) * rfft(all_pass, size))
    return np.array([ar.drive(partials, row)[-n:] for row in noise])


def _deconvolved(values: Floats, noise: float) -> Floats:
    """Sorted values that are spread as these were, before Gaussian noise of this deviation.

    This is Richardson-Lucy deconvolution, on a histogram. Each round credits the contents of every
    bin to the bins from which noise is likely to have brought them.
    """
    even = np.linspace(values.min() - 1e-9, values.max() + 1e-9, 40)
    edges = np.union1d(even, np.quantile(values, np.linspace(0, 1, 40))[1:-1])
    seen = np.histogram(values, edges)[0] / len(values)
    centres, open_ended = (edges[1:] + edges[:-1]) / 2, np.r_[-np.inf, edges[1:-1], np.inf]
    chances = np.diff(ndtr((open_ended[:, None] - centres) / noise), axis=0)  # from j to i
    weights = seen + 1e-6  # a weight of 0 could never grow
    for _ in range(300):  # a hard edge, as from clipping, takes hundreds of rounds to emerge
        weights = np.maximum(weights * (seen / (chances @ weights + 1e-300) @ chances), 1e-12)
    shares = (np.arange(len(values)) + 0.5) / len(values)
    return np.interp(shares, np.r_[0, np.cumsum(weights)], edges)


# --- The same with white Gaussian measurement noise ---

_MOST_ORDER = 3  # under noise, no finer detail of a response can be seen
_MOST_SENSOR_NOISE = 0.8  # in deviations of the series
_BANDS = 150  # of the periodogram, narrowest at the low frequencies


def fit_noisy_linear(x: Floats) -> Model:
    """An autoregression under noise. Its residuals are innovations plus filtered noise.

    Wiener's filter keeps the frequencies at which the innovations are the louder. What it gives is
    each innovation plus an error of known size, which we deconvolve from their distribution.
    """
    z = filled(x)
    noise, partials = _whittle_fit(z)
    scale = np.sqrt((1 - noise**2) * np.prod(1 - partials**2))  # of the innovations
    residuals = ar.residuals(z, partials) / scale
    noise_power = abs(noise / scale * rfft(ar.whitening_filter(partials), len(residuals))) ** 2
    wiener = 1 / (1 + noise_power)
    estimates = irfft(wiener * rfft(residuals), len(residuals)) / wiener.mean()
    error = np.sqrt(1 / wiener.mean() - 1)
    innovations = ar.standardised(_deconvolved(estimates, error))
    return partial(_noisy_bootstrap, partials, innovations, noise, len(x))


def _whittle_fit(z: Floats) -> tuple[float, Floats]:
    """The noise and the partial autocorrelations whose spectrum best fits the periodogram.

    The measure of fit is Whittle's likelihood, and Akaike's criterion chooses the order. The
    search is local: for a spectrum of sharp lines, it can stop short of the best fit.
    """
    frequencies, power = periodogram(z, window=("tukey", 0.1))  # tapered, since the ends leak
    starts = np.unique(np.geomspace(1, len(power) - 1, _BANDS).astype(int))
    widths = np.diff(starts, append=len(power))
    power = np.add.reduceat(power, starts) / widths
    frequencies = np.add.reduceat(frequencies, starts) / widths
    angles = 2 * np.pi * np.outer(frequencies, np.arange(_MOST_ORDER + 1))
    cosines, sines, shares = np.cos(angles), np.sin(angles), widths / widths.sum()

    def cost(parameters: Floats) -> float:
        # Through tanh, a partial near ±1 is no harder to find than one near 0.
        noise, partials = parameters[0], np.tanh(parameters[1:])
        weights, terms = ar.whitening_filter(partials), len(parameters)
        # Written out, since `abs` would lose the complex step that gives the slopes.
        response = (cosines[:, :terms] @ weights) ** 2 + (sines[:, :terms] @ weights) ** 2
        spectrum = (1 - noise**2) * np.prod(1 - partials**2) / response + noise**2
        level = shares @ (power / spectrum) + 1e-300
        return shares @ np.log(level * spectrum) + len(partials) / widths.sum()

    fits, start = [], np.array([0.3, np.arctanh(np.clip(ar.lag_one(z), -0.99, 0.99))])
    for order in range(1, _MOST_ORDER + 1):
        bounds = [(0.01, _MOST_SENSOR_NOISE), *[np.arctanh([-0.999, 0.999])] * order]
        # A complex step gives exact slopes. Finite differences would magnify rounding, until the
        # fit depended on the processor and on the data's units.
        fits.append(minimize(cost, start, method="SLSQP", jac="cs", bounds=bounds, tol=1e-10))
        start = np.r_[fits[-1].x, 0]
    best = min(fits, key=lambda fit: fit.fun).x
    return best[0], np.tanh(best[1:])


def _noisy_bootstrap(
    partials: Floats, innovations: Floats, noise: float, n: int, count: int, rng: Generator
) -> Floats:
    runs = _bootstrap(partials, innovations, np.ones(1), n, count, rng)
    return np.sqrt(1 - noise**2) * runs + rng.normal(0, noise, runs.shape)


# --- The first null again, with white Gaussian measurement noise: x = g(z) + noise ---

# In deviations of the series. With more, noise on a two-level instrument could mimic a process
# that really switches between two states.
_MOST_NOISE = 1 / 3
_OFFSETS = normal_quantiles(8)  # which stand for the noise, in its deviations
_MOST_MISMATCH = 1.36  # over the root of the length: the 5% point of Kolmogorov and Smirnov's test


def fit_noisy_instrument(x: Floats) -> Model:
    """We do not know how noisy the instrument is, so we allow as much noise as the series does."""
    scores, present = scores_of(x), ~np.isnan(x)
    floor = np.sqrt(np.quantile(ar.spectrum(ar.fit(filled(x)), 512), 0.1))
    most = min(_MOST_NOISE, 1.2 * floor)  # with room for the error of the spectrum's floor
    noise, readings = _noise_and_readings(np.sort(ar.standardised(x[present])), most)
    # For each z, the normal score that we expect once the noise is added
    quantiles = normal_quantiles(len(readings))
    g = np.interp(_Z, quantiles, readings)[:, None] + noise * _OFFSETS
    expected = np.interp(g, _blurred(readings, noise), np.sort(scores[present])).mean(axis=1)
    amplitudes = _hidden_amplitudes(filled(scores), expected)
    readings = np.interp(normal_quantiles(len(x)), quantiles, readings)
    return partial(_with_noise, amplitudes, readings, noise)


def _noise_and_readings(values: Floats, most: float) -> tuple[float, Floats]:
    """The most noise that can have blurred these sorted values, and what they were before it.

    Noise smooths a histogram. So where the values have a sharp edge, there was little of it.
    """
    shares = np.arange(len(values)) / len(values)
    for noise in most * 0.6 ** np.arange(5):
        readings = _deconvolved(values, noise)
        expected = np.searchsorted(_blurred(readings, noise), values) / len(values)
        if abs(expected - shares).max() < _MOST_MISMATCH / np.sqrt(len(values)):
            break
    return noise, readings


def _blurred(readings: Floats, noise: float) -> Floats:
    """Sorted values that are spread as these would be with the noise added."""
    return np.sort((readings[:, None] + noise * _OFFSETS).ravel())[4::8]


def _with_noise(
    amplitudes: Floats, readings: Floats, noise: float, count: int, rng: Generator
) -> Floats:
    z = _gaussian(amplitudes, len(readings), count, rng)
    runs = rows_in_order_of(z, readings)
    runs += rng.normal(0, noise, z.shape)
    return runs


class FittedNull(NamedTuple):
    description: str
    versions: list[Callable[[Floats], Model]]  # of which the one nearest to the data is tested


_TRANSFORMED = "a linear Gaussian process seen through a monotone instrument"
#: The nulls of `examine`, in the order in which it tries them
NULLS = {
    "transformed-gaussian": FittedNull(_TRANSFORMED, [fit_transformed_gaussian]),
    "linear": FittedNull(
        "a linear process driven by independent noise of any distribution, perhaps seen through a "
        "curved or noisy instrument",
        [fit_linear, fit_noisy_linear, lambda x: fit_linear(scores_of(x))],
    ),
    "noisy-instrument": FittedNull(f"{_TRANSFORMED} that adds noise", [fit_noisy_instrument]),
}
