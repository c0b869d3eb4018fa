"""Processes whose truth is known. Each is a function of a length and a generator."""

import math

import numpy as np
from scipy.signal import lfilter

from apenft import models
from apenft.experiments import linear_noise, random_orbit


def skewed_innovations(taps, poles):
    return lambda n, rng: lfilter(taps, poles, rng.exponential(size=n + 200))[200:]


def curved_instrument(n, rng):
    return np.exp(linear_noise([0.9], n, rng) / 2.3)


def noisy_instrument(n, rng):
    return linear_noise([0.9], n, rng).clip(0) + rng.normal(0, 0.3, n)


def shots(noise):
    def process(n, rng):
        x = lfilter([1], [1, -0.9], (rng.random(n) < 0.03) * rng.exponential(size=n))
        return x + rng.normal(0, noise * x.std(), n)

    return process


def rule_at_lag_12(n, rng):
    x = [0.0] * 12
    for innovation in rng.normal(size=n + 200):
        x.append(0.4 * x[-1] + math.cos(1.2 * x[-12]) + innovation)
    return np.array(x[-n:])


def van_der_pol(shaking, n, rng):
    """About thirty samples to a turn."""
    position, speed, path, step = 2.0, 0.0, [], 0.01
    for kick in (shaking * math.sqrt(step) * rng.normal(size=30 * (n + 300))).tolist():
        speed += step * (3 * (1 - position * position) * speed - position) + kick
        position += step * speed
        path.append(position)
    return np.array(path[::30][-n:])


# Each with the time of one turn
FLOWS = {"Lorenz": (models.lorenz, 0.42), "Rössler": (models.rossler, 5.9)}


def flow(name, n, per_turn, rng):
    model, turn = FLOWS[name]
    return random_orbit(model, n, rng, interval=turn / per_turn, discard=40 * per_turn)
