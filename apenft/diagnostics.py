"""Find the features of a series that make a test for nonlinearity unreliable.

Each check takes a series, and returns a `Finding` or None. The thresholds are rules of thumb,
unless a comment gives their meaning. They trade missed faults against false warnings on the
processes of ``make study-calibrated``, which measures both.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.fft import dct, irfft, rfft

from ._core import autoregression as ar
from ._core import checks
from ._core.autoregression import standardised
from ._core.checks import Floats
from ._core.findings import Check, Finding, finding
from ._core.nulls import LEVELS_NEEDED
from ._core.ranks import normal_scores
from ._core.windows import NEARLY_ALL, deviations, intended_fraction, match_shares
from ._kernel import count_matches

__all__ = ["Finding", "diagnose"]

# Below this length there is too little to estimate a spectrum or a trend from.
_LEAST_TO_ESTIMATE = 64


def diagnose(x: ArrayLike) -> list[Finding]:
    """Screen a series for what would mislead any test, without running one.

    It looks for too few points or values, oversampling, drift, cycles and jumps. A test
    makes these checks too, and adds those of its own statistic and null.

    Parameters
    ----------
    x : array_like
        One series of up to 10 million finite real numbers, not all equal.

    Returns
    -------
    list of Finding
        Empty if nothing was found, which does not prove that the series is stationary.

    Examples
    --------
    >>> from apenft import diagnose, models
    >>> x = models.henon(1000)
    >>> diagnose(x)
    []
    >>> x[600:] *= 2
    >>> [finding.code for finding in diagnose(x)]
    ['variance-drift']
    """
    return screen(checks.as_testable(x))


def screen(
    x: Floats,
    of_statistic: Sequence[Check] = (),
    of_null: Sequence[Check] = (),
    levels_needed: int = LEVELS_NEEDED,
    expected: Sequence[str] = (),
) -> list[Finding]:
    """Run the checks that every series gets, with those of a statistic and of a null."""
    results = [check(x) for check in (_too_short, *of_statistic)]
    results.append(_few_values(x, levels_needed))
    if len(x) >= _LEAST_TO_ESTIMATE:
        general = _oversampled, _drifting_mean, _drifting_variance, _spectral_line, _abrupt_jump
        results += [check(x) for check in (*of_null, *general)]
    return [found for found in results if found and found.code not in expected]


# --- Is the series long enough, and the tolerance right, for windows to match usefully? ---

_LEAST_STUDIED = 500  # the shortest series of `make study-calibrated`, rounded down


def _too_short(x: Floats) -> Finding | None:
    if len(x) >= _LEAST_STUDIED:
        return None
    return finding(
        "too-short",
        f"with {len(x)} points the test has little power, and its error rate was not measured.",
    )


def window_checks(m: int, r: float, delay: int) -> tuple[Check, ...]:
    """The checks of a statistic that counts matching windows."""
    return partial(_absolute_r, r), partial(_all_or_none_match, m, r, delay)


def _absolute_r(r: float, x: Floats) -> Finding | None:
    fraction = intended_fraction(r, deviations(x[None])[0], len(x))
    if fraction is None:
        return None
    return finding(
        "absolute-r",
        f"r = {r:.4g} looks like {fraction} times the standard deviation, but r is that "
        "fraction itself.",
    )


def _all_or_none_match(m: int, r: float, delay: int, x: Floats) -> Finding | None:
    _, long = count_matches(standardised(x), r, m, delay)
    alone, matching = match_shares(long)
    if matching >= NEARLY_ALL:
        return finding("all-match", "the entropy is then near 0, whatever the dynamics.")
    if alone >= NEARLY_ALL and not _too_short(x):  # a short series has its own warning
        return finding("few-matches", "almost every window matches only itself.")
    return None


# --- Which values does the series take, in whatever order? ---

# A departure from the Gaussian must be this large, and also this many standard errors.
_NOTABLE_SKEWNESS, _NOTABLE_KURTOSIS = 0.25, 0.5
_MOMENT_STANDARD_ERRORS = 3


def _few_values(x: Floats, enough: int) -> Finding | None:
    # The effective number of values is one over the chance that two samples are equal.
    shares = np.unique(x, return_counts=True)[1] / len(x)
    effective = 1 / np.sum(shares**2)
    if effective >= min(enough, len(x) / 2):
        return None
    return finding(
        "few-values",
        f"in effect {effective:.0f}, so the series is coarsely rounded or clipped. That fools "
        "FT surrogates and costs the calibrated test power.",
    )


def not_gaussian(x: Floats) -> Finding | None:
    z = standardised(x)
    skewness, kurtosis = np.mean(z * z * z), np.mean((z * z) ** 2) - 3
    # Their standard errors for Gaussian noise, which grow with its autocorrelation
    autocorrelation = irfft(abs(rfft(z)) ** 2, len(z)) / len(z)
    skewness_error = np.sqrt(6 * abs(np.sum(autocorrelation**3)) / len(z))
    kurtosis_error = np.sqrt(24 * np.sum(autocorrelation**4) / len(z))

    effect = "FT surrogates are Gaussian, so that alone can cause a rejection;"
    if abs(skewness) > max(_NOTABLE_SKEWNESS, _MOMENT_STANDARD_ERRORS * skewness_error):
        return finding("skewed", f"the skewness is {skewness:.1f}. {effect}")
    if abs(kurtosis) > max(_NOTABLE_KURTOSIS, _MOMENT_STANDARD_ERRORS * kurtosis_error):
        return finding("non-gaussian-tails", f"the excess kurtosis is {kurtosis:.1f}. {effect}")
    return None


# --- How large are the steps from each value to the next? ---

# The typical step, in deviations, under which a series is oversampled: 0.4 of the usual r.
_SMALLEST_STEP = 0.08
# A jump is this many typical steps, and in the normal scores this many median steps.
_JUMP, _JUMP_IN_SCORES = 5, 11
# The ends of a Gaussian series lie further apart than this, in deviations, 4% of the time.
_FAR_ENDS = 2.9
# The share of all the squared steps that the jump between far ends may make up.
_SHARE_OF_FAR_ENDS = 0.02


def _oversampled(x: Floats) -> Finding | None:
    if np.mean(np.diff(standardised(x)) ** 2) > _SMALLEST_STEP**2:
        return None
    return finding(
        "oversampled",
        "neighbouring values barely differ, so windows see no dynamics and the error rate may "
        "not hold.",
    )


def _abrupt_jump(x: Floats) -> Finding | None:
    steps = abs(np.diff(standardised(x)))
    if steps.max() < _JUMP * np.sqrt(np.mean(steps**2)):
        return None
    # A skewed measurement function also makes large steps, but not in the normal scores.
    score_steps = abs(np.diff(normal_scores(x)))
    if score_steps.max() < _JUMP_IN_SCORES * np.median(score_steps[score_steps > 0]):
        return None
    position = int(steps.argmax())
    return finding(
        "abrupt-jump",
        f"the series leaps after point {position}. A reset, a splice or an artefact is rejected "
        "whatever the dynamics.",
        position,
    )


def mismatched_ends(x: Floats) -> Finding | None:
    z = standardised(x)
    jump = abs(z[-1] - z[0])
    share = jump**2 / np.sum(np.diff(z) ** 2)
    if share < (_SHARE_OF_FAR_ENDS if jump > _FAR_ENDS else 1):
        return None
    return finding(
        "mismatched-ends",
        "the Fourier transform joins the last point to the first, and that jump roughens every "
        "surrogate.",
    )


# --- Does the mean or the variance drift? ---

# A drift in the mean shows in the slowest few cosines, which we compare with those that follow.
_SLOW_COSINES, _COMPARED_COSINES = 3, 39
# If the slow cosines hold less of the variance than the first share, we ignore them. If they
# hold more than the second, we warn without any comparison.
_SLIGHT_SHARE, _OVERWHELMING_SHARE = 0.02, 0.9
# How much stronger they must be than the rest. For AR(1) noise the ratio has an F(3, 36)
# distribution, and passes this 0.03% of the time.
_POWER_RATIO = 8
# An autocorrelation that is measured within a quarter of the series comes out too low, by up
# to this number divided by the length of the series.
_BIAS_IN_QUARTERS = 32

# With a steady variance, the cumulative sum (CUSUM) of the squared residuals is a Brownian
# bridge. Its peak passes these two limits 3% and 11% of the time.
_CUSUM_LIMIT, _CUSUM_LIMIT_IN_SCORES = 1.45, 1.2
_LEAST_VARIANCE_RATIO = 1.25  # a smaller change is ignored, however significant
_WHITENING_ORDER = 16
_MOST_CLIPPED = 3  # samples at each extreme


def _drifting_mean(x: Floats) -> Finding | None:
    z = standardised(x)
    cosines = dct(z, norm="ortho")[1 : _COMPARED_COSINES + 1]
    share = np.sum(cosines[:_SLOW_COSINES] ** 2) / len(z)
    # A shift in the mean inflates the autocorrelation, so measure that within quarters too.
    within = np.median([ar.lag_one(part - part.mean()) for part in np.array_split(z, 4)])
    autocorrelation = min(ar.lag_one(z), float(within) + _BIAS_IN_QUARTERS / len(z))
    frequency = np.pi * np.arange(1, _COMPARED_COSINES + 1) / len(z)
    power = _flattened(cosines**2, frequency, autocorrelation)
    stands_out = power[:_SLOW_COSINES].mean() >= _POWER_RATIO * power[_SLOW_COSINES:].mean()
    if share < _OVERWHELMING_SHARE and (share < _SLIGHT_SHARE or not stands_out):
        return None
    return finding(
        "mean-drift",
        f"slow change makes up {share:.0%} of the variance, and the test assumes a stationary "
        "series.",
    )


def _flattened(power: Floats, frequency: Floats, autocorrelation: float) -> Floats:
    """Divide the power by the spectrum of an AR(1), so that slow noise does not stand out."""
    return power * (1 + autocorrelation**2 - 2 * autocorrelation * np.cos(frequency))


def _drifting_variance(x: Floats) -> Finding | None:
    peak, position = _variance_change(standardised(_clip_extremes(x)))
    # A skewed measurement function alone makes the variance swing, so the normal scores must
    # show a change too.
    if peak < _CUSUM_LIMIT or _variance_change(normal_scores(x))[0] < _CUSUM_LIMIT_IN_SCORES:
        return None
    return finding(
        "variance-drift",
        f"it changes near point {position}, which a linear process can do and the test takes "
        "for nonlinearity.",
        position,
    )


def _clip_extremes(x: Floats) -> Floats:
    """One outlier would swamp all the squares, and so hide a drift or make one."""
    low, high = np.sort(x)[[_MOST_CLIPPED, -1 - _MOST_CLIPPED]]
    margin = (high - low) / 4
    return x.clip(low - margin, high + margin) if high > low else x


def _variance_change(z: Floats) -> tuple[float, int]:
    """The peak of the CUSUM of the squared residuals, and where it lies."""
    squares = ar.residuals(z, ar.fit(z, _WHITENING_ORDER)) ** 2
    cusum = abs(np.cumsum(squares - squares.mean())[:-1])
    split = int(cusum.argmax()) + 1
    quiet, loud = sorted([squares[:split].mean(), squares[split:].mean()])
    if loud < max(_LEAST_VARIANCE_RATIO * quiet, 1e-9):  # a perfect fit leaves only rounding
        return 0.0, 0
    return cusum.max() / squares.std() / np.sqrt(len(squares)), split + len(z) - len(squares)


# --- Is the series nearly periodic? ---

_LINE_WIDTH = 5  # frequencies over which the Hann window spreads one spectral line
_LINE_SHARE = 0.05  # of all the power, which a line must hold
# A line must also be this many times higher than the median of the frequencies around it.
_LINE_HEIGHT, _FREQUENCIES_AROUND = 30, 31
# A series repeats if its autocorrelation comes back up to this value, at a lag of more than a
# twentieth of its length.
_REPEAT_CORRELATION, _LEAST_LAG_DIVISOR = 0.85, 20
_LEAST_CYCLES = 3  # with fewer, a cycle cannot be told from a drift


def _spectral_line(x: Floats) -> Finding | None:
    z = standardised(x)
    power = abs(rfft(z * np.hanning(len(z)))) ** 2
    peak = int(power[1:].argmax()) + 1
    if not (_is_sharp(z, power, peak) or _repeats(z)):
        return None
    if peak < _LEAST_CYCLES:
        return finding(
            "slow-swing", "one or two cycles span the whole series, so it does not look stationary."
        )
    return finding(
        "spectral-line",
        f"the series is nearly periodic, with a period near {len(z) / peak:.1f} samples. A steady "
        "cycle is rejected even if nothing nonlinear makes it.",
    )


def _is_sharp(z: Floats, power: Floats, peak: int) -> bool:
    in_line = np.convolve(power, np.ones(_LINE_WIDTH), "same")[peak]
    flat = _flattened(power, 2 * np.pi * np.arange(len(power)) / len(z), ar.lag_one(z))
    stretches = sliding_window_view(flat[1:], _FREQUENCIES_AROUND)
    around = stretches[np.clip(peak - 1 - _FREQUENCIES_AROUND // 2, 0, len(stretches) - 1)]
    is_strong = in_line > _LINE_SHARE * power.sum()
    return bool(is_strong and flat[peak] > _LINE_HEIGHT * np.median(around))


def _repeats(z: Floats) -> bool:
    """With only a few long cycles no single line stands out, but the series still repeats."""
    n = len(z)
    lags = np.arange(1, 2 * n // 3)  # a third of the series must still overlap
    energy = np.cumsum(z * z)
    products = irfft(abs(rfft(z, 2 * n)) ** 2)[lags]
    overlap_energy = energy[n - 1 - lags] + n - energy[lags - 1]
    autocorrelation = 2 * products / np.maximum(overlap_energy, 1e-9)
    has_been_negative = np.minimum.accumulate(autocorrelation) < 0
    is_long = lags > n / _LEAST_LAG_DIVISOR
    return bool(np.any((autocorrelation > _REPEAT_CORRELATION) & has_been_negative & is_long))


# --- Do the residuals of a fitted autoregression suit the linear null? ---

_JARQUE_BERA = 12  # Gaussian noise passes this value of the statistic 0.25% of the time
_CORRELATION_STANDARD_ERRORS = 3.3  # one correlation passes it by chance 0.1% of the time
_LEAST_KURTOSIS = 1.5  # it is 1 for two levels, and 1.8 for uniform noise


def unknown_phase(x: Floats) -> Finding | None:
    """Are the innovations non-Gaussian, under a filter that may not be minimum-phase?

    Many filters share one spectrum, and the fit picks the minimum-phase one. With Gaussian
    innovations they all give the same process, but otherwise the wrong choice shows.
    """
    partials, residuals = _fit(x)
    n = len(residuals)
    jarque_bera = n * (np.mean(residuals**3) ** 2 / 6 + (np.mean(residuals**4) - 3) ** 2 / 24)
    if jarque_bera < _JARQUE_BERA:
        return None
    # A short autoregression is safe, if its residuals' sizes do not depend on their neighbours.
    sizes = standardised(abs(residuals))
    links = [np.mean(sizes[2:-2] * np.roll(residuals, lag)[2:-2]) for lag in (-2, -1, 1, 2)]
    if np.abs(np.r_[partials[2:], links]).max() < _CORRELATION_STANDARD_ERRORS / np.sqrt(n):
        return None
    return finding(
        "unknown-phase",
        "the fitted model covers only filters that can be undone from the past, and other "
        "linear filters can cause a rejection.",
    )


def two_level_noise(x: Floats) -> Finding | None:
    _, residuals = _fit(x)
    if np.mean(residuals**4) > _LEAST_KURTOSIS:
        return None
    return finding(
        "two-level-noise",
        "the fit blurs so sharp a structure, and false alarms can be twice as common as the "
        "p-value says.",
    )


def _fit(x: Floats) -> tuple[Floats, Floats]:
    """The partial autocorrelations of a fitted autoregression, and its standardised residuals."""
    z = standardised(x)
    partials = ar.fit(z)
    return partials, standardised(ar.residuals(z, partials))
