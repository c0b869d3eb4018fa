"""The statistics that a test can compare, in the order of the chapter "Which settings?".

Each has one formula, which `surrogate_test` and `examine` share, and one entry in `STATISTICS`.
"""

import math
import warnings
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from . import entropy, local_forecast
from ._core import checks
from ._core.autoregression import standardised
from ._core.checks import Floats
from ._core.findings import Check, Finding, finding
from ._core.jit import compiled, summed_in_any_order
from ._core.least_squares import add_products, dot, regress
from ._core.windows import (
    DEFAULT_DELAY,
    DEFAULT_M,
    DEFAULT_R,
    NEARLY_ALL,
    SHORT_SERIES,
    check_settings,
    match_shares,
    tolerances,
)
from ._kernel import count_matches

__all__ = ["STATISTICS", "Statistic", "as_statistic"]


@dataclass(frozen=True)
class Statistic:
    """One number that is measured on the data and on every series drawn under the null.

    Attributes
    ----------
    name : str
        What a result calls it.
    measure : callable
        From an array with one series to a row, to one finite number for each.
    settings : dict
        What a result records about it.
    checks : sequence of callable
        Each takes the data, and returns a `Finding` if the statistic suits them badly, or
        else None.
    rounding : float or None
        Two values that are closer than this count as equal. If None, a test estimates it.
    """

    name: str
    measure: Callable[[Floats], Sequence[float]]
    settings: Mapping[str, Any] = field(default_factory=dict)
    checks: Sequence[Check] = ()
    rounding: float | None = None


# --- Statistics that count matching windows ---

# The error of an entropy's sum of logarithms is near 1e-15, and one match more or fewer
# moves it by far more than this. The correlation sum is a ratio of whole numbers, and so exact.
_NAMES_AND_ROUNDING = {
    "apen": ("ApEn", 1e-12),
    "sampen": ("SampEn", 1e-12),
    "correlation-sum": ("correlation sum", 0.0),
}


def _of_matches(key: str, formula: Callable[..., float], m: int, r: float, delay: int) -> Statistic:
    name, rounding = _NAMES_AND_ROUNDING[key]
    settings = {"statistic": key, "m": m, "r": r, "delay": delay}
    measure = partial(_counted_in_rows, formula, m, r, delay)
    check = partial(_all_or_none_match, m, r, delay)
    return Statistic(name, measure, settings, [check], rounding)


def _counted_in_rows(
    formula: Callable[..., float], m: int, r: float, delay: int, rows: Floats
) -> list[float]:
    pairs = zip(rows, tolerances(rows, r, None), strict=True)
    return [formula(x, epsilon, m, delay) for x, epsilon in pairs]


def _all_or_none_match(m: int, r: float, delay: int, x: Floats) -> Finding | None:
    _, long = count_matches(standardised(x), r, m, delay)
    alone, matching = match_shares(long)
    if matching >= NEARLY_ALL:
        return finding("all-match", "the entropy is then near 0, whatever the dynamics.")
    if alone >= NEARLY_ALL and len(x) >= SHORT_SERIES:  # a short series has its own warning
        return finding("few-matches", "almost every window matches only itself.")
    return None


def _apen(x: Floats, epsilon: float, m: int, delay: int) -> float:
    """Approximate entropy, the paper's statistic and the default."""
    return entropy.apen_from_counts(*count_matches(x, epsilon, m, delay))


def _sampen(x: Floats, epsilon: float, m: int, delay: int) -> float:
    """Sample entropy, which leaves out self-matches."""
    short_pairs, long_pairs = entropy.matching_pairs(x, epsilon, m, delay)
    if long_pairs == 0:
        raise ValueError(
            f"SampEn is undefined for the data or a surrogate, since no two windows of length "
            f"{m + 1} match. Use a longer series, a smaller m or a larger r, which is a "
            "fraction of the standard deviation"
        )
    return math.log(short_pairs / long_pairs)


def _correlation_sum(x: Floats, epsilon: float, m: int, delay: int) -> float:
    """The share of pairs of different windows of length `m` that match."""
    short, _ = count_matches(x, epsilon, m, delay)
    return match_shares(short)[1]


# --- The other statistics take a standardised series and a delay ---

_TINY = 1e-9  # added to sums of standardised values, so that none is divided by zero
# These statistics have no units, and their long sums lose some digits.
_SUM_ROUNDING = 1e-9


def _of_steps(
    key: str, formula: Callable[[Floats, int], float], m: int, r: float, delay: int
) -> Statistic:
    settings, measure = {"statistic": key, "delay": delay}, partial(_in_rows, formula, delay)
    return Statistic(key.replace("-", " "), measure, settings, (), _SUM_ROUNDING)


def _in_rows(formula: Callable[[Floats, int], float], delay: int, rows: Floats) -> list[float]:
    return [formula(z, delay) for z in standardised(rows)]


