"""Drift and steps: the trend of a piece, and where to cut a series into steady pieces.

One rule decides both. We fit an autoregression with and without the change, and keep the change
if it raises the likelihood by more than a penalty. Davis, Lee and Rodriguez-Yam (2006) cut a
series in this way. The penalties are our own, and are in units of twice the log-likelihood.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from .._core import autoregression as ar
from .._core.checks import Floats
from .sampling import Places

# For a polynomial of each degree. Slow noise often looks like a trend, so a trend must be clear.
_TREND_PENALTIES = {0: 0, 1: 20, 3: 32, 7: 56, 15: 104}
_TERM_PENALTY, _CUT_PENALTY = 3, 24  # the first is for an autoregression
_RECURRING = 500  # changes that keep coming within so many points are part of the dynamics
_PARTS, _LEAST_CONTRAST = 8, 4  # of each piece, and in standard errors; see `_proved`


class Fit(NamedTuple):
    """The best description of one piece, as a polynomial trend plus an autoregression."""

    cost: float
    trend: Floats
    degree: int


def fit_piece(z: Floats, times: Places) -> Fit:
    degrees = [degree for degree in _TREND_PENALTIES if degree <= max(1, len(z) // 32)]
    ramp = 2 * (times - times[0]) / (times[-1] - times[0]) - 1
    basis = np.linalg.qr(legvander(ramp, degrees[-1]))[0]  # orthonormal polynomials
    fits = {}
    for degree in degrees:
        trend = basis[:, : degree + 1] @ (z @ basis[:, : degree + 1])
        residuals, weights = _residuals(z - trend)
        penalty = _TREND_PENALTIES[degree] + _TERM_PENALTY * len(weights)
        fits[len(z) * np.log(residuals.var() + 1e-12) + penalty] = residuals, penalty, trend, degree
    residuals, penalty, trend, degree = fits[min(fits)]
    # We take the residuals to have a Laplace distribution, which heavy tails sway little. Where an
    # instrument clips, many of them are next to zero, so their size gets a floor.
    size = abs(residuals).mean() + 0.1 * residuals.std() + 1e-6
    return Fit(float(2 * len(z) * np.log(size)) + penalty, trend, degree)


def _residuals(z: Floats) -> tuple[Floats, Floats]:
    """One for each value, and the filter that gives them. The first few are found backwards."""
    partials = ar.fit(z, 8)
    backwards = ar.residuals(z[: 2 * len(partials) + 1][::-1], partials)[::-1][: len(partials)]
    return np.r_[backwards, ar.residuals(z, partials)], ar.whitening_filter(partials)


def find_cuts(z: Floats, times: Places, shortest: int) -> list[int]:
    """Where to cut, so that no piece is under `shortest` points unless a jump leaves no choice."""
    cuts = _binary_segmentation(z, times, shortest)
    if len(z) < _RECURRING * (len(cuts) - 1):
        cuts = _binary_segmentation(z, times, shortest, jumps_only=True)
    return _proved(z, cuts)


def _proved(z: Floats, cuts: list[int]) -> list[int]:
    """The cuts whose two pieces differ by far more than the parts of each piece do.

    The likelihood takes the residuals to be independent and well behaved. Rare shots, a clustered
    variance or a chaotic flow break that, and then it sees steps in a steady series.
    """
    if not cuts:
        return cuts
    z = z - z.mean()
    features = np.array([z, *_loudness_and_smoothness(z, _residuals(z)[0])])
    cuts = list(cuts)
    while cuts:
        parts = [_means_of_parts(piece) for piece in np.split(features, cuts, axis=1)]
        contrasts = [_contrast(before, after) for before, after in pairwise(parts)]
        if min(contrasts) > _LEAST_CONTRAST:
            break
        del cuts[np.argmin(contrasts)]
    return cuts


def _loudness_and_smoothness(z: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """Two series whose means move if the variance does, or if the spectrum does."""
    return np.sqrt(abs(residuals)), np.sign(residuals) * np.sign(np.roll(z, 1))


def _means_of_parts(features: Floats) -> Floats:
    return np.array([part.mean(axis=1) for part in np.array_split(features, _PARTS, axis=1)])


def _contrast(before: Floats, after: Floats) -> float:
    """Welch's t, for the feature in which two pieces differ most clearly."""
    error = np.sqrt((before.var(axis=0, ddof=1) + after.var(axis=0, ddof=1)) / _PARTS)
    return float(np.max(abs(before.mean(axis=0) - after.mean(axis=0)) / (error + 1e-12)))


def _binary_segmentation(
    z: Floats, times: Places, shortest: int, jumps_only: bool = False
) -> list[int]:
    """Make the best cut, if any is worth its penalty, and then try each side."""

    def cost(start: int, stop: int) -> float:
        return fit_piece(z[start:stop], times[start:stop]).cost

    cuts, due = [], [(0, len(z))]
    while due:
        start, stop = due.pop()
        if stop - start < shortest:
            continue
        places = start + _candidates(z[start:stop], len(z) if jumps_only else shortest)
        costs = [cost(start, cut) + cost(cut, stop) for cut in places]
        if costs and min(costs) + _CUT_PENALTY < cost(start, stop):
            cuts.append(cut := int(places[np.argmin(costs)]))
            due += [(start, cut), (cut, stop)]
    return sorted(cuts)


def _candidates(z: Floats, shortest: int) -> Places:
    """The likeliest places for a step in the level, in the variance and in the spectrum."""
    n, z = len(z), z - z.mean()
    residuals, weights = _residuals(z)
    before = np.arange(1, n)
    spread = before * (n - before) / n

    def cusum(values: Floats) -> Floats:
        return np.cumsum(ar.standardised(values))[:-1] ** 2

    # A step in the level shows in the residuals as a spike and then a smaller step.
    matched = np.correlate(np.pad(residuals, (0, len(weights) - 1)), weights, "valid")
    level = cusum(matched) * (weights @ weights)
    level /= weights.sum() ** 2 * spread + np.sum(np.cumsum(weights)[:-1] ** 2)
    variance, spectrum = (cusum(sign) / spread for sign in _loudness_and_smoothness(z, residuals))
    places = []
    if n > 2 * shortest:
        inside = slice(shortest - 1, -shortest)
        gains = [gain[inside] for gain in (level, variance, spectrum)]
        places = [shortest + gain.argmax() for gain in gains if gain.max() > _CUT_PENALTY / 2]
    # A piece that is too short to test is lost, and only a plain jump in the level is worth that.
    jump = 20 + level[19:-20].argmax()
    around = z[jump - 20 : jump + 20].reshape(2, 20)
    if level[jump - 1] > _CUT_PENALTY / 2 and np.ptp(around.mean(1)) > 2 * around.std(1).max():
        places.append(jump)
    return np.unique(np.array(places, np.intp))
