"""Processes and nuisances that played no part in the design of `examine`.

Any that is used to change the design must move to ``processes.py`` or ``nuisances.py``, and a new
one take its place.
"""

import math
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.interpolate import PchipInterpolator
from scipy.signal import cheby1, lfilter

from apenft.experiments import driven

from . import flows, nuisances
from .gaps import any_of
from .nuisances import Nuisance, any_pair, clock, signs, under
from .processes import Process, arma, filtered, noisy, seen, shots, wrapped

_RESONANT = arma([1, -0.3], [1, -1.1, 0.8])
_QUARTERLY = arma([1], np.convolve([1, -0.6], [1, 0, 0, 0, -0.7]))
_TWO_SCALES = arma([1, -0.7], np.convolve([1, -0.97], [1, -0.3]))

LINEAR: dict[str, Process] = {
    "resonant, sinh": seen(_RESONANT, lambda z: np.sinh(1.2 * z)),
    "quarterly, eight levels": seen(_QUARTERLY, lambda z: np.floor(1.5 * z).clip(-4, 3)),
    "two time scales, censored": seen(_TWO_SCALES, lambda z: z.clip(-0.4)),
    "Chebyshev low-pass, softplus": seen(
        arma(*cheby1(3, 1, 0.25)), lambda z: np.logaddexp(0, 3 * z)
    ),
    "ARMA(2, 2), chi-square noise": filtered(
        [1, 0.3, 0.4], [1, -0.5, 0.3], lambda n, rng: rng.chisquare(3, n)
    ),
    "AR(1), −0.8, binomial noise": filtered([1], [1, 0.8], lambda n, rng: rng.binomial(4, 0.25, n)),
    "lopsided smoother, Weibull noise": filtered(
        [0.1, 0.25, 0.5, 1], [1, -0.75], lambda n, rng: rng.weibull(1.5, n)
    ),
    "a new ARMA(1, 2), beta noise": lambda n, rng: lfilter(
        rng.normal(size=3), [1, rng.uniform(-0.8, 0.5)], rng.beta(1, 4, n + 200)
    )[-n:],
    "AR(2), Pareto noise": filtered([1], [1, -0.9, 0.2], lambda n, rng: rng.pareto(4, n)),
    "resonant, arctangent, noise 0.15": noisy(seen(_RESONANT, lambda z: np.arctan(3 * z)), 0.15),
    "two time scales, exp, noise 0.25": noisy(seen(_TWO_SCALES, lambda z: np.exp(0.7 * z)), 0.25),
}


_RINGING = arma([1], [1, -2 * 0.997 * math.cos(0.35), 0.997**2])

SENSORS: dict[str, Process] = {
    "shots of gamma size, noise 0.35": noisy(
        filtered([1], [1, -0.95], lambda n, rng: (rng.random(n) < 0.015) * rng.gamma(3, size=n)),
        0.35,
    ),
    "shots that ring, noise 0.3": noisy(filtered([1], [1, -1.5, 0.75], shots(0.05)), 0.3),
    "two resonators": lambda n, rng: _RINGING(n, rng) + 3 * arma([1], [1, -1.2, 0.98])(n, rng),
    "resonator, sinh": seen(_RINGING, lambda z: np.sinh(0.8 * z)),
    "compass, two time scales, 70°": wrapped(_TWO_SCALES, 70),
}


def _chua(state: np.ndarray) -> flows.State:
    x, y, z, _ = state
    diode = -5 / 7 * x - 3 / 14 * (abs(x + 1) - abs(x - 1))
    return 15.6 * (y - x - diode), x - y + z, -28 * y, 0.0


def _chen(state: np.ndarray) -> flows.State:
    x, y, z, _ = state
    return 35 * (y - x), -7 * x - x * z + 28 * y, x * y - 3 * z, 0.0


def _driven_duffing(state: np.ndarray) -> flows.State:
    x, speed, cosine, sine = state  # the last two make the drive, with no library function
    return speed, 7.5 * cosine - 0.05 * speed - x * x * x, -sine, cosine


FLOWS: dict[str, flows.Flow] = {
    "Chua": flows.flow(_chua, 1.6, (0.7, 0.0, 0.0, 0.0)),
    "Chen": flows.flow(_chen, 0.6, (-3.0, 2.0, 20.0, 0.0)),
    "driven Duffing": flows.flow(_driven_duffing, 6.3, (3.0, 4.0, 1.0, 0.0)),
}


def _ikeda(n: int, rng: Generator) -> np.ndarray:
    z, x = complex(*rng.uniform(0, 0.1, 2)), []
    for _ in range(n + 200):
        # Rounding the turn keeps a library's last bit from growing into another orbit.
        angle = 0.4 - 6 / (1 + z.real**2 + z.imag**2)
        z = 1 + 0.9 * z * complex(round(math.cos(angle), 6), round(math.sin(angle), 6))
        x.append(z.real)
    return np.array(x[-n:]) + rng.normal(0, 0.5 * np.std(x), n)


