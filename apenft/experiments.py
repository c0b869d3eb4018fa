"""The set-up that the chapters share: the paper's test, and random series to try it on."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import models
from ._core import checks
from ._core.checks import Floats, Seed
from .significance import SurrogateResult, surrogate_test

__all__ = ["TEXTBOOK", "linear_noise", "paper_test", "random_orbit"]

# For each model, the low and high corners of a box of starts that lead to its attractor.
_STARTS: dict[Callable[..., Floats], tuple[ArrayLike, ArrayLike]] = {
    models.henon: ([0, 0], [0.1, 0.1]),
    models.kaplan_yorke: ([-1, 0], [1, 0]),
    models.logistic: (0.25, 0.75),
    models.lorenz: ([1, 1, 1], [2, 2, 2]),
    models.mackey_glass: (0.5, 1.5),
    models.rossler: ([1, 1, 0], [2, 2, 0.1]),
    models.strange_nonchaotic: ([0.1, 0.1], [1, 1]),
}
# The start is forgotten once this share of it is left.
_FORGOTTEN = 1e-3


def paper_test(x: ArrayLike, rng: Seed) -> SurrogateResult:
    """The test as the paper runs it: ApEn at m = 2 and r = 0.2, against ten FT surrogates.

    Like the paper, it tests the whole series, whether or not its ends meet.

    Parameters
    ----------
    x : array_like
        One series of finite real numbers.
    rng : int or numpy.random.Generator
        The source of the random numbers.

    Returns
    -------
    SurrogateResult
        As from `surrogate_test`. Its ``significance`` is the paper's S.

    Examples
    --------
    >>> from apenft import models
    >>> from apenft.experiments import paper_test
    >>> paper_test(models.henon(4096), rng=0).significance >= 10
    True
    """
    return surrogate_test(x, n_surrogates=10, match_ends=False, rng=rng)


def random_orbit(model: Callable[..., Floats], n: int, rng: Seed, **settings: Any) -> Floats:
    """`n` values of a function in `apenft.models`, from a random start.

    Parameters
    ----------
    model : callable
        Such as `henon` or `lorenz`.
    n : int
        How many values to return.
    rng : int or numpy.random.Generator
        The source of the random numbers.
    **settings
        Further arguments for the model, such as ``mu=3.7``.

    Returns
    -------
    ndarray
        The `n` values, in time order.

    Examples
    --------
    >>> from apenft import models
    >>> from apenft.experiments import random_orbit
    >>> random_orbit(models.logistic, 100, rng=0, mu=3.7).shape
    (100,)
    """
    if not callable(model) or model not in _STARTS:
        raise ValueError(
            f"model must be a function in apenft.models, such as models.henon, not {model!r}"
        )
    low, high = np.array(_STARTS[model])
    return model(n, start=checks.generator(rng).uniform(low, high), **settings)


def linear_noise(weights: ArrayLike, n: int, rng: Seed) -> Floats:
    """`n` values of a Gaussian autoregression that has forgotten its start.

    Each value is ``weights[0]`` times the last, plus ``weights[1]`` times the one before,
    and so on, plus a Gaussian innovation of variance 1.

    Parameters
    ----------
    weights : sequence of float
        The weight of each past value, newest first.
    n : int
        How many values to return.
    rng : int or numpy.random.Generator
        The source of the random numbers.

    Returns
    -------
    ndarray
        The `n` values, in time order.

    Examples
    --------
    >>> from apenft.experiments import linear_noise
    >>> linear_noise([1.3, -0.9], 100, rng=0).shape
    (100,)
    """
    from scipy.signal import lfilter  # slow to import

    n = checks.whole_number("n", n)
    polynomial = np.concatenate([[1], -checks.as_series(np.atleast_1d(weights))])
    # Each step leaves this share of a disturbance, in the mode that fades most slowly.
    memory = min(1, abs(np.roots(polynomial)).max())
    transient = 1000
    while memory**transient > _FORGOTTEN:
        transient *= 10
        if transient > checks.MAX_POINTS:
            raise ValueError(
                f"with the weights {weights!r} the series does not forget its start, so it is "
                "not stationary; choose smaller weights"
            )
    innovations = checks.generator(rng).normal(size=transient + n)
    return lfilter([1], polynomial, innovations)[transient:]


# --- Nine nonlinear processes with noise in them, on which tests are compared ---

# From the values so far and the innovations so far, the newest included, to the next value
Rule = Callable[[list[float], list[float]], float]
_TRANSIENT = 200


def driven(rule: Rule, n: int, rng: Seed) -> Floats:
    """`n` values of a rule that standard Gaussian innovations drive."""
    values, innovations = [0.0] * 3, [0.0] * 3
    length = checks.whole_number("n", n) + _TRANSIENT
    for innovation in checks.generator(rng).normal(size=length).tolist():
        innovations.append(innovation)
        values.append(rule(values, innovations))
    return np.array(values[-n:])


def _threshold(x: list[float], e: list[float]) -> float:
    return (-0.5 if x[-1] <= 1 else 0.4) * x[-1] + e[-1]


def _bilinear(x: list[float], e: list[float]) -> float:
    return 0.4 * x[-1] + 0.4 * x[-1] * e[-2] + e[-1]


def _sign(x: list[float], e: list[float]) -> float:
    return math.copysign(1, x[-1]) + e[-1]


def _product_of_innovations(x: list[float], e: list[float]) -> float:
    return e[-1] + 0.8 * e[-2] * e[-3]


def _exponential(x: list[float], e: list[float]) -> float:
    # The rule magnifies any error, and the last bit of exp differs between systems. So we round.
    nearness = math.exp(-(x[-1] ** 2))
    return round((0.5 + 0.9 * nearness) * x[-1] - (0.8 - 1.8 * nearness) * x[-2] + e[-1], 6)


def _garch(x: list[float], e: list[float]) -> float:
    last_variance = (x[-1] / e[-2]) ** 2 if e[-2] else 1.0
    return math.sqrt(0.05 + 0.15 * x[-1] ** 2 + 0.8 * last_variance) * e[-1]


def _noisy_henon(noise: float, n: int, rng: Seed) -> Floats:
    generator = checks.generator(rng)
    x = random_orbit(models.henon, n, generator)
    return x + generator.normal(0, noise, n)


def _noisy_lorenz(n: int, rng: Seed) -> Floats:
    generator = checks.generator(rng)
    x = random_orbit(models.lorenz, n, generator, interval=0.05, discard=1000)
    return x + generator.normal(0, 0.3 * x.std(), n)


#: Nine nonlinear processes by name. Each is a function of a length and a seed or generator.
TEXTBOOK: Mapping[str, Callable[[int, Seed], Floats]] = MappingProxyType(
    {
        "threshold": partial(driven, _threshold),
        "bilinear": partial(driven, _bilinear),
        "sign": partial(driven, _sign),
        "product of kicks": partial(driven, _product_of_innovations),
        "exponential AR": partial(driven, _exponential),
        "GARCH": partial(driven, _garch),
        "Hénon, noise 0.3": partial(_noisy_henon, 0.3),
        "Hénon, noise 0.7": partial(_noisy_henon, 0.7),
        "Lorenz, noise 0.3": _noisy_lorenz,
    }
)
