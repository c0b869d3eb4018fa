"""Surrogate data: random series that keep what a null hypothesis allows, and nothing else.

A method is a plain function of a series and a generator, which returns one surrogate. The methods
come in the order of their chapters, and `NULLS`, at the end, names the null hypothesis of each.

- "Surrogate data": Fourier-transform (FT) surrogates, which the paper uses.
- "Surrogates that keep the values": the shuffle, AAFT and IAAFT.
- "When the test lies": trimming a series until its ends meet.
- "Building a better test": simulations of a fitted model.
- "Does one cycle depend on the last?": the cycle shuffle.
"""

import threading
import warnings
from collections.abc import Callable
from functools import partial, wraps
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.fft import dct, idct, irfft, rfft
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import brentq
from scipy.signal import find_peaks

from . import nulls
from ._core import checks, parallel
from ._core.autoregression import lag_one, standardised
from ._core.checks import Floats, Seed
from ._core.findings import Finding, finding
from ._core.ranks import in_order_of, rows_in_order_of
from ._core.windows import deviations
from .nuisances.cycles import wandering_period
from .nuisances.sampling import Places

__all__ = ["make_surrogates"]

Method = Callable[[Floats, Generator], ArrayLike]


def make_surrogates(
    x: ArrayLike, n: int = 10, *, method: str | Method = "ft", rng: Seed = None
) -> Floats:
    r"""Make `n` surrogates of a series.

    Parameters
    ----------
    x : array_like
        One series of finite real numbers.
    n : int
        How many surrogates to make.
    method : str or callable
        ``"ft"`` randomises the Fourier phases, and keeps the mean and the periodogram.
        ``"aaft"`` keeps the values exactly and the periodogram roughly. ``"iaaft"`` keeps
        the values and refines the periodogram until the order stops changing, for at most
        1,000 steps. ``"shuffle"`` keeps only the values. ``"transformed-gaussian"`` and
        ``"linear"`` simulate those nulls of `examine`, fitted to at least 20 points. The first
        keeps the values, and the second the distribution of the innovations. ``"cycle-shuffle"``
        cuts a series with at least five clear cycles between them, and puts them in a new order.
        A function of your own is given a copy of the series and a `numpy.random.Generator`,
        and returns one surrogate of the same length.
    rng : int or numpy.random.Generator, optional
        The same seed gives the surrogates that `surrogate_test` makes of the stretch that it
        tests. Nothing is trimmed here.

    Returns
    -------
    ndarray
        Shape ``(n, len(x))``.

    Warns
    -----
    RuntimeWarning
        If IAAFT ran out of steps before the first surrogate had converged.

    Notes
    -----
    The Fourier transform gives each frequency :math:`f` an amplitude and a phase. An FT
    surrogate turns each phase by an independent angle :math:`\varphi_f`, which is uniform
    between 0 and :math:`2\pi`:

    .. math:: A_f \, e^{i\theta_f} \;\to\; A_f \, e^{i(\theta_f + \varphi_f)}.

    The autocovariance depends on the amplitudes alone, so the surrogate keeps it. The chapter
    :doc:`/book/surrogates` derives that. The other methods are built in :doc:`/book/aaft`,
    :doc:`/book/building-examine` and :doc:`/book/cycles`.

    References
    ----------
    FT and AAFT: Theiler, Eubank, Longtin, Galdrikian and Farmer (1992), Physica D 58, 77–94.

    IAAFT: Schreiber and Schmitz (1996), Physical Review Letters 77, 635–638.

    Examples
    --------
    >>> from apenft import make_surrogates
    >>> surrogates = make_surrogates([3, 1, 4, 1, 5, 9], 2, method="aaft", rng=0)
    >>> surrogates.shape, sorted(surrogates[0].tolist())
    ((2, 6), [1.0, 1.0, 3.0, 4.0, 5.0, 9.0])
    """
    series, n = checks.as_series(x), checks.whole_number("n", n)
    draw = partial(draw_surrogates, as_method(method), series)
    surrogates, done = np.empty((n, len(series))), 0
    for batch in parallel.resample(draw, n, len(series), checks.generator(rng)):
        surrogates[done : done + len(batch)] = batch
        done += len(batch)
    if method == "iaaft" and (found := unsettled(series, surrogates[0])):
        warnings.warn(found.message, RuntimeWarning, stacklevel=2)
    return surrogates


def draw_surrogates(method: Method, x: Floats, count: int, rng: Generator) -> Floats:
    """So many surrogates, one to a row."""
    return np.array([method(x, rng) for _ in range(count)])


# --- FT surrogates. The null hypothesis is a linear Gaussian process. ---


