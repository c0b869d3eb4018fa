"""Flows, oscillators and clean maps, for the study.

Each series of a flow gets a sampling of its own, from 15 to 100 samples a turn.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numba import njit
from numpy.random import Generator

from apenft import models
from apenft.experiments import random_orbit

from .processes import Process

State = tuple[float, float, float, float]
Flow = Callable[[int, int, Generator], np.ndarray]  # from a length and the samples in a turn
_DISCARDED_TURNS, _STEPS_PER_TURN = 40, 300


@njit
def _integrate(
    slope: Callable[..., State], state: np.ndarray, step: float, kicks: np.ndarray
) -> np.ndarray:
    """The first variable after each Runge-Kutta step. A kick is added to the second."""
    path = np.empty(len(kicks))
    for t in range(len(kicks)):
        first = np.array(slope(state))
        second = np.array(slope(state + step / 2 * first))
        third = np.array(slope(state + step / 2 * second))
        fourth = np.array(slope(state + step * third))
        state = state + step / 6 * (first + 2 * second + 2 * third + fourth)
        state[1] += kicks[t]
        path[t] = state[0]
    return path


def flow(slope: Callable[..., State], turn: float, start: State, shaking: float = 0) -> Flow:
    """A system that turns about once in this time. `shaking` is its dynamical noise."""
    compiled = njit(slope)

    def sample(n: int, per_turn: int, rng: Generator) -> np.ndarray:
        steps = _STEPS_PER_TURN // per_turn
        step = turn / per_turn / steps
        kicks = shaking * np.sqrt(step) * rng.normal(size=(n + _DISCARDED_TURNS * per_turn) * steps)
        state = np.array(start) + rng.uniform(0, 0.1) * np.array([1, 0, 0, 0])
        return _integrate(compiled, state, step, kicks)[::steps][-n:]

    return sample


def _rossler(state: np.ndarray) -> State:
    x, y, z, _ = state
    return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7), 0.0


def _van_der_pol(state: np.ndarray) -> State:
    x, speed, _, _ = state
    return speed, 3 * (1 - x * x) * speed - x, 0.0, 0.0


def van_der_pol(shaking: float) -> Flow:
    return flow(_van_der_pol, 8.9, (2.0, 0.0, 0.0, 0.0), shaking)


def _lorenz(n: int, per_turn: int, rng: Generator) -> np.ndarray:
    return random_orbit(models.lorenz, n, rng, interval=0.42 / per_turn, discard=40 * per_turn)


def _mackey_glass(delay: int, turn: int, n: int, per_turn: int, rng: Generator) -> np.ndarray:
    interval = round(turn / per_turn / 0.05) * 0.05  # a whole number of the model's steps
    return random_orbit(models.mackey_glass, n, rng, delay=delay, interval=interval)


def measured(system: Flow, noise: float, fewest: int = 15, most: int = 100) -> Process:
    """A flow at a random sampling, plus white noise of this share of its deviation."""

    def process(n: int, rng: Generator) -> np.ndarray:
        per_turn = round(np.exp(rng.uniform(np.log(fewest), np.log(most))))
        x = system(n, per_turn, rng)
        return x + rng.normal(0, noise * x.std(), n)

    return process


def at_each_noise(systems: dict[str, Flow]) -> dict[str, Process]:
    return {
        f"{name}, noise {noise:.0%}": measured(system, noise)
        for name, system in systems.items()
        for noise in (0, 0.01, 0.05)
    }


def _map(model: Callable[..., np.ndarray], n: int, rng: Generator) -> np.ndarray:
    x = random_orbit(model, n, rng)
    return x + rng.normal(0, rng.choice([0, 0.01, 0.05]) * x.std(), n)


CHAOTIC: dict[str, Flow] = {
    "Lorenz": _lorenz,
    "Rössler": flow(_rossler, 5.9, (1.0, 1.0, 0.0, 0.0)),
    "Mackey-Glass, delay 17": partial(_mackey_glass, 17, 50),
    "Mackey-Glass, delay 30": partial(_mackey_glass, 30, 90),
}
VAN_DER_POL = van_der_pol(shaking=0.3)
MAPS: dict[str, Process] = {
    "Hénon map": partial(_map, models.henon),
    "logistic map": partial(_map, models.logistic),
    "Kaplan-Yorke map": partial(_map, models.kaplan_yorke),
    "strange nonchaotic map": partial(_map, models.strange_nonchaotic),
}
GROUPS = {
    "chaotic-flows": at_each_noise(CHAOTIC),
    "oscillators": at_each_noise({"van der Pol": VAN_DER_POL}),
    "maps": MAPS,
    # An effect size depends on the sampling, so these keep to one.
    "steady-flows": {
        f"{name}, 30 samples a turn": measured(system, 0.02, 30, 30)
        for name, system in (CHAOTIC | {"van der Pol": VAN_DER_POL}).items()
    },
}