def _check_length(z: Floats, delay: int, least: int) -> None:
    if len(z) < least:
        raise ValueError(
            f"x is too short: it has {len(z)} values, and fitting a rule at delay={delay} "
            f"needs at least {least}. Use a longer series or a smaller delay"
        )


# --- Does the series look the same when it is played backwards? ---


def _time_reversal(z: Floats, delay: int) -> float:
    """The cubed steps, summed and scaled: above 0 if rises are steeper. It uses only `delay`."""
    return time_reversal(z, delay)


@summed_in_any_order
def time_reversal(z: Floats, delay: int) -> float:
    """The sum of the cubed steps, over the root of the sum of their squares."""
    cubes, sixths, later = 0.0, _TINY, z[delay:]
    for t in range(len(later)):
        cube = (later[t] - z[t]) ** 3
        cubes, sixths = cubes + cube, sixths + cube * cube
    return cubes / np.sqrt(sixths)


# --- Does a curved rule predict the next value better than a linear one? ---

_LAGS = 6  # of the linear rule: enough for three oscillations, and cheap at 100 points
# The lags whose values multiply into each curved term, with 0 for none
_SQUARES = (1, 1, 0), (1, 2, 0), (2, 2, 0), (1, 3, 0), (2, 3, 0), (3, 3, 0)
_PRODUCTS = *_SQUARES, (1, 1, 1), (1, 1, 2), (1, 2, 2), (2, 2, 2)
# The number of terms of each kind. The linear ones include a constant.
_LINEAR, _CURVED = _LAGS + 1, len(_PRODUCTS)
_BLOCK = 256  # times that are handled at once, so that their terms stay in the cache


def _prediction(z: Floats, delay: int) -> float:
    """The share of a linear rule's squared error that curves remove. It uses only `delay`."""
    _check_length(z, delay, _least_length(delay))
    return gain_from_curves(z, delay)


def _least_length(delay: int) -> int:
    """The shortest series that leaves twice as many predictions as there are terms."""
    return _LAGS * delay + 2 * (_LINEAR + _CURVED)


def gain_from_curves(z: Floats, delay: int) -> float:
    """The share of the linear rule's squared error that the curved terms remove."""
    unexplained = np.empty(_LINEAR + _CURVED)
    _fit(z, delay, unexplained)
    linear, curved = unexplained[_LINEAR - 1], unexplained[-1]
    return float(1 - curved / linear)


@compiled
def _fit(z: Floats, delay: int, unexplained: Floats) -> None:
    """Predict each value, and fill in the squared error that is left after each term in turn."""
    count = _LINEAR + _CURVED + 1  # the last row is the value to predict
    terms, products = np.empty((count, _BLOCK)), np.zeros((count, count))
    terms[0] = 1.0  # the constant
    for start in range(_LAGS * delay, len(z), _BLOCK):
        length = min(_BLOCK, len(z) - start)
        for t in range(length):
            terms[count - 1, t] = z[start + t]
        for lag in range(1, _LAGS + 1):
            row, earlier = terms[lag], z[start - lag * delay :]
            for t in range(length):
                row[t] = earlier[t]
        _fill_curves(terms, length)
        add_products(terms, length, products)
    regress(products, np.empty(count - 1), unexplained)


@compiled
def _fill_curves(terms: Floats, length: int) -> None:
    """Products of the last three values, which are squashed so that no outlier leads the fit."""
    squashed = np.empty((4, length))
    squashed[0] = 1.0
    for lag in 1, 2, 3:
        values, row = terms[lag], squashed[lag]
        for t in range(length):
            row[t] = values[t] / np.sqrt(1 + values[t] * values[t] / 2)
    for k, (i, j, n) in enumerate(_PRODUCTS):
        a, b, c, row = squashed[i], squashed[j], squashed[n], terms[_LINEAR + k]
        for t in range(length):
            row[t] = a[t] * b[t] * c[t]


def _local_forecast(z: Floats, delay: int) -> float:
    """The share of a linear forecast's squared error that a local one removes. It uses `delay`."""
    _check_length(z, delay, local_forecast.least_length(delay))
    return local_forecast.local_gain(z, delay)


# --- Do the large errors of a linear forecast come in clusters? ---

# An error's weight in the recent volatility falls by this factor at each step. Volatility
# that lasts from a few steps to a few dozen is then seen.
_FADING = 0.8
MOST_LAGS = 24


def _volatility(z: Floats, delay: int) -> float:
    """How far a linear rule's large errors follow other large errors. It uses only `delay`."""
    _check_length(z, delay, _least_length(delay))
    return volatility(linear_errors(z, delay), delay)


