"""The local forecast: what followed the states that were most like this one?

A *state* is the last m values. If the past fixes the future, then near any one state the rule is
almost a straight line, however curved it is as a whole. So we fit a line to the nearest states
alone, and forecast with that. The chapter "Building a better test" does it by hand.
"""

import numpy as np
from numpy.typing import NDArray

from ._core.checks import Floats
from ._core.jit import compiled
from ._core.least_squares import add_products, regress

Ints = NDArray[np.int64]
Singles = NDArray[np.float32]

DIMENSIONS = 1, 2, 4, 7  # the values of m, of which the best counts
TIMES = 400  # at most, that are forecast. More would only cost time
_LONGEST = DIMENSIONS[-1]
_MOST_STATES = 8192  # that are searched, for the same reason
_COLUMNS, _LARGEST = 64, np.int32(2**31 - 1)  # see `_find_nearest`
_LINEAR_LAGS = 24  # at most. With fewer, a steady cycle would seem to be a local rule
# A line through a few states is easily tipped, so its slopes are held back by a ridge. This is its
# size, as a share of the squared distance to the furthest of them.
_RIDGE = 0.03
_ROUNDING = 1e-8  # of the variance: an error that is no larger says nothing about the rule


def least_length(delay: int) -> int:
    """The shortest series in which every state has enough neighbours."""
    return 3 * _LONGEST * delay + 2 * _LONGEST + 9


def local_gain(z: Floats, delay: int) -> float:
    """The share of the linear forecast's squared error that the local forecast removes."""
    linear, local = forecast_errors(z, delay)
    return 1 - local / linear


def forecast_errors(z: Floats, delay: int) -> tuple[float, float]:
    """The mean squared errors of the linear and the local forecast of a standardised series."""
    lags = int(np.clip(len(z) // 15 // delay, _LONGEST, _LINEAR_LAGS))
    times = _spread(lags * delay, len(z), _MOST_STATES)
    pasts = z[times - delay * np.arange(1, lags + 1)[:, None]]  # a row for each lag
    values, asked = z[times], _spread(0, len(times), TIMES)

    terms = np.vstack([np.ones(len(times)), pasts, values])
    products, weights = np.zeros((lags + 2, lags + 2)), np.empty(lags + 1)
    add_products(terms, len(times), products)
    regress(products, weights, np.empty(lags + 1))
    linear = weights @ terms[:-1, asked]

    # A state that overlaps this one in time is close for that reason alone, and already holds the
    # answer. The stretch that is left out is called the Theiler window.
    windows = np.searchsorted(times, times[asked, None] + _LONGEST * delay * np.array([-1, 1]))
    local = np.empty((len(DIMENSIONS), len(asked)))
    _forecast_locally(pasts[:_LONGEST].astype(np.float32), terms, asked, windows, local)
    linear_error = np.mean((linear - values[asked]) ** 2)
    local_error = np.mean((local - values[asked]) ** 2, axis=1).min()
    return float(linear_error + _ROUNDING), float(local_error + _ROUNDING)


def _spread(start: int, stop: int, most: int) -> Ints:
    """Whole numbers from all over a range. An even stride could fall in step with a cycle."""
    if stop - start <= most:
        return np.arange(start, stop)
    return start + np.sort(np.random.default_rng(0).choice(stop - start, most, replace=False))


@compiled
def _forecast_locally(
    states: Singles,
    terms: Floats,
    asked: Ints,
    windows: Ints,
    forecasts: Floats,
) -> None:
    """Single precision is enough to tell which states are near, and is twice as fast."""
    count = states.shape[1]
    padded = np.full(count + -count % _COLUMNS, np.inf, np.float32)
    distances = padded[:count]
    for column, now in enumerate(asked):
        distances[:] = 0
        distances[windows[column, 0] : windows[column, 1] + 1] = np.inf
        done = 0
        for row, m in enumerate(DIMENSIONS):
            for lag in range(done, m):
                _add_squares(states[lag], states[lag, now], distances)
            done = m
            neighbours = np.zeros(2 * m + 8, np.int64)
            furthest = _find_nearest(padded, neighbours)
            forecasts[row, column] = _on_the_line(terms, m, neighbours, now, _RIDGE * furthest)


@compiled
def _add_squares(values: Singles, own: float, distances: Singles) -> None:
    for t in range(len(distances)):
        distances[t] += (values[t] - own) * (values[t] - own)


@compiled
def _find_nearest(distances: Singles, places: Ints) -> float:
    """Fill in the places of the smallest distances, and return the largest of those.

    Think of the distances as the rows of a table. The k smallest must lie in the k columns with
    the smallest entries, so we search only those.
    """
    keys = distances.view(np.int32)  # they have the same order, and are quicker to compare
    least = np.empty(_COLUMNS, np.int32)
    limit = _least_of_each_column(keys, len(places), least)
    smallest, last = np.full(len(places), _LARGEST), len(places) - 1  # kept in order
    for column in range(_COLUMNS):
        if least[column] > limit:
            continue
        for place in range(column, len(keys), _COLUMNS):
            key, k = keys[place], last
            if key <= limit and key < smallest[last]:
                while k > 0 and smallest[k - 1] > key:
                    smallest[k], places[k] = smallest[k - 1], places[k - 1]
                    k -= 1
                smallest[k], places[k] = key, place
    return distances[places[last]]


@compiled
def _least_of_each_column(keys: NDArray[np.int32], k: int, least: NDArray[np.int32]) -> int:
    """Fill them in, and return the k-th smallest. The processor takes many columns at once."""
    least[:] = _LARGEST
    for start in range(0, len(keys), _COLUMNS):
        row = keys[start:]
        for column in range(len(least)):
            least[column] = min(least[column], row[column])
    limit = 0
    for key in least:
        smaller = np.int32(0)
        for column in range(len(least)):
            smaller = np.int32(smaller + (least[column] < key))
        limit = max(limit, key * (smaller < k))
    return limit


@compiled
def _on_the_line(terms: Floats, m: int, neighbours: Ints, now: int, ridge: float) -> float:
    """Fit a line to the neighbours. With the present state as the origin, its constant is ours."""
    products, term = np.zeros((m + 2, m + 2)), np.ones(m + 2)
    for t in neighbours:
        for lag in range(1, m + 1):
            term[lag] = terms[lag, t] - terms[lag, now]
        term[m + 1] = terms[-1, t]
        for i in range(m + 2):
            for j in range(i, m + 2):
                products[i, j] += term[i] * term[j]
    for lag in range(1, m + 1):
        products[lag, lag] += ridge + _ROUNDING**2
    weights = np.empty(m + 1)
    regress(products, weights, np.empty(m + 1))
    return weights[0]