def _ricker(n: int, rng: Generator) -> np.ndarray:
    x = [0.0]
    for innovation in rng.normal(0, 0.3, n + 200):
        x.append(round(x[-1] + 1.8 * (1 - math.exp(x[-1])) + innovation, 6))
    return np.array(x[-n:])


def _at_lag_seven(n: int, rng: Generator) -> np.ndarray:
    x = [0.0] * 7
    for innovation in rng.normal(size=n + 200):
        x.append(0.3 * x[-1] - 0.6 * abs(x[-7]) + innovation)
    return np.array(x[-n:])


def _asymmetric_volatility(x: list[float], e: list[float]) -> float:
    last = (x[-1] / e[-2]) ** 2 if e[-2] else 1.0
    return math.sqrt(0.1 + (0.05 + 0.3 * (x[-1] < 0)) * x[-1] ** 2 + 0.7 * last) * e[-1]


NONLINEAR: dict[str, Process] = {
    "Ikeda map, noise 0.5": _ikeda,
    "Ricker population": _ricker,
    "absolute value at lag 7": _at_lag_seven,
    "threshold at lag 3": partial(
        driven, lambda x, e: (0.6 if x[-3] > 0 else -0.2) * x[-1] + e[-1]
    ),
    "double well": partial(driven, lambda x, e: 2 * math.tanh(x[-1]) - 0.3 * x[-2] + 0.8 * e[-1]),
    "bilinear at lag 2": partial(driven, lambda x, e: 0.3 * x[-1] + 0.45 * x[-2] * e[-2] + e[-1]),
    "asymmetric moving average": partial(
        driven, lambda x, e: e[-1] + (0.8 if e[-2] > 0 else -0.1) * e[-2]
    ),
    "asymmetric GARCH": partial(driven, _asymmetric_volatility),
}


def logistic_rise(x: np.ndarray, rng: Generator) -> np.ndarray:
    turn = (clock(x) - rng.uniform(0.3, 0.7)) / rng.uniform(0.03, 0.15)
    return x + signs(rng) * rng.uniform(3, 8) / (1 + np.exp(-turn))


def fading_gain(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x * (0.3 + np.exp(-clock(x) / rng.uniform(0.2, 0.6)))


def electrode_pops(x: np.ndarray, rng: Generator) -> np.ndarray:
    pops = np.zeros(len(x))
    pops[rng.integers(len(x), size=3)] = signs(rng, 3) * rng.uniform(5, 12, 3)
    return x + lfilter([1], [1, -rng.uniform(0.5, 0.9)], pops)


def square_wave(x: np.ndarray, rng: Generator) -> np.ndarray:
    period = rng.integers(6, 40)
    return x + rng.uniform(1, 4) * (np.arange(len(x)) % period < period / 3)


def fading_tone(x: np.ndarray, rng: Generator) -> np.ndarray:
    phase = 2 * np.pi * (np.arange(len(x)) / rng.uniform(4, 30) + rng.random())
    return x + rng.uniform(2, 5) * np.exp(-clock(x) * rng.uniform(0.5, 2)) * np.sin(phase)


def monotone_interpolation(x: np.ndarray, rng: Generator) -> np.ndarray:
    times = np.arange(len(x))
    return PchipInterpolator(times, x)(times / rng.integers(2, 5))


def lost_packets(x: np.ndarray, rng: Generator) -> np.ndarray:
    return np.where(np.repeat(rng.random(len(x)) < 0.1, 8)[: len(x)], np.nan, x)


_SINGLE: dict[str, list[Nuisance]] = {
    "logistic rise": [logistic_rise],
    "fading gain": [fading_gain],
    "electrode pops": [electrode_pops],
    "square wave": [square_wave],
    "fading tone": [fading_tone],
    "monotone interpolation": [monotone_interpolation],
    "lost packets": [lost_packets],
}
_NUISANCES = _SINGLE | {"any pair": [any_pair(_SINGLE, set(list(_SINGLE)[-2:]))]}
GROUPS = {
    "held-out-linear": LINEAR,
    "held-out-any-linear": {"any of them": any_of(LINEAR)},
    "held-out-sensors": SENSORS,
    "held-out-flows": flows.at_each_noise(FLOWS),
    "held-out-nonlinear": NONLINEAR,
    "held-out-nuisance-linear": under(_NUISANCES, any_of(LINEAR)),
    "held-out-nuisance-nonlinear": under(_NUISANCES, nuisances.NONLINEAR),
}
