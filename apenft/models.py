"""The paper's model systems, and Rössler's.

Each function drops `discard` samples of transient and returns the next `n`. The orbit
depends only on the arguments: vary `start` for another. Chaotic models are stepped with
plain arithmetic at a fixed step, so that every machine gives the same orbit.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ._core import checks
from ._core.checks import Floats
from ._core.jit import compiled

__all__ = [
    "henon",
    "kaplan_yorke",
    "logistic",
    "lorenz",
    "mackey_glass",
    "rossler",
    "strange_nonchaotic",
]


def henon(
    n: int,
    *,
    a: float = 1.4,
    b: float = 0.3,
    start: Sequence[float] = (0.1, 0.1),
    discard: int = 1000,
) -> Floats:
    """The x of the Hénon map, x ← 1 − a x² + y, y ← b x.

    Parameters
    ----------
    n : int
        How many values to return.
    a : float
        The strength of the fold.
    b : float
        The share of x that passes to y.
    start : pair of float
        The first x and y.
    discard : int
        How many values to drop first, so that the orbit forgets its start.

    Returns
    -------
    ndarray
        The `n` values, in time order.

    Examples
    --------
    >>> from apenft import models
    >>> models.henon(3, start=(0, 0), discard=0).round(3).tolist()
    [1.0, -0.4, 1.076]
    """
    return _orbit(_henon, n, discard, _point(start, 2), a=a, b=b)


def logistic(n: int, *, mu: float = 4.0, start: float = 0.3, discard: int = 1000) -> Floats:
    """The logistic map, y ← μ y (1 − y).

    Parameters
    ----------
    n, discard
        As for `henon`.
    mu : float
        The parameter μ, up to 4.
    start : float
        The first y, between 0 and 1.

    Returns
    -------
    ndarray
    """
    return _orbit(_logistic, n, discard, _point([start], 1), mu=mu)


def kaplan_yorke(
    n: int, *, k: float = 0.2, start: Sequence[float] = (0.3, 0.0), discard: int = 1000
) -> Floats:
    """The y of the Kaplan-Yorke map, x ← 1 − 2 x², y ← k y + x.

    Parameters
    ----------
    n, discard
        As for `henon`.
    k : float
        The share of y that survives each step.
    start : pair of float
        The first x and y.

    Returns
    -------
    ndarray
    """
    return _orbit(_kaplan_yorke, n, discard, _point(start, 2), k=k)


def lorenz(
    n: int,
    *,
    prandtl: float = 16.0,
    rayleigh: float = 45.92,
    b: float = 6.0,
    interval: float = 0.02,
    start: Sequence[float] = (1.0, 1.0, 1.0),
    discard: int = 2500,
) -> Floats:
    """The x of the Lorenz system, at the paper's parameters, sampled every `interval`.

    The paper gives no interval; ours takes about twenty samples per turn. The solver is
    fourth-order Runge-Kutta with steps of at most 0.005.

    Parameters
    ----------
    n, discard
        As for `henon`.
    prandtl : float
        The rate in x′ = prandtl (y − x).
    rayleigh : float
        The heating in y′ = x (rayleigh − z) − y.
    b : float
        The damping in z′ = x y − b z.
    interval : float
        The time between samples.
    start : three floats
        The first x, y and z.

    Returns
    -------
    ndarray
    """
    steps = math.ceil(checks.positive_number("interval", interval) / 0.005)
    settings = {"prandtl": prandtl, "rayleigh": rayleigh, "b": b, "h": interval / steps}
    return _orbit(_lorenz, n, discard, _point(start, 3), **settings, steps=steps)


def rossler(
    n: int,
    *,
    c: float = 5.7,
    interval: float = 0.5,
    start: Sequence[float] = (1.0, 1.0, 0.0),
    discard: int = 500,
) -> Floats:
    """The x of the Rössler system, a chaotic oscillator that is not in the paper.

    It obeys x′ = −y − z, y′ = x + 0.2 y and z′ = 0.2 + z (x − c), and turns once in about 6 units
    of time. The solver is fourth-order Runge-Kutta with steps of at most 0.02.

    Parameters
    ----------
    n, discard
        As for `henon`.
    c : float
        The x beyond which z grows. At 2.5 the orbit is a plain cycle.
    interval : float
        The time between samples.
    start : three floats
        The first x, y and z.

    Returns
    -------
    ndarray
    """
    steps = math.ceil(checks.positive_number("interval", interval) / 0.02)
    return _orbit(_rossler, n, discard, _point(start, 3), c=c, h=interval / steps, steps=steps)


def mackey_glass(
    n: int, *, delay: float = 17.0, interval: float = 1.0, start: float = 1.2, discard: int = 2000
) -> Floats:
    """The Mackey-Glass equation, x′ = 0.2 u / (1 + u¹⁰) − 0.1 x, with u = x(t − delay).

    The paper gives no parameters; ours are those of the usual forecasting benchmark. The solver
    is Heun's method with a step of 0.05, of which `delay` and `interval` must be multiples.

    Parameters
    ----------
    n, discard
        As for `henon`.
    delay : float
        How far back u lies.
    interval : float
        The time between samples.
    start : float
        The value of x until time 0.

    Returns
    -------
    ndarray
    """
    steps = {}
    for name, value in ("delay", delay), ("interval", interval):
        steps[name] = round(checks.positive_number(name, value) / 0.05)
        if not math.isclose(steps[name] * 0.05, value):
            raise ValueError(f"{name} must be a multiple of the step 0.05, not {value}")
    return _orbit(_mackey_glass, n, discard, _point([start], 1), **steps)


def strange_nonchaotic(
    n: int, *, lam: float = 1.5, start: Sequence[float] = (1.0, 0.1), discard: int = 1000
) -> Floats:
    """The x of the map of Grebogi et al., x ← 2 λ tanh(x) cos(2π θ), θ ← θ + ω mod 1.

    The paper gives only λ. We take the golden mean, ω = (√5 − 1) / 2.

    Parameters
    ----------
    n, discard
        As for `henon`.
    lam : float
        The parameter λ.
    start : pair of float
        The first x and θ.

    Returns
    -------
    ndarray
    """
    return _orbit(_strange_nonchaotic, n, discard, _point(start, 2), lam=lam)


def _point(start: Sequence[float], dimension: int) -> tuple[float, ...]:
    if np.shape(start) != (dimension,):
        raise ValueError(f"start must be {dimension} number(s) for this model, not {start!r}")
    return tuple(checks.finite_number("start", value) for value in start)


def _orbit(
    fill: Callable[..., None], n: int, discard: int, start: tuple[float, ...], **settings: float
) -> Floats:
    out = np.empty(checks.whole_number("n", n) + checks.whole_number("discard", discard, 0))
    fill(out, *start, *(checks.finite_number(name, value) for name, value in settings.items()))
    if not np.isfinite(out).all():
        raise ValueError("the orbit escaped to infinity; choose another start or other parameters")
    return out[discard:]


@compiled
def _henon(out: Floats, x: float, y: float, a: float, b: float) -> None:
    for i in range(len(out)):
        x, y = 1 - a * x * x + y, b * x
        out[i] = x


@compiled
def _logistic(out: Floats, y: float, mu: float) -> None:
    for i in range(len(out)):
        out[i] = y = mu * y * (1 - y)


@compiled
def _kaplan_yorke(out: Floats, x: float, y: float, k: float) -> None:
    for i in range(len(out)):
        x, y = 1 - 2 * x * x, k * y + x
        out[i] = y


@compiled
def _lorenz(
    out: Floats,
    x: float,
    y: float,
    z: float,
    pr: float,
    ra: float,
    b: float,
    h: float,
    steps: float,
) -> None:
    for i in range(len(out)):
        for _ in range(int(steps)):
            dx = dy = dz = sum_x = sum_y = sum_z = 0.0
            for ahead, weight in (0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0):
                u, v, w = x + ahead * h * dx, y + ahead * h * dy, z + ahead * h * dz
                dx, dy, dz = pr * (v - u), u * (ra - w) - v, u * v - b * w
                sum_x, sum_y, sum_z = sum_x + weight * dx, sum_y + weight * dy, sum_z + weight * dz
            x, y, z = x + h / 6 * sum_x, y + h / 6 * sum_y, z + h / 6 * sum_z
        out[i] = x


@compiled
def _rossler(out: Floats, x: float, y: float, z: float, c: float, h: float, steps: float) -> None:
    for i in range(len(out)):
        for _ in range(int(steps)):
            dx = dy = dz = sum_x = sum_y = sum_z = 0.0
            for ahead, weight in (0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0):
                u, v, w = x + ahead * h * dx, y + ahead * h * dy, z + ahead * h * dz
                dx, dy, dz = -v - w, u + 0.2 * v, 0.2 + w * (u - c)
                sum_x, sum_y, sum_z = sum_x + weight * dx, sum_y + weight * dy, sum_z + weight * dz
            x, y, z = x + h / 6 * sum_x, y + h / 6 * sum_y, z + h / 6 * sum_z
        out[i] = x


@compiled
def _production(u: float) -> float:
    fifth = u * u * u * u * u
    return 0.2 * u / (1 + fifth * fifth)


@compiled
def _mackey_glass(out: Floats, x: float, lag: float, steps: float) -> None:
    history, oldest = np.full(int(lag) + 1, _production(x)), 0
    for i in range(len(out)):
        for _ in range(int(steps)):
            following = oldest + 1 if oldest < lag else 0
            slope = history[oldest] - 0.1 * x
            x += 0.025 * (slope + history[following] - 0.1 * (x + 0.05 * slope))
            history[oldest], oldest = _production(x), following
        out[i] = x


@compiled
def _strange_nonchaotic(out: Floats, x: float, theta: float, lam: float) -> None:
    # Library functions are safe here: without chaos, last-bit differences die out.
    for i in range(len(out)):
        out[i] = x = 2 * lam * math.tanh(x) * math.cos(2 * math.pi * theta)
        theta = (theta + (math.sqrt(5) - 1) / 2) % 1
