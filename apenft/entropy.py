"""Approximate entropy (ApEn), in the order of the chapter "Approximate entropy".

If two stretches of a series look alike, do they go on alike? The answer takes three steps:

1. Count the windows that match each window, at length m and at length m + 1.
2. Turn each set of counts into Φ, the mean logarithm of the share that matches.
3. Subtract one Φ from the other.

Sample entropy and multiscale entropy, at the end, are made of the same counts. Only the counting is
done elsewhere: `_kernel` gives the counts of the chapter's ten plain lines, without comparing every
pair.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import checks, windows
from ._core.checks import Floats
from ._core.jit import compiled
from ._core.windows import NEARLY_ALL, Trouble, check_settings, match_shares
from ._kernel import count_matches
from ._kernel.ranges import Ints

__all__ = ["apen", "match_counts", "multiscale", "sampen"]


def match_counts(
    x: ArrayLike, m: int = 2, r: float = 0.2, *, tolerance: float | None = None, delay: int = 1
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    r"""How many windows match each window of one series.

    Parameters
    ----------
    x : array_like
        One series of finite real numbers.
    m, r, tolerance, delay
        As for `apen`.

    Returns
    -------
    short, long : ndarray
        The counts at length `m` and at length ``m + 1``, in time order, self-matches included.

    Notes
    -----
    Window :math:`i` is :math:`(x_i, \dots, x_{i+m-1})`. It matches window :math:`j` when

    .. math:: \max_{0 \le \tau < m} |x_{i+\tau} - x_{j+\tau}| \le \varepsilon,

    where the tolerance is :math:`\varepsilon = r\sigma`, and :math:`\sigma` is the standard
    deviation of the series. This is equation (4) of the chapter :doc:`/book/apen`.

    References
    ----------
    Pincus (1991), Proceedings of the National Academy of Sciences USA 88, 2297–2301.

    Examples
    --------
    >>> from apenft import match_counts
    >>> match_counts([1, 2, 1, 2, 5], tolerance=0)
    (array([2, 1, 2, 1]), array([1, 1, 1]))
    """
    series = checks.as_series(x)
    m, r, tolerance, delay = check_settings(len(series), m, r, tolerance, delay)
    if tolerance is None:
        windows.refuse_absolute_r(r, series)
    if message := windows.unused_r(r, tolerance):
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    (epsilon,) = windows.tolerances(series[None], r, tolerance)
    short, long = count_matches(series, epsilon, m, delay)
    return short.astype(np.int64), long.astype(np.int64)


@compiled
def _phi(counts: Ints) -> float:
    """Φ, the mean of ln C_i, where C_i is count i divided by the number of windows.

    Logarithms are slow, and a sum of logarithms is the logarithm of a product. So we multiply
    32 counts at a time, which is as many as a float can always hold, and take one logarithm.
    """
    n = len(counts)
    total, numerator, denominator = 0.0, 1.0, 1.0
    for i in range(n):
        numerator *= counts[i]
        denominator *= n
        if i % 32 == 31 or i == n - 1:
            total += np.log(numerator / denominator)
            numerator, denominator = 1.0, 1.0
    return total / n


@compiled
def apen_from_counts(short: Ints, long: Ints) -> float:
    """Equation (8) of the chapter: ApEn is Φ at length m, less Φ at length m + 1."""
    return _phi(short) - _phi(long)


def apen(
    x: ArrayLike,
    m: int = 2,
    r: float = 0.2,
    *,
    tolerance: float | None = None,
    delay: int = 1,
    axis: int = -1,
) -> Any:
    r"""Approximate entropy (ApEn), exactly as Pincus defined it, in nats.

    It is the average surprise at the next value, given the last `m`. It is low for a series
    that follows a rule, and high for noise.

    Parameters
    ----------
    x : array_like
        A series of finite real numbers, or an array of series. One that is constant but for
        rounding has an entropy of 0, unless `tolerance` is given.
    m : int
        Window length.
    r : float
        Tolerance, as a fraction of each series' standard deviation (``ddof=0``).
    tolerance : float, optional
        Tolerance in the units of `x`. It replaces `r`.
    delay : int
        Distance between the samples of a window.
    axis : int
        The axis along which time runs.

    Returns
    -------
    float or ndarray
        One value for each series.

    Raises
    ------
    ValueError
        If `r` is a round fraction times the standard deviation, as in ``0.2 * x.std()``. Other
        libraries take it so. Here, pass the fraction alone, or that product as `tolerance`. An `r`
        that is round itself, such as 1.5, is taken at its word.

    Warns
    -----
    RuntimeWarning
        If nearly all windows match, or nearly none, or if time seems to run along another
        axis. A call warns at most once.

    Notes
    -----
    Let :math:`C_i^m` be the share of the windows of length :math:`m` that match window
    :math:`i`, as `match_counts` finds them. Every window matches itself, so no share is zero.
    For a series of :math:`N` values,

    .. math::

        \Phi^m &= \frac{1}{N - m + 1} \sum_i \ln C_i^m, \\
        \mathrm{ApEn} &= \Phi^m - \Phi^{m+1}.

    The chapter :doc:`/book/apen` derives this, as its equation (8).

    References
    ----------
    Pincus (1991), Proceedings of the National Academy of Sciences USA 88, 2297–2301.

    Examples
    --------
    >>> from apenft import apen, models
    >>> round(apen(models.henon(4096)), 1)
    0.5
    >>> apen([3, 3, 3, 3, 3])
    0.0
    """
    return _for_each_series(_apen, x, m, r, tolerance, delay, axis)


def _apen(x: Floats, epsilon: float, m: int, delay: int) -> tuple[float, Trouble | None]:
    """ApEn of one series, and any reason why it says little."""
    short, long = count_matches(x, epsilon, m, delay)
    value = apen_from_counts(short, long)
    alone, matching = match_shares(long)
    if alone >= NEARLY_ALL:
        return value, Trouble.FEW_MATCH
    if matching >= NEARLY_ALL and not checks.is_constant(x):
        return value, Trouble.ALL_MATCH
    return value, None


def sampen(
    x: ArrayLike,
    m: int = 2,
    r: float = 0.2,
    *,
    tolerance: float | None = None,
    delay: int = 1,
    axis: int = -1,
) -> Any:
    r"""Sample entropy (SampEn), a relative of `apen` that leaves out self-matches.

    Parameters
    ----------
    x, m, r, tolerance, delay, axis
        As for `apen`.

    Returns
    -------
    float or ndarray
        One value for each series, in nats.

    Warns
    -----
    RuntimeWarning
        If :math:`A` is 0, when the result is ``inf``, or :math:`B` is 0, when it is ``nan``;
        and of the mistakes that `apen` warns of.

    Notes
    -----
    Let :math:`B` be the number of pairs of different windows that match at length :math:`m`
    and have a next sample, and :math:`A` the number of those that still match at length
    :math:`m + 1`. Then

    .. math:: \mathrm{SampEn} = \ln \frac{B}{A}.

    Exercise 2 of the chapter :doc:`/book/apen` compares it with ApEn.

    References
    ----------
    Richman and Moorman (2000), American Journal of Physiology: Heart and Circulatory
    Physiology 278, H2039–H2049.

    Examples
    --------
    >>> from apenft import sampen
    >>> sampen([0, 1] * 50)
    0.0
    """
    return _for_each_series(_sampen, x, m, r, tolerance, delay, axis)


def matching_pairs(x: Floats, epsilon: float, m: int, delay: int) -> tuple[int, int]:
    """SampEn's B and A. Each pair of windows is counted in both of its orders."""
    short, long = count_matches(x, epsilon, m, delay)
    n = len(long)  # the windows that have a next sample
    # The last short windows have none, so their matches must go. A match between two of them
    # is not among those of the first n, so it must not be subtracted.
    among_last = 1
    if delay > 1:
        among_last = int(count_matches(x[n:], epsilon, m, delay)[0].sum())
    with_last = int(short[n:].sum()) - among_last
    return int(short[:n].sum()) - with_last - n, int(long.sum()) - n  # less n self-matches