def longest_lag(n: int, delay: int) -> int:
    """How many delays we look back: at most a fifteenth of the series."""
    return max(2, min(MOST_LAGS, n // 15 // delay))


def linear_errors(z: Floats, delay: int) -> Floats:
    """The errors of the best linear forecast of a standardised series."""
    lags = longest_lag(len(z), delay)
    errors = np.empty(len(z) - lags * delay)
    _subtract_linear_forecast(z, delay, lags, errors)
    return errors


@compiled
def _subtract_linear_forecast(z: Floats, delay: int, lags: int, errors: Floats) -> None:
    n, products = len(errors), np.zeros((lags + 1, lags + 1))
    for apart in range(lags + 1):  # along a diagonal, each sum is the last with its ends moved
        a, b = z, z[apart * delay :]
        total = dot(a[:n], b[:n])
        for i in range(lags + 1 - apart):
            products[i, i + apart] = total
            if i + apart < lags:
                for t in range(i * delay, (i + 1) * delay):
                    total += a[t + n] * b[t + n] - a[t] * b[t]
    for i in range(lags + 1):
        products[i, i] += 1e-3 * n  # a slight ridge, for a series that is almost perfectly linear
    weights = np.empty(lags)
    regress(products, weights, np.empty(lags))
    for t in range(n):
        errors[t] = z[lags * delay + t]
    for i in range(lags):
        earlier = z[i * delay :]
        for t in range(n):
            errors[t] -= weights[i] * earlier[t]
    mean = errors.sum() / n
    for t in range(n):
        errors[t] -= mean


@compiled
def volatility(errors: Floats, delay: int) -> float:
    """The correlation of each error's size with a fading sum of the sizes before it.

    We measure each size from the mean of those around it, so that a slow drift does not count.
    """
    n, total = len(errors), 0.0
    sums, sizes, recent, around = np.empty(n), np.empty(n), np.empty(n), max(80, n // 8)
    for t in range(n):
        sums[t] = total = total + abs(errors[t])
    for t in range(n):
        start, stop = max(0, t - around), min(n - 1, t + around)
        sizes[t] = abs(errors[t]) - (sums[stop] - sums[start]) / (stop - start)
        recent[t] = 0.0
        if t >= delay:
            recent[t] = _FADING * recent[t - delay] + sizes[t - delay]
    return dot(sizes, recent) / np.sqrt(dot(sizes, sizes) * dot(recent, recent) + _TINY)


# --- Does one earlier value act through a curve? Only `examine` asks this. ---


@compiled
def curves_by_lag(z: Floats, errors: Floats, delay: int, roots: Floats) -> None:
    """Fill in the root of a Lagrange multiplier (LM) statistic for each lag, from 1.

    For each lag we ask whether its square, its cube and its product with lag 1 are correlated
    with the errors of a linear forecast. Lee, White and Granger (1993) review tests of this
    kind. Weighting the terms by the errors makes the test robust to an uneven variance.
    """
    n = len(z)
    u, square, cube = np.empty(n), np.empty(n), np.empty(n)
    for t in range(n):
        u[t] = z[t] / np.sqrt(1 + z[t] * z[t] / 2)  # squashed, so that no outlier leads
        square[t], cube[t] = u[t] * u[t], u[t] * u[t] * u[t]
    for term in square, cube:  # keep only the part that is not linear
        mean, slope = term.sum() / n, dot(term, z) / (dot(z, z) + _TINY)
        for t in range(n):
            term[t] -= mean + z[t] * slope
    lags = len(roots)
    last = u[(lags - 1) * delay :]
    for lag in range(1, lags + 1):
        start = (lags - lag) * delay
        share = _explained(square[start:], cube[start:], u[start:], last, errors)
        roots[lag - 1] = np.sqrt(len(errors) * max(share, 0))


@summed_in_any_order
def _explained(a: Floats, b: Floats, u: Floats, v: Floats, weight: Floats) -> float:
    """The R² of a constant on a, b and the centred product of u and v, each times the weight."""
    n = len(weight)
    mean = dot(u[:n], v[:n]) / n
    aa = ab = ac = ay = bb = bc = by = cc = cy = 0.0
    for t in range(n):
        at, bt, ct = a[t] * weight[t], b[t] * weight[t], (u[t] * v[t] - mean) * weight[t]
        aa, ab, ac, ay = aa + at * at, ab + at * bt, ac + at * ct, ay + at
        bb, bc, by = bb + bt * bt, bc + bt * ct, by + bt
        cc, cy = cc + ct * ct, cy + ct
    total, unexplained, products = float(n), np.empty(3), np.empty((4, 4))
    rows = (aa, ab, ac, ay), (0.0, bb, bc, by), (0.0, 0.0, cc, cy), (0.0, 0.0, 0.0, total)
    for i in range(4):
        for j in range(4):
            products[i, j] = rows[i][j]
    regress(products, np.empty(3), unexplained)
    return 1 - unexplained[2] / total


# --- From a caller's choice to a statistic ---

#: The statistics that have a name. Each entry makes a `Statistic` from ``m``, ``r`` and ``delay``.
STATISTICS = MappingProxyType(
    {
        "apen": partial(_of_matches, "apen", _apen),
        "sampen": partial(_of_matches, "sampen", _sampen),
        "correlation-sum": partial(_of_matches, "correlation-sum", _correlation_sum),
        "time-reversal": partial(_of_steps, "time-reversal", _time_reversal),
        "prediction": partial(_of_steps, "prediction", _prediction),
        "volatility": partial(_of_steps, "volatility", _volatility),
        "local-forecast": partial(_of_steps, "local-forecast", _local_forecast),
    }
)


def as_statistic(
    statistic: str | Callable[[Floats], float] | Statistic | None,
    n: int,
    *,
    m: int = 2,
    r: float = 0.2,
    delay: int = 1,
) -> Statistic:
    """What a test makes of its arguments of these names, for series of length `n`.

    Parameters
    ----------
    statistic : str, callable or Statistic
        A name in `STATISTICS`, or a function of one series.
    n : int
        The length of the series that it will measure.
    m, r, delay
        As for `apen`.

    Returns
    -------
    Statistic
        It measures many series in one call.

    Examples
    --------
    >>> from apenft.statistics import as_statistic
    >>> as_statistic("sampen", 1000, m=3).settings
    {'statistic': 'sampen', 'm': 3, 'r': 0.2, 'delay': 1}
    """
    m, r, _, delay = check_settings(n, checks.whole_number("m", m, 1, checks.MAX_M), r, None, delay)
    if statistic is None:
        statistic = "apen"
    if isinstance(statistic, str) and statistic in STATISTICS:
        made = STATISTICS[statistic](m, r, delay)
        if unused := _not_passed_on(m, r, delay, taken=made.settings):
            warnings.warn(f"{statistic!r} does not use {unused}; leave that out", stacklevel=3)
        return made
    if isinstance(statistic, Statistic):
        measure = partial(_checked, statistic.measure)
        made = replace(statistic, measure=measure)
    elif callable(statistic):
        name = getattr(statistic, "__name__", "statistic")
        made = Statistic(name, partial(_checked, partial(_each_row, statistic)))
    else:
        raise ValueError(
            f"statistic must be a function of one series, or one of "
            f"{', '.join(map(repr, STATISTICS))}, not {statistic!r}"
        )
    if unused := _not_passed_on(m, r, delay):
        warnings.warn(
            f"{unused} is not passed on to your statistic. Bind it with functools.partial, or "
            f"give the statistic by name: {', '.join(map(repr, STATISTICS))}",
            stacklevel=3,  # the caller of the test
        )
    return made


def _not_passed_on(m: int, r: float, delay: int, taken: Container[str] = ()) -> str:
    """The settings that a caller changed and the statistic ignores."""
    given = ("m", m, DEFAULT_M), ("r", r, DEFAULT_R), ("delay", delay, DEFAULT_DELAY)
    return ", ".join(
        f"{name}={value}" for name, value, usual in given if value != usual and name not in taken
    )


def _each_row(function: Callable[[Floats], float], rows: Floats) -> list[float]:
    return [function(x) for x in rows]


def _checked(measure: Callable[[Floats], Sequence[float]], rows: Floats) -> list[float]:
    """Run a caller's statistic, on a copy in case it sorts in place."""
    found = measure(rows.copy())
    values = []
    if np.iterable(found):
        values = [np.asarray(value) for value in found]
    if len(values) != len(rows):
        raise ValueError(
            f"measure must return one number for each of {len(rows)} rows, not {found}"
        )
    for value in values:
        if value.ndim or value.dtype.kind not in "biuf" or not np.isfinite(value):
            raise ValueError(
                f"statistic must return one finite number for the data and for every surrogate, "
                f"but gave {value}"
            )
    return [float(value) for value in values]


# Some thousands of times the precision of a float, which a long sum can lose.
_RELATIVE_ROUNDING = 1e-12


def rounding_of(statistic: Statistic, x: Floats, values: Floats) -> float:
    """How far rounding alone can move the `values` that a statistic took on simulations of x."""
    if statistic.rounding is not None:
        return statistic.rounding
    size = abs(values).max()
    rounding, in_the_data = _RELATIVE_ROUNDING * size, _RELATIVE_ROUNDING * abs(x).max()
    if rounding < values.std() < in_the_data:
        # Values so small may be real, or may be a zero plus rounding errors. To find out, move
        # the data by a rounding error, and see how far the statistic moves.
        moved = np.ptp(statistic.measure(np.array([x + in_the_data / 10, x])))
        rounding = max(rounding, moved)
    return float(rounding)