def randomise_phases(x: Floats, rng: Generator) -> Floats:
    """A series with the Fourier amplitudes of x, and random phases."""
    spectrum = rfft(x)  # X_f = A_f exp(i θ_f)
    fractions = rng.random(len(x) // 2)  # of a whole turn
    turns = np.exp(2j * np.pi * fractions)
    if len(x) % 2 == 0:  # the fastest wave then has no phase but its sign
        turns[-1] = np.copysign(1, fractions[-1] - 0.5)
    spectrum[1:] *= turns  # wave 0 is the mean, and stays
    return irfft(spectrum, len(x))


# --- The shuffle. The null hypothesis is that the values are independent. ---


def shuffle(x: Floats, rng: Generator) -> Floats:
    return rng.permutation(x)


# --- AAFT and IAAFT. The null hypothesis is x_t = g(z_t), with z linear Gaussian, g monotone. ---

MAX_IAAFT_STEPS = 1000  # only a cap on the time: most series settle in tens or hundreds


def aaft(x: Floats, rng: Generator) -> Floats:
    """Amplitude-adjusted FT surrogates: undo g, randomise the phases, and apply g again."""
    z = in_order_of(x, np.sort(rng.normal(size=len(x))), rng)
    return in_order_of(randomise_phases(z, rng), np.sort(x), rng)


def iaaft(x: Floats, rng: Generator) -> Floats:
    """Iterated AAFT: from a shuffle, impose the amplitudes and the values of x in turn."""
    amplitudes, values = abs(rfft(x)), np.sort(x)
    surrogate = shuffle(x, rng)
    for _ in range(MAX_IAAFT_STEPS):
        previous, surrogate = surrogate, _refined(surrogate, amplitudes, values)
        if np.array_equal(surrogate, previous):
            break
    return surrogate


def _refined(surrogate: Floats, amplitudes: Floats, values: Floats) -> Floats:
    spectrum = rfft(surrogate)
    spectrum[spectrum == 0] = 1  # a zero has no phase to keep
    with_amplitudes = irfft(spectrum * (amplitudes / abs(spectrum)), len(surrogate))
    with_values = np.empty(len(surrogate))
    with_values[with_amplitudes.argsort()] = values
    return with_values


def unsettled(x: Floats, surrogate: Floats) -> Finding | None:
    """Would one more step of IAAFT still change this surrogate of x?"""
    if np.array_equal(_refined(surrogate, abs(rfft(x)), np.sort(x)), surrogate):
        return None
    detail = (
        f"the first surrogate was still changing after {MAX_IAAFT_STEPS:,} steps. The surrogates "
        "have the data's values, but their spectrum may be less exact."
    )
    return finding("iaaft-not-converged", detail)


# --- The Fourier transform joins the last value to the first, so the ends should meet. ---

# The two bends at a join may be as large as this many ordinary ones. A wider limit trims fewer
# rough series, which lose only a point or two, but lets false alarms through in smooth ones.
_SMOOTH_JOIN = 4
_MOST_TRIMMED = 1000  # from each end, since every pair of ends is tried
_LEAST_TO_TRIM = 64  # a shorter series has no points to spare


def matching_ends(x: Floats) -> tuple[int, int]:
    """The start and stop of the longest stretch whose ends join smoothly.

    A *bend* is the change from one step to the next. The two bends at the join are large if the
    ends differ in value or in slope. We take at most a quarter of the series from each end.
    """
    n, z = len(x), standardised(x)
    if n < _LEAST_TO_TRIM:
        return 0, n
    trimmed = np.arange(min(n // 4, _MOST_TRIMMED))
    starts, stops = trimmed[:, None], n - trimmed  # a row for each start, a column for each stop
    limit = _SMOOTH_JOIN * np.mean(np.diff(z, 2) ** 2)
    if _bends_at_join(z, 0, n) <= limit:
        return 0, n
    bends = _bends_at_join(z, starts, stops)
    # A very smooth series may have no join that good, and then we take its best. But no trimming
    # cures a trend, so we give up points only to remove nine tenths of the fault.
    if bends.min() > max(limit, bends[0, 0] / 10):
        return 0, n
    lengths = np.where(bends <= max(limit, bends.min()), stops - starts, 0)
    start, from_the_end = divmod(int(lengths.argmax()), len(trimmed))
    stop = n - from_the_end
    if checks.is_constant(x[start:stop]):
        return 0, n
    return start, stop


def _bends_at_join(z: Floats, start: int | Places, stop: int | Places) -> Floats:
    """The sum of the two squared bends, where the end of z[start:stop] runs into its start."""
    last_step = z[stop - 1] - z[stop - 2]
    jump = z[start] - z[stop - 1]
    first_step = z[start + 1] - z[start]
    return (jump - last_step) ** 2 + (first_step - jump) ** 2


# --- Simulations of a model that is fitted to the series. `nulls` has the fits. ---

_LEAST_TO_FIT = 20
_TRIAL_RUNS, _TRIAL_POINTS = 16, 2**20  # at most, to choose the smoothing
# Under this correlation between neighbours, smoothing saves no false alarms, and costs power.
_SMOOTH = 0.9
_MOST_SMOOTHING = 2  # which is like adding up the run twice
_Fit = TypeVar("_Fit")


def _once_per_series(fit: Callable[[Floats], _Fit]) -> Callable[[Floats], _Fit]:
    """A test asks for hundreds of surrogates of one series, so each thread keeps its last fit."""
    last = threading.local()

    @wraps(fit)
    def remembered(x: Floats) -> _Fit:
        if not np.array_equal(x, getattr(last, "series", [])):
            last.fit, last.series = fit(x), x.copy()
        return last.fit

    return remembered


def _fitted(fit: Callable[[Floats], list[nulls.Model]], x: Floats) -> nulls.Model:
    if len(x) < _LEAST_TO_FIT or checks.is_constant(x):
        raise ValueError(
            f"a model can be fitted only to {_LEAST_TO_FIT} values or more, not all equal; use a "
            "longer series, or another method"
        )
    return fit(standardised(x))[0]  # any other versions differ only in how `examine` measures


def linear(x: Floats, rng: Generator) -> Floats:
    """A run of a linear model with the innovations of x, in the units of x."""
    (run,) = _linear_model(x).simulate(1, rng)
    (deviation,) = deviations(x[None])
    return x.mean() + deviation * run


@_once_per_series
def _linear_model(x: Floats) -> nulls.Model:
    return _fitted(
        partial(nulls.fit_noiseless_linear, caution=1), x
    )  # a two-sided test has no safe side


def transformed_gaussian(x: Floats, rng: Generator) -> Floats:
    """The values of x, in the order of a run of a linear Gaussian model."""
    model, exponent = _gaussian_model(x)
    (run,) = _smoothed(model.simulate(1, rng), exponent)
    return in_order_of(run, np.sort(x), rng)


@_once_per_series
def _gaussian_model(x: Floats) -> tuple[nulls.Model, float]:
    """The model, and how much its runs must be smoothed to take steps as small as those of x.

    The values of a smooth series fit its own path closely, and make any other path jerky. ApEn
    would take that for a finding. `examine` needs no smoothing, since it adjusts its statistics
    for the linear correlations.
    """
    model = _fitted(nulls.fit_transformed_gaussian, x)
    if lag_one(model.data) < _SMOOTH:
        return model, 0
    z, count = standardised(x), np.clip(_TRIAL_POINTS // len(x), 1, _TRIAL_RUNS)
    runs = model.simulate(count, np.random.default_rng(0))  # a fit depends on the data alone

    def excess_roughness(exponent: float) -> float:
        trials = rows_in_order_of(_smoothed(runs, exponent), np.sort(z))
        return np.median(abs(np.diff(trials)).mean(axis=1)) - abs(np.diff(z)).mean()

    if excess_roughness(0) <= 0:
        return model, 0
    if excess_roughness(_MOST_SMOOTHING) >= 0:
        return model, _MOST_SMOOTHING
    return model, brentq(excess_roughness, 0, _MOST_SMOOTHING, xtol=0.005)


def _smoothed(runs: Floats, exponent: float) -> Floats:
    """Divide each wave's amplitude by its frequency to this power. Cosines join no ends."""
    return idct(dct(runs) / np.arange(1.0, runs.shape[1] + 1) ** exponent)


# --- The cycle shuffle. The null hypothesis is that no cycle depends on another. ---

_LEAST_CYCLES = 5  # which have 120 orders
_SMOOTHING, _LEAST_APART = 1 / 12, 0.6  # in periods, so that each cycle has one peak
_LEVELS = np.linspace(0.025, 0.8, 32)  # at which to cut, from a typical trough to a typical peak
_SAFE_DELAY = 0.75  # in periods


def shuffle_cycles(x: Floats, rng: Generator) -> Floats:
    """The cycles of x in a new order. The ends are not whole cycles, so they stay in place."""
    first, *cycles, last = np.split(x, _find_cuts(x))
    shuffled = [cycles[k] for k in rng.permutation(len(cycles))]
    return np.concatenate([first, *shuffled, last])


@_once_per_series
def _find_cuts(x: Floats) -> Places:
    """Cut where the series crosses one level, so that the joins leave no step.

    A cut through the middle of a cycle would separate two halves that belong together. So we
    try many levels, and take the one at which the two sides of a cut are least correlated.
    """
    z, period = standardised(x), wandering_period(x, len(x) // _LEAST_CYCLES)
    peaks = np.zeros(0, np.intp)
    if period is not None:
        smooth = gaussian_filter1d(z, _SMOOTHING * period)
        distance = max(1, _LEAST_APART * period)
        peaks, _ = find_peaks(smooth, distance=distance, prominence=smooth.std() / 2)
    if period is None or len(peaks) < _LEAST_CYCLES + 2:
        raise ValueError(
            f"cycle-shuffle surrogates need at least {_LEAST_CYCLES} clear cycles, and x has "
            "fewer; remove any trend, record longer, or choose another method"
        )
    cycles = [z[start : stop + 1] for start, stop in pairwise(peaks)]
    trough, peak = np.median([cycle.min() for cycle in cycles]), np.median(z[peaks])
    levels = trough + _LEVELS * (peak - trough)
    candidates = peaks[:-1] + np.transpose([_crossings(cycle, levels) for cycle in cycles])
    correlation_across = partial(_correlation_across, z, max(1, period // 2))
    return min(np.unique(candidates, axis=0), key=correlation_across)


def _crossings(cycle: Floats, levels: Floats) -> Places:
    """Between two peaks: the trough, and where the series falls to each level and leaves it."""
    is_low = cycle <= np.maximum(levels, cycle.min())[:, None]
    first, last = is_low.argmax(axis=1), len(cycle) - 1 - is_low[:, ::-1].argmax(axis=1)
    return np.r_[cycle.argmin(), first, last, last + 1]


def _correlation_across(z: Floats, reach: int, cuts: Places) -> float:
    """The squared correlations, from cycle to cycle, of samples before a cut with those after."""
    steps = np.unique(np.linspace(0, reach - 1, 8).astype(np.intp))
    before = z.take(cuts[:, None] - 1 - steps, mode="clip")
    after = z.take(cuts[:, None] + steps, mode="clip")
    return float(np.sum((standardised(before.T) @ standardised(after.T).T) ** 2))


def seams_in_view(x: Floats, delay: int) -> Finding | None:
    """Would a statistic at this delay see the joins between shuffled cycles?"""
    period = wandering_period(x, len(x) // _LEAST_CYCLES)
    if period is None or delay >= _SAFE_DELAY * period:
        return None
    detail = f"the delay is {delay}, and a cycle lasts about {period} samples."
    return finding("seams-in-view", detail)


# --- From a caller's choice to a method ---


class Null(NamedTuple):
    """A null hypothesis, and how series are drawn under it."""

    description: str
    method: Method | None  # for `surrogate_test`
    fit: Callable[[Floats], list[nulls.Model]] | None = None  # for `examine`
    joins_ends: bool = False  # whether the method takes the series for a loop


_GAUSSIAN = "a linear Gaussian process"
_TRANSFORMED = f"{_GAUSSIAN} seen through a monotone instrument"
# `examine` tries those that have a fit, in this order.
NULLS = {
    "ft": Null(f"{_GAUSSIAN} (FT surrogates)", randomise_phases, joins_ends=True),
    "aaft": Null(f"{_TRANSFORMED} (AAFT surrogates)", aaft, joins_ends=True),
    "iaaft": Null(f"{_TRANSFORMED} (IAAFT surrogates)", iaaft, joins_ends=True),
    "shuffle": Null("independent values from one distribution (shuffle surrogates)", shuffle),
    "cycle-shuffle": Null(
        "cycles that do not depend on one another (cycle-shuffle surrogates)", shuffle_cycles
    ),
    "transformed-gaussian": Null(
        _TRANSFORMED, transformed_gaussian, nulls.fit_transformed_gaussian
    ),
    # `examine` also tries it with measurement noise.
    "linear": Null(
        "a linear process driven by independent noise of any distribution",
        linear,
        nulls.fit_linear,
    ),
    # It has several versions, and to choose between them takes the statistics of `examine`.
    "noisy-instrument": Null(f"{_TRANSFORMED} that adds noise", None, nulls.fit_noisy_instrument),
}


def as_method(method: str | Method) -> Method:
    """The function of a listed method, or a caller's own with its surrogates checked."""
    if callable(method):
        return partial(_checked, method)
    listed = {name: null.method for name, null in NULLS.items() if null.method}
    if not isinstance(method, str) or method not in listed:
        raise ValueError(
            f"method must be one of {', '.join(map(repr, listed))}, or a function of a series "
            f"and a generator, not {method!r}"
        )
    return listed[method]


def _checked(method: Method, x: Floats, rng: Generator) -> Floats:
    made = method(x.copy(), rng)  # a copy, in case it shuffles in place
    return checks.as_surrogate(made, len(x))