def _sampen(x: Floats, epsilon: float, m: int, delay: int) -> tuple[float, Trouble | None]:
    """SampEn of one series, and any reason why it says little."""
    b, a = matching_pairs(x, epsilon, m, delay)
    if b == 0:
        return math.nan, Trouble.NO_SHORT_PAIRS
    if a == 0:
        return math.inf, Trouble.NO_LONG_PAIRS
    n = len(x) - m * delay
    if a >= NEARLY_ALL * n * (n - 1) and not checks.is_constant(x):
        return math.log(b / a), Trouble.ALL_MATCH
    return math.log(b / a), None


def multiscale(
    x: ArrayLike, scales: int = 20, *, entropy: str = "sampen", m: int = 2, r: float = 0.2
) -> Floats:
    r"""Multiscale entropy: the entropy of the means of ever longer blocks of a series.

    Parameters
    ----------
    x : array_like
        One series of finite real numbers.
    scales : int
        The length of the longest blocks. Points after the last whole block are left out.
    entropy : {"sampen", "apen"}
        Which entropy to take. It warns as that function does.
    m, r
        As for `apen`. The tolerance is fixed from the whole series, and serves for every scale.

    Returns
    -------
    ndarray
        One value for each length of block, from 1 to `scales`.

    Notes
    -----
    At scale :math:`s` we measure the series of means

    .. math:: y_j = (x_{js} + \dots + x_{js+s-1}) / s.

    The chapter :doc:`/book/noise` shows why its tolerance must not shrink with it.

    References
    ----------
    Costa, Goldberger and Peng (2002), Physical Review Letters 89, 068102.

    Examples
    --------
    >>> from apenft import models, multiscale
    >>> multiscale(models.henon(4096), 3).round(1)
    array([0.4, 0.9, 1. ])
    """
    series, scales = checks.as_series(x), checks.whole_number("scales", scales)
    checks.one_of("entropy", entropy, ("sampen", "apen"))
    m, r, _, _ = check_settings(len(series), m, r, None, 1)
    if len(series) // scales <= m:
        most = len(series) // (m + 1)
        raise ValueError(f"x has too few points for {scales:,} scales; use at most {most:,}")
    windows.refuse_absolute_r(r, series)
    (tolerance,) = windows.tolerances(series[None], r, None)
    measure, values = {"sampen": sampen, "apen": apen}[entropy], []
    for scale in range(1, scales + 1):
        blocks = series[: len(series) // scale * scale].reshape(-1, scale)
        values.append(measure(blocks.mean(axis=1), m, tolerance=tolerance))
    return np.array(values)


def _for_each_series(
    entropy: Callable[[Floats, float, int, int], tuple[float, Trouble | None]],
    x: ArrayLike,
    m: int,
    r: float,
    tolerance: float | None,
    delay: int,
    axis: int,
) -> float | Floats:
    """Check a call's arguments, measure each series in x, and warn of any mistake."""
    values = checks.as_floats(x)
    axis = checks.whole_number("axis", axis, -values.ndim, values.ndim - 1)
    shape, n = values.shape, values.shape[axis]
    other_axis = windows.other_axis(shape, axis)
    m, r, tolerance, delay = check_settings(n, m, r, tolerance, delay, if_too_short=other_axis)
    if axis != -1:
        values = np.ascontiguousarray(np.moveaxis(values, axis, -1))

    if tolerance is None:
        windows.refuse_absolute_r(r, values)

    rows, results, troubles = values.reshape(-1, n), [], []
    for series, epsilon in zip(rows, windows.tolerances(rows, r, tolerance), strict=True):
        value, trouble = entropy(series, epsilon, m, delay)
        results.append(value)
        if trouble:
            troubles.append(trouble)

    message = windows.unused_r(r, tolerance)
    if other_axis and axis == -1 and windows.is_a_table(x, n, bool(troubles)):
        message = (
            f"x was measured as {len(rows)} series of length {n}. {other_axis}, or "
            f"axis={len(shape) - 1} if this is what you meant"
        )
    elif troubles:
        message = windows.describe(troubles, len(rows), m, r, tolerance, message)
    if message:
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    if values.ndim == 1:
        return results[0]
    return np.reshape(results, values.shape[:-1])
