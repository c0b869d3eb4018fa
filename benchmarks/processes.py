"""The processes on which the study measures the tests. `examine` was developed on all of them."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, lfilter, sawtooth, square

from apenft import models
from apenft.experiments import TEXTBOOK, driven, random_orbit

Process = Callable[[int, Generator], np.ndarray]
Noise = Callable[[Generator, int], np.ndarray]
NOISES: dict[str, Noise] = {
    "gaussian": lambda rng, n: rng.normal(size=n),
    "exponential": lambda rng, n: rng.exponential(size=n) - 1,
    "t3": lambda rng, n: rng.standard_t(3, size=n),
    "uniform": lambda rng, n: rng.uniform(-1, 1, size=n),
    "laplace": lambda rng, n: rng.laplace(size=n),
    "two-level": lambda rng, n: rng.choice([-1.0, 1.0], n),
    "poisson": lambda rng, n: rng.poisson(2, size=n) - 2.0,
}


def arma(ma: list, ar: list, noise: str = "gaussian") -> Process:
    return lambda n, rng: lfilter(ma, ar, NOISES[noise](rng, n + 5000))[-n:]


def seen(process: Process, instrument: Callable[[np.ndarray], np.ndarray]) -> Process:
    """A process in units of its own deviation, through a monotone instrument."""
    scale = process(200_000, np.random.default_rng(0)).std()
    return lambda n, rng: instrument(process(n, rng) / scale)


def pink(n: int, rng: Generator) -> np.ndarray:
    spectrum = np.fft.rfft(rng.normal(size=8 * n))
    return np.fft.irfft(spectrum / np.sqrt(np.arange(1, len(spectrum) + 1)))[:n]


def drawn_at_random(n: int, rng: Generator) -> np.ndarray:
    """A new ARMA(4, 2) process and a new instrument for every series."""
    poles = (1 - 10 ** rng.uniform(-2, 0, 2)) * np.exp(1j * np.pi * rng.random(2) ** 2)
    zero = rng.random() * np.exp(1j * np.pi * rng.random())
    z = arma(np.poly([zero, zero.conjugate()]).real, np.poly([*poles, *poles.conj()]).real)(n, rng)
    z /= z.std()
    level = rng.uniform(0.3, 2)
    return [z, np.exp(level * z), np.round(3 * level * z), z.clip(-level, 1.5)][rng.integers(4)]


AR1, SMOOTH, NARROW = [1, -0.9], [1, -1.95, 0.96], [1, -1.96 * np.cos(0.6), 0.98**2]
ar1, smooth, narrow = (arma([1], polynomial) for polynomial in (AR1, SMOOTH, NARROW))

NULLS: dict[str, dict[str, Process]] = {
    "transformed-gaussian": {
        "AR(1), 0.9": ar1,
        "skewed: exp of AR(1)": seen(ar1, np.exp),
        "heavy-tailed: cube of AR(1)": seen(ar1, lambda z: z**3),
        "rounded AR(1)": seen(ar1, lambda z: np.round(2 * z)),
        "clipped AR(1)": seen(ar1, lambda z: np.clip(z, -1, 1)),
        "independent exponential": arma([1], [1], "exponential"),
        "smooth AR(2)": smooth,
        "smooth, rounded": seen(smooth, lambda z: np.round(3 * z)),
        "smooth, clipped at zero": seen(smooth, lambda z: np.maximum(z, 0)),
        "narrow-band AR(2)": narrow,
        "narrow-band, clipped": seen(narrow, lambda z: np.clip(z, -1, 1)),
        "near unit root, 0.995": arma([1], [1, -0.995]),
        "MA(1), -0.95": arma([1, -0.95], [1]),
        "moving average of 20": arma([1] * 20, [1]),
        "low-pass, sixth order": arma(*butter(6, 0.1)),
        "1/f noise": pink,
        "a new ARMA and instrument each time": drawn_at_random,
        "random walk": arma([1], [1, -1]),
        "oversampled low-pass": arma(*butter(4, 0.01)),
        "two peaks": arma([1], np.convolve(NARROW, [1, 0.8, 0.9])),
        "alternating, skewed": seen(arma([1], [1, 0.97]), np.exp),
        "echo at lag 12": arma([1], [1, *[0] * 11, -0.8]),
        "echo at lag 100": arma([1], [1, *[0] * 99, -0.7]),
        "band-pass, saturating": seen(arma(*butter(3, (0.1, 0.3), "band")), np.tanh),
        "two levels": seen(arma([1, 0.5], [1, -0.8]), lambda z: 1.0 * (z > 0.5)),
    },
    "linear": {
        "AR(1), t(3) noise": arma([1], AR1, "t3"),
        "AR(1), exponential noise": arma([1], [1, -0.7], "exponential"),
        "AR(1), Poisson noise": arma([1], [1, -0.5], "poisson"),
        "smooth AR(2), uniform noise": arma([1], SMOOTH, "uniform"),
        "narrow-band, t(3) noise": arma([1], NARROW, "t3"),
        "near unit root, exponential noise": arma([1], [1, -0.995], "exponential"),
        "MA(1), 0.8, exponential noise": arma([1, 0.8], [1], "exponential"),
        "MA(1), 2, exponential noise": arma([1, 2], [1], "exponential"),
        "moving average of 5, exponential noise": arma([1] * 5, [1], "exponential"),
        "AR(3), Laplace noise": arma([1], [1, -0.5, 0.4, -0.6], "laplace"),
        "AR(2), two-level noise": arma([1], [1, -1.2, 0.6], "two-level"),
    },
}


def noisy(process: Process, share: float) -> Process:
    """A process plus white Gaussian noise, of this share of its deviation."""
    scale = share * process(200_000, np.random.default_rng(0)).std()
    return lambda n, rng: process(n, rng) + rng.normal(0, scale, n)


NOISY_INSTRUMENTS: dict[str, Process] = {
    "AR(1), saturating, noise 0.1": noisy(seen(ar1, lambda z: np.tanh(1.5 * z)), 0.1),
    "AR(1), saturating, noise 0.3": noisy(seen(ar1, lambda z: np.tanh(1.5 * z)), 0.3),
    "AR(1), exp, noise 0.1": noisy(seen(ar1, np.exp), 0.1),
    "AR(1), clipped, noise 0.05": noisy(seen(ar1, lambda z: z.clip(-1, 1)), 0.05),
    "smooth, clipped at zero, noise 0.2": noisy(seen(smooth, lambda z: z.clip(0)), 0.2),
    "narrow-band, saturating, noise 0.15": noisy(seen(narrow, np.tanh), 0.15),
}


def cycle(shape: Callable[[np.ndarray], np.ndarray]) -> Process:
    """From one cycle to one per three samples, with noise from 0.001 to 1."""

    def process(n: int, rng: Generator) -> np.ndarray:
        period, noise = np.exp(rng.uniform(np.log(3), np.log(n))), 10 ** rng.uniform(-3, 0)
        return shape(2 * np.pi * (np.arange(n) / period + rng.random())) + rng.normal(0, noise, n)

    return process


IMPOSTORS: dict[str, Process] = {
    "sine in noise": cycle(np.sin),
    "sawtooth in noise": cycle(sawtooth),
    "pulses in noise": cycle(partial(square, duty=0.3)),
    "variance doubles halfway": lambda n, rng: (
        arma([1], [1, -rng.uniform(0, 0.95)])(n, rng) * np.where(np.arange(n) < n // 2, 1, 2**0.5)
    ),
}

# --- Further processes ---


def filtered(ma: list, ar: list, draw: Process) -> Process:
    return lambda n, rng: lfilter(ma, ar, draw(n + 2000, rng))[-n:]


def rare_shots(n: int, rng: Generator) -> np.ndarray:
    return (rng.random(n) < 0.1) * rng.exponential(size=n) + rng.normal(0, 0.05, n)


def random_noisy_instrument(n: int, rng: Generator) -> np.ndarray:
    pole = rng.uniform(0.5, 0.97) * np.exp(1j * rng.uniform(0, 1.5))
    z = arma([1], np.poly([pole, pole.conjugate()]).real)(n, rng)
    z = rng.uniform(0.5, 2) * z / z.std() + rng.uniform(-1, 1)
    curves = np.arctan(2 * z), np.logaddexp(0, 2 * z), z * abs(z), z.clip(None, 1)
    y = curves[rng.integers(4)]
    return y + rng.normal(0, rng.uniform(0.03, 0.3) * y.std(), n)


_RHYTHM = arma([1, 0.4], [1, -1.6, 0.85])
_SLOW = arma([1, -0.5], [1, -0.95])

FURTHER_LINEAR: dict[str, Process] = {
    "ARMA(2, 1), square root": seen(_RHYTHM, lambda z: np.sign(z) * np.sqrt(abs(z))),
    "ARMA(1, 1), five levels": seen(_SLOW, lambda z: np.round(z).clip(-2, 2)),
    "high-pass, skewed": seen(arma(*butter(2, 0.3, "high")), lambda z: np.exp(0.8 * z)),
    "ARMA(1, 1), lognormal noise": filtered(
        [1, 0.4], [1, -0.6], lambda n, rng: rng.lognormal(0, 0.7, n)
    ),
    "AR(2), rare shots": filtered([1], [1, -1.3, 0.5], rare_shots),
    "triangular average of 5, gamma noise": filtered(
        [1, 2, 3, 2, 1], [1], lambda n, rng: rng.gamma(2, size=n)
    ),
    "MA(2), rising, t(5) noise": filtered([0.3, 0.7, 1], [1], lambda n, rng: rng.standard_t(5, n)),
    "MA(3), late peak, Gumbel noise": filtered(
        [0.4, 0.6, 1, 0.3], [1], lambda n, rng: rng.gumbel(size=n)
    ),
    "a new moving average, exponential noise": lambda n, rng: np.convolve(
        rng.exponential(size=n + 5), rng.uniform(-0.3, 1, rng.integers(3, 7)), "valid"
    )[:n],
    "ARMA(2, 1), sigmoid, noise 0.25": noisy(
        seen(_RHYTHM, lambda z: 1 / (1 + np.exp(1 - 3 * z))), 0.25
    ),
    "ARMA(1, 1), dead zone, noise 0.08": noisy(seen(_SLOW, lambda z: z - z.clip(-0.7, 0.7)), 0.08),
    "a new noisy instrument each time": random_noisy_instrument,
    "seasonal AR, 0.95 at lag 24": arma([1], [1, *[0] * 23, -0.95]),
}


def _noisy_logistic(n: int, rng: Generator) -> np.ndarray:
    x = random_orbit(models.logistic, n, rng, mu=3.9)
    return x + rng.normal(0, 0.7 * x.std(), n)


def _noisy_mackey_glass(n: int, rng: Generator) -> np.ndarray:
    x = random_orbit(models.mackey_glass, n, rng, delay=30, interval=6, discard=200)
    return x + rng.normal(0, 0.3 * x.std(), n)


def _cosine_at_lag_12(n: int, rng: Generator) -> np.ndarray:
    x = [0.0] * 12
    for innovation in rng.normal(size=n + 200):
        x.append(0.4 * x[-1] + math.cos(1.2 * x[-12]) + innovation)
    return np.array(x[-n:])


def _dense_mackey_glass(n: int, rng: Generator) -> np.ndarray:
    x = random_orbit(models.mackey_glass, n, rng)
    return x + rng.normal(0, 0.1 * x.std(), n)


FURTHER_NONLINEAR: dict[str, Process] = {
    "ARCH(1)": partial(driven, lambda x, e: math.sqrt(1 + 0.5 * x[-1] ** 2) * e[-1]),
    "smooth transition at lag 2": partial(
        driven, lambda x, e: (0.1 + 0.6 * math.tanh(2 * x[-2])) * x[-1] + e[-1]
    ),
    "square of a kick": partial(driven, lambda x, e: e[-1] + 0.3 * e[-2] + 0.3 * e[-2] ** 2),
    "logistic map, noise 0.7": _noisy_logistic,
    "Mackey-Glass, delay 30, noise 0.3": _noisy_mackey_glass,
    "Mackey-Glass, noise 0.1": _dense_mackey_glass,
    "cosine at lag 12": _cosine_at_lag_12,
}


def _threshold_cycle(x: list[float], e: list[float]) -> float:
    first, second = (1.4, -0.6) if x[-2] < 1.5 else (1.2, -0.9)
    return first * x[-1] + second * x[-2] + e[-1]


# In a short series, the evidence for these is often near the 5% level.
BORDERLINE: dict[str, Process] = {
    "Hénon, noise 0.7": TEXTBOOK["Hénon, noise 0.7"],
    "skewed GARCH": lambda n, rng: np.exp(TEXTBOOK["GARCH"](n, rng) / 2),
    "threshold cycle": partial(driven, _threshold_cycle),
}


def _growing_pattern(n: int, rng: Generator) -> np.ndarray:
    t = np.arange(n)
    return (1 + t / n) * (10 + t % 12 / 2) + rng.normal(0, 0.5, n)


def _chirp(n: int, rng: Generator) -> np.ndarray:
    t = np.arange(n)
    turns = rng.uniform(0.02, 0.1) * (t + rng.uniform(0.1, 1.5) * t**2 / n)
    return np.sin(2 * np.pi * turns) + rng.normal(0, 10 ** rng.uniform(-2, -0.3), n)


def _seasonal_variance(n: int, rng: Generator) -> np.ndarray:
    season = np.sin(2 * np.pi * np.arange(n) / 52)
    return 3 * season + arma([1], [1, -0.5])(n, rng) * (2 + 1.2 * season)


FURTHER_IMPOSTORS: dict[str, Process] = {
    "growing seasonal pattern": _growing_pattern,
    "chirp": _chirp,
    "seasonal mean and variance": _seasonal_variance,
}


# --- Shots under a sensor's noise, sharp resonators, and angles that wrap ---


def shots(rate: float) -> Process:
    return lambda n, rng: (rng.random(n) < rate) * rng.exponential(size=n)


def wrapped(process: Process, degrees: float) -> Process:
    """A compass that reads whole degrees. The direction has this deviation, and any mean."""
    direction = seen(process, lambda z: degrees * z)
    return lambda n, rng: np.round(direction(n, rng) + rng.uniform(0, 360)) % 360


_DECAYING = filtered([1], [1, -0.9], shots(0.03))
_RISING = filtered([1], np.poly([0.92, 0.6]), shots(0.03))

SENSORS: dict[str, Process] = {
    "shots, noise 0.2": noisy(_DECAYING, 0.2),
    "shots, noise 0.5": noisy(_DECAYING, 0.5),
    "shots that rise and decay, noise 0.2": noisy(_RISING, 0.2),
    "exponential innovations, noise 0.3": noisy(arma([1], [1, -0.8], "exponential"), 0.3),
    "resonator": arma([1], [1, -1.95, 0.99]),
    "resonator, noise 0.05": noisy(arma([1], [1, -1.95, 0.99]), 0.05),
    "compass, 40°": wrapped(ar1, 40),
    "compass, 120°": wrapped(arma([1], [1, -0.97]), 120),
}
