"""What spoils real recordings."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.signal import lfilter

Nuisance = Callable[[np.ndarray, Generator], np.ndarray]  # sizes are in deviations of the series


def clock(x: np.ndarray) -> np.ndarray:
    return np.arange(len(x)) / len(x)


def after_a_step(x: np.ndarray, rng: Generator) -> np.ndarray:
    return clock(x) > rng.uniform(0.25, 0.75)


def signs(rng: Generator, count: int | None = None) -> np.ndarray:
    return rng.choice([-1, 1], count)


def trend(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x + signs(rng) * rng.uniform(2, 10) * (clock(x) + rng.uniform(0, 1) * clock(x) ** 2)


def steep_curve(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x + signs(rng) * rng.uniform(20, 100) * (clock(x) - rng.random()) ** 2


def level_step(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x + signs(rng) * rng.uniform(1.5, 6) * after_a_step(x, rng)


def variance_drift(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x * (1 + rng.uniform(0.5, 3) * clock(x))[:: signs(rng)]


def variance_step(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x * rng.uniform(1.4, 4) ** (signs(rng) * after_a_step(x, rng))


def spectrum_step(x: np.ndarray, rng: Generator) -> np.ndarray:
    smoothed = lfilter([1], [1, -rng.uniform(0.4, 0.8)], x)
    return np.where(after_a_step(x, rng), smoothed / smoothed.std(), x)


def outliers(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x + (rng.random(len(x)) < 0.01) * signs(rng, len(x)) * rng.uniform(4, 10, len(x))


def ectopic_beats(x: np.ndarray, rng: Generator) -> np.ndarray:
    """A beat comes early, and the pause after it makes up the time."""
    early = (rng.random(len(x)) < 0.02) * rng.uniform(3, 6, len(x))
    return x - early + np.r_[0, early[:-1]]


def noise_bursts(x: np.ndarray, rng: Generator) -> np.ndarray:
    spoiled = x.copy()
    for start in rng.integers(len(x) - 30, size=len(x) // 400):
        length = rng.integers(5, 30)
        spoiled[start : start + length] += rng.normal(0, rng.uniform(3, 8), length)
    return spoiled


def hum(x: np.ndarray, rng: Generator) -> np.ndarray:
    phase = 2 * np.pi * (np.arange(len(x)) / rng.uniform(3, 20) + rng.random())
    return x + rng.uniform(0.5, 4) * (np.sin(phase) + 0.3 * np.sin(3 * phase + 1))


def seasons(x: np.ndarray, rng: Generator) -> np.ndarray:
    phase = 2 * np.pi * (np.arange(len(x)) / rng.choice([12, 24, 52.18]) + rng.random())
    return x + rng.uniform(1, 3) * np.exp(np.sin(phase) + 0.4 * np.cos(2 * phase))


def held(x: np.ndarray, rng: Generator) -> np.ndarray:
    factor = rng.integers(2, 5)
    return x[(np.arange(len(x)) + rng.integers(factor)) // factor]


def interpolated(x: np.ndarray, rng: Generator) -> np.ndarray:
    times = np.arange(len(x))
    return np.interp(times / rng.integers(2, 5), times, x)


def dropouts(x: np.ndarray, rng: Generator) -> np.ndarray:
    return np.where(rng.random(len(x)) < 0.05, np.nan, x)


def long_gap(x: np.ndarray, rng: Generator) -> np.ndarray:
    since = clock(x) - rng.uniform(0.2, 0.55)
    return np.where((since > 0) & (since < 0.25), np.nan, x)


def warm_up(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x + signs(rng) * rng.uniform(3, 10) * np.exp(-clock(x) / rng.uniform(0.1, 0.4))


def staircase(x: np.ndarray, rng: Generator) -> np.ndarray:
    steps = clock(x)[:, None] > rng.uniform(0.1, 0.9, 3)
    return x + steps @ (signs(rng, 3) * rng.uniform(1, 4, 3))


def swell(x: np.ndarray, rng: Generator) -> np.ndarray:
    turn = 2 * np.pi * (rng.uniform(1, 2) * clock(x) + rng.random())
    return x * np.exp(rng.uniform(0.2, 0.6) * np.sin(turn))


def gliding_filter(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x + rng.uniform(0.5, 0.9) * (2 * clock(x) - 1) * np.r_[0, x[:-1]]


def blinks(x: np.ndarray, rng: Generator) -> np.ndarray:
    spoiled = x.copy()
    for start in rng.integers(len(x) - 50, size=len(x) // 500):
        length = rng.integers(20, 50)
        spoiled[start : start + length] += rng.uniform(6, 12) * np.hanning(length)
    return spoiled


def missed_beats(x: np.ndarray, rng: Generator) -> np.ndarray:
    """An interval of about 15 deviations is counted twice over."""
    return np.where(rng.random(len(x)) < 0.005, 2 * x + 15, x)


def two_tones(x: np.ndarray, rng: Generator) -> np.ndarray:
    turns = np.arange(len(x))[:, None] / rng.uniform(2.5, 40, 2) + rng.random(2)
    return x + np.sin(2 * np.pi * turns) @ rng.uniform(1, 3, 2)


def weekly_pattern(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x + rng.normal(0, 2, 7)[np.arange(len(x)) % 7]


def held_unevenly(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x[(np.arange(len(x)) / rng.uniform(2.1, 3.9)).astype(int)]


def splined(x: np.ndarray, rng: Generator) -> np.ndarray:
    times = np.arange(len(x))
    return CubicSpline(times, x)(times / rng.integers(2, 5))


def filled_forward(x: np.ndarray, rng: Generator) -> np.ndarray:
    """A tenth of the samples were lost, and the logger wrote the last one again."""
    return x[np.maximum.accumulate(np.arange(len(x)) * (rng.random(len(x)) > 0.1))]


def nights(x: np.ndarray, rng: Generator) -> np.ndarray:
    return np.where((4 * clock(x) + rng.random()) % 1 < 0.3, np.nan, x)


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


def many_steps(x: np.ndarray, rng: Generator) -> np.ndarray:
    """The level and the variance take new values about every thousand points."""
    piece = np.cumsum(rng.random(len(x)) < 1e-3)
    count = piece[-1] + 1
    return x * np.exp(rng.normal(0, 0.5, count))[piece] + rng.normal(0, 2, count)[piece]


def sentinel(x: np.ndarray, rng: Generator) -> np.ndarray:
    return np.where(np.arange(len(x)) == rng.integers(len(x)), -9999, x)


def sawtooth_wave(x: np.ndarray, rng: Generator) -> np.ndarray:
    return x + rng.uniform(2, 10) * ((np.arange(len(x)) / rng.uniform(5, 60) + rng.random()) % 1)


def seasonal_variance(x: np.ndarray, rng: Generator) -> np.ndarray:
    season = np.sin(2 * np.pi * (np.arange(len(x)) / rng.choice([12, 24, 52.18]) + rng.random()))
    return rng.uniform(1, 3) * season + x * (1 + rng.uniform(0.3, 0.7) * season)


def chirp(x: np.ndarray, rng: Generator) -> np.ndarray:
    turns = rng.uniform(0.02, 0.1) * np.arange(len(x)) * (1 + rng.uniform(0.1, 1.5) * clock(x))
    return x + rng.uniform(2, 10) * np.sin(2 * np.pi * turns)


def compass(x: np.ndarray, rng: Generator) -> np.ndarray:
    """The series is a direction, which is read in whole degrees."""
    return np.round(rng.uniform(30, 120) * x + rng.uniform(0, 360)) % 360


NUISANCES: dict[str, list[Nuisance]] = {
    "trend": [trend, steep_curve, warm_up, logistic_rise],
    "step": [level_step, variance_step, spectrum_step, staircase, many_steps],
    "drifting variance or spectrum": [variance_drift, swell, gliding_filter, fading_gain],
    "artefacts": [
        outliers,
        ectopic_beats,
        noise_bursts,
        blinks,
        missed_beats,
        electrode_pops,
        sentinel,
    ],
    "cycle": [
        hum,
        seasons,
        two_tones,
        weekly_pattern,
        square_wave,
        fading_tone,
        sawtooth_wave,
        seasonal_variance,
        chirp,
    ],
    "resampling": [
        held,
        held_unevenly,
        interpolated,
        splined,
        monotone_interpolation,
        filled_forward,
    ],
    "gaps": [dropouts, long_gap, nights, lost_packets],
    "wrapping": [compass],
}
