"""Extreme values: two scales that tame them, and the search for outliers and brief artefacts."""

import numpy as np
from scipy import ndimage

from .._core import autoregression as ar
from .._core.checks import Floats
from .._core.ranks import normal_scores
from .sampling import Mask, Places, bridged

_MOST_MASKED = 0.15  # of the points, with the margins of each event; any more are the signal
_SAME_EVENT = 6  # points apart


def scores_of(x: Floats) -> Floats:
    """The standardised normal scores, with NaN for each gap."""
    scores, present = x.copy(), ~np.isnan(x)
    scores[present] = ar.standardised(normal_scores(x[present]))
    return scores


def winsorised(x: Floats) -> Floats:
    """The values, with any that lie far beyond the central 98% drawn in."""
    low, high = np.nanquantile(x, [0.01, 0.99])
    return x.clip(low - (high - low) / 4, high + (high - low) / 4) if high > low else x


def gross_errors(x: Floats) -> Mask:
    """Values such as -9999, which lie beyond the central 90% by ten times its width."""
    low, high = np.nanquantile(x, [0.05, 0.95])
    found = (x < low - 10 * (high - low)) | (x > high + 10 * (high - low))
    return found & (high > low)


def suspects(x: Floats, threshold: float | None) -> Mask:
    """All that might be an artefact: spikes, bursts and excursions."""
    found = spikes(x, threshold)
    excursions = _excursions(x, threshold)
    if np.mean(found | excursions) <= _MOST_MASKED:
        found |= excursions
    return found & ~np.isnan(x)


def spikes(x: Floats, threshold: float | None) -> Mask:
    """Points that their neighbours on both sides fail to predict.

    Statisticians call them additive outliers. A skewed measurement function makes large
    errors too, but not in the normal scores, so those must be unusual as well.
    """
    limit = threshold or np.sqrt(2 * np.log(len(x))) + 0.9  # Gaussian noise seldom passes it
    in_scores = ndimage.maximum_filter1d(_interpolation_errors(scores_of(x), np.isnan(x)), 3)
    found = np.zeros(len(x), bool)
    for _ in range(6):  # each outlier that is taken out lets smaller ones show
        errors = _interpolation_errors(x, np.isnan(x) | found)
        # A spike spoils the prediction of its neighbours too, so take only the worst of them.
        is_worst = errors == ndimage.maximum_filter1d(errors, 5)
        new = is_worst & (errors > limit) & (in_scores > 2.5)
        new |= ndimage.binary_dilation(found, iterations=3) & (errors > 2.5)  # a burst goes on
        if not new.any() or np.mean(found | new) > 2 * _MOST_MASKED:
            break
        padded = np.pad(found | new, _SAME_EVENT)
        found = ndimage.binary_closing(padded, iterations=3)[_SAME_EVENT:-_SAME_EVENT]
        limit = threshold or 3.5
    return found & (found.mean() <= _MOST_MASKED)


def without_spikes(x: Floats) -> tuple[Floats, Places]:
    """The values that are left, and their times. A spike would mimic a drift, or hide one."""
    scaled = x / (np.nanmax(abs(x)) or 1)  # so that no square leaves float range
    times = np.flatnonzero(~np.isnan(x) & ~spikes(scaled, None))
    return winsorised(x[times]), times


def _interpolation_errors(x: Floats, unknown: Mask) -> Floats:
    """How far each value lies from its best guess from both sides, in robust deviations."""
    z = bridged(np.where(unknown, np.nan, x))
    partials = ar.fit(winsorised(z), 2 if unknown.any() else 8)
    weights = ar.whitening_filter(partials)
    errors = _errors_from_both_sides(z, weights)
    # The first values have no past, so they are judged with time reversed.
    errors[: len(partials)] = _errors_from_both_sides(z[::-1], weights)[::-1][: len(partials)]
    # In a loud stretch a large error is no outlier. A very smooth series is missed by far less
    # than one step, and a flat one has no scale at all, so the scale also has a floor.
    usual = np.quantile(errors[~unknown], 0.75)
    nearby = ndimage.percentile_filter(np.where(unknown, usual, errors), 75, 129, mode="mirror")
    floor = max(usual, 0.1 * (weights @ weights) * np.diff(z).std(), 0.1 * errors.std(), 1e-300)
    return np.where(unknown, 0, errors / np.maximum(nearby, floor) * 1.15)


def _errors_from_both_sides(z: Floats, weights: Floats) -> Floats:
    residuals = np.convolve(z, weights, "valid")
    return abs(np.convolve(residuals, weights[::-1]))


def _excursions(x: Floats, threshold: float | None) -> Mask:
    """Departures from the median, such as blinks, from where they begin to where they end."""
    distances = abs(x - np.nanmedian(x))
    scale = np.nanmedian(distances) / 0.6745
    beyond = distances > (threshold or 4 + np.log10(len(x)) / 4) * scale
    beyond = ndimage.binary_erosion(beyond, iterations=2)  # for five points, unlike a spike
    return ndimage.binary_propagation(beyond, mask=distances > scale) & (scale > 0)
