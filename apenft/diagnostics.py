"""Name the features of a series that make a surrogate test unreliable.

Drift, cycles and outliers are found by the detectors in `nuisances`, which `examine` uses too. The
thresholds of the other checks are rules of thumb, unless a comment gives their meaning.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, rfft

from ._core import checks
from ._core.autoregression import standardised
from ._core.checks import Floats
from ._core.findings import Finding, finding
from ._core.windows import SHORT_SERIES
from .nuisances import cycles, drift, outliers
from .nuisances.sampling import Places
from .surrogates._cycles import length_correlation, wandering_period
from .surrogates._walks import twin_jumps

__all__ = ["Finding", "diagnose"]

# Below this length there is too little to estimate a spectrum or a trend from.
_LEAST_TO_ESTIMATE = 64


def diagnose(x: ArrayLike) -> list[Finding]:
    """Screen a series for what would mislead any test, without running one.

    It looks for too few points or values, oversampling, drift, cycles and outliers.
    `surrogate_test` makes these checks too, and adds those of its own statistic and method.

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
    >>> x[600:] *= 3
    >>> [finding.code for finding in diagnose(x)]
    ['variance-drift']
    """
    return of_series(checks.as_testable(x))


# These methods expect cycles, of any shape and of uneven size.
_FOR_CYCLES = "cycle-shuffle", "pseudo-periodic", "twin"
_ALLOWED_FOR: dict[str | None, tuple[str, ...]] = {
    "truncated": ("mean-drift",),
    "wavelet": ("variance-drift", "spectrum-drift"),
}


def of_series(x: Floats, method: str | None = None) -> list[Finding]:
    """What is wrong with the series itself, unless this method of surrogates allows for it."""
    found = [_too_short(x)]
    is_long_enough = len(x) >= _LEAST_TO_ESTIMATE
    if is_long_enough:
        found.append(_oversampled(x))
    if method not in _FOR_CYCLES:
        found.append(_few_values(x, method))
        if is_long_enough:
            found += _nuisances(x)
    return [one for one in found if one and one.code not in _ALLOWED_FOR.get(method, ())]


def of_surrogates(method: str | None, x: Floats) -> list[Finding | None]:
    """What suits a listed method badly."""
    found: list[Finding | None] = []
    if method is None or len(x) < _LEAST_TO_ESTIMATE:
        return found
    if method == "ft":
        found.append(_not_gaussian(x))
    if method in ("ft", "aaft", "iaaft"):
        found.append(_mismatched_ends(x))
    return found


# --- Would the test hold its level? ---

_SAFE_DELAY = 0.75  # in periods
_MOST_ALTERNATION = 0.15  # of the lengths of the cycles, as a negative correlation
_FEWEST_JUMPS = 2  # a shifted copy makes one


def vet(
    method: str | None, settings: dict[str, Any], x: Floats, delay: int | None
) -> Finding | None:
    """Refuse a test that would reject its own null too often, or return any note that it needs.

    The settings are the method's. The delay is the statistic's, or None for a caller's own.
    """
    if method in ("aaft", "iaaft") and x.ndim == 1:
        detail = f"{method.upper()} rejects its own null too often if the instrument bends much."
        return finding("inexact-surrogates", detail)
    if method == "iaaft" and any(map(_not_gaussian, x)):
        raise ValueError(
            "a channel of x is far from Gaussian, and IAAFT takes the bend that an instrument puts "
            "between channels for a nonlinear coupling. Give each channel its normal scores, "
            "norm.ppf((rankdata(x, axis=1) - 0.5) / x.shape[1]), and use method='ft'"
        )
    if method == "cycle-shuffle" and delay is not None:
        _vet_cycles(x, delay)
    if method == "pseudo-periodic" and delay is not None:
        raise ValueError(
            "pseudo-periodic surrogates jump at most steps, and this statistic sees that, so it "
            "rejects even a steady cycle. Pass a statistic of your own, such as how well each peak "
            "foretells the next, or use method='cycle-shuffle'"
        )
    if method == "twin":
        return _vet_twins(x, settings, delay)
    return None


def _vet_cycles(x: Floats, delay: int) -> None:
    period = wandering_period(x)
    if period is not None and delay < _SAFE_DELAY * period:
        raise ValueError(
            f"at delay={delay} the statistic sees the seams between shuffled cycles, and rejects "
            f"independent ones. Compare each cycle with the next, by delay={period}"
        )
    if length_correlation(x) < -_MOST_ALTERNATION:
        raise ValueError(
            "long and short cycles take turns, as they do when noise moves the cuts, and this "
            "statistic would take that for memory. Pass a statistic of your own that ignores "
            "their timing, such as how well each peak foretells the next"
        )


def _vet_twins(x: Floats, settings: dict[str, Any], delay: int | None) -> Finding:
    if delay is not None:
        raise ValueError(
            "twin surrogates keep any rule of x, so they can only test its coupling to a second "
            "series. Pass a statistic of your own that compares the two. To ask whether x is "
            "nonlinear, use examine"
        )
    jumps = twin_jumps(x, settings)
    if jumps < _FEWEST_JUMPS:
        raise ValueError(
            "almost no state of x has a twin, so the surrogates would be no more than shifted "
            "copies. Record longer, lower the dimension, or test with shifts themselves: "
            "method=lambda x, rng: np.roll(x, rng.integers(len(x)))"
        )
    return finding("twin-jumps", f"a surrogate makes about {jumps:.0f} jumps in {len(x):,} points.")


# --- How many points, and how many values, does the series have? ---

_LEVELS_NEEDED = 20
_LEVELS_FOR_FT = 50  # FT surrogates are not rounded, so even fine rounding fools them
# The typical step, in deviations, under which a series is oversampled: 0.4 of the usual r.
_SMALLEST_STEP = 0.08


def _too_short(x: Floats) -> Finding | None:
    if len(x) >= SHORT_SERIES:
        return None
    return finding("too-short", f"with {len(x)} points a test of one statistic has little power.")


def _few_values(x: Floats, method: str | None) -> Finding | None:
    enough = _LEVELS_NEEDED
    if method == "ft":
        enough = _LEVELS_FOR_FT
    # The effective number of values is one over the chance that two samples are equal.
    shares = np.unique(x, return_counts=True)[1] / len(x)
    effective = 1 / np.sum(shares**2)
    if effective >= min(enough, len(x) / 2):
        return None
    return finding(
        "few-values",
        f"in effect {effective:.0f}, so the series is coarsely rounded or clipped. That fools "
        "FT, AAFT and IAAFT surrogates, and costs any test power.",
    )


def _oversampled(x: Floats) -> Finding | None:
    if np.mean(np.diff(standardised(x)) ** 2) > _SMALLEST_STEP**2:
        return None
    return finding(
        "oversampled",
        "neighbouring values barely differ, so windows see no dynamics and the error rate may "
        "not hold.",
    )


# --- Is the series steady? ---

_SHORTEST_PIECE = 100  # as in `examine`
# A cut is put down to the level or the spread if that moves by this share of a deviation.
_NOTABLE_CHANGE = 0.2
# So near an end a point lacks neighbours, and any smooth series can seem to have a spike.
_EDGE = 16
# In robust deviations. `examine` tests with and without lesser spikes, which are often dynamics.
_LEAP = 10


def _nuisances(x: Floats) -> list[Finding]:
    """Look for each in the order of `examine`, and take it out so that it hides no other."""
    found = []
    is_wild = outliers.gross_errors(x)
    rest = np.where(is_wild, np.nan, x)
    rest /= np.nanmax(abs(rest))  # so that no square leaves float range
    deviation = np.nanstd(rest)

    if steady := cycles.find_cycles(rest):
        detail = (
            f"the series has a steady cycle of {1 / steady[0].frequency:.1f} samples, which is "
            "rejected even if nothing nonlinear makes it."
        )
        found.append(finding("spectral-line", detail))
        rest = cycles.without_cycles(rest, steady)
    if np.nanstd(rest) < cycles.ROUNDING * deviation:
        return found

    calm, times = outliers.without_spikes(rest)
    found += _drift(standardised(calm), times)
    # A skewed instrument makes spikes too, but not in the normal scores.
    is_a_leap = outliers.spikes(outliers.scores_of(rest), _LEAP)
    is_a_leap[times] = False
    is_a_leap[:_EDGE] = is_a_leap[-_EDGE:] = False
    is_a_leap |= is_wild
    if is_a_leap.any():
        position = int(np.argmax(np.where(is_a_leap[:-1] | is_a_leap[1:], abs(np.diff(x)), 0)))
        detail = (
            f"the series leaps after point {position}. An outlier, a reset or a splice is "
            "rejected whatever the dynamics."
        )
        found.append(finding("abrupt-jump", detail, position))
    return found


def _drift(z: Floats, times: Places) -> list[Finding]:
    """The first change of each kind, whether it comes in a step or as a trend."""
    cuts = drift.find_cuts(z, times, _SHORTEST_PIECE)
    pieces = [slice(start, stop) for start, stop in pairwise([0, *cuts, len(z)])]
    found = []
    for before, after in pairwise(pieces):
        found += _step(z[before], z[after], int(times[after.start]))
    for piece in pieces:
        if drift.fit_piece(z[piece], times[piece]).degree > 0:
            detail = "the level has a trend, and the test assumes a stationary series."
            found.append(finding("mean-drift", detail))
    first_of_kind: dict[str, Finding] = {}
    for one in found:
        first_of_kind.setdefault(one.code, one)
    return list(first_of_kind.values())


def _step(before: Floats, after: Floats, position: int) -> list[Finding]:
    notable = _NOTABLE_CHANGE * max(before.std(), after.std())
    codes = []
    if abs(after.mean() - before.mean()) > notable:
        codes.append("mean-drift")
    if abs(after.std() - before.std()) > notable:
        codes.append("variance-drift")
    detail = f"it changes near point {position}, and the test assumes a stationary series."
    return [finding(code, detail, position) for code in codes or ["spectrum-drift"]]


# --- Does the series suit its surrogates? ---

# A departure from the Gaussian must be this large, and also this many standard errors.
_NOTABLE_SKEWNESS, _NOTABLE_KURTOSIS = 0.25, 0.5
_MOMENT_STANDARD_ERRORS = 3
# The ends of a Gaussian series lie further apart than this, in deviations, 4% of the time.
_FAR_ENDS = 2.9
# The share of all the squared steps that the jump between far ends may make up.
_SHARE_OF_FAR_ENDS = 0.02


def _not_gaussian(x: Floats) -> Finding | None:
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


def _mismatched_ends(x: Floats) -> Finding | None:
    z = standardised(x)
    jump = abs(z[-1] - z[0])
    share = jump**2 / np.sum(np.diff(z) ** 2)
    are_far_apart = jump > _FAR_ENDS and share >= _SHARE_OF_FAR_ENDS
    if share < 1 and not are_far_apart:
        return None
    return finding(
        "mismatched-ends",
        "the Fourier transform joins the last point to the first, and that jump roughens every "
        "surrogate.",
    )
