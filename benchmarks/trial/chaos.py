"""Chaos found by search: draw quadratic systems until one has a positive Lyapunov exponent.

A state is a vector whose first entry is 1, so that a quadratic form in it also has the constant
and the linear terms. The orbits use only arithmetic, which every processor rounds alike.
"""

import numpy as np
from numba import njit
from numpy.random import Generator

_ESCAPED, _APART = 100.0, 1e-7
_MAP_EXPONENT, _FLOW_EXPONENT = 0.05, 0.2  # the least, for each step and for each turn
_STEP, _FINE_STEP = 0.1, 0.025  # of a flow: while we search, and at most once it is found
_MAP_STEPS, _FLOW_STEPS = 2000, 20_000  # to measure an exponent
_LEAST_TURNS, _LEAST_STEPS_PER_TURN = 50, 30  # in that run, or it is no fair measure


@njit(cache=True, inline="always")
def _quadratic(weights: np.ndarray, state: np.ndarray, result: np.ndarray) -> None:
    for k in range(1, len(state)):
        total = 0.0
        for i in range(len(state)):
            for j in range(i, len(state)):
                total += weights[k, i, j] * state[i] * state[j]
        result[k] = total


@njit(cache=True, inline="always")
def _advance(weights: np.ndarray, state: np.ndarray, step: float, work: np.ndarray) -> None:
    """One step of the map if `step` is 0, and otherwise a Runge-Kutta step of the flow."""
    trial, slope, mean_slope = work[0], work[1], work[2]
    _quadratic(weights, state, slope)
    if step == 0:
        for k in range(1, len(state)):
            state[k] = slope[k]
        return
    for k in range(1, len(state)):
        mean_slope[k] = slope[k] / 6
    for reach, share in (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6):
        for k in range(1, len(state)):
            trial[k] = state[k] + reach * step * slope[k]
        _quadratic(weights, trial, slope)
        for k in range(1, len(state)):
            mean_slope[k] += share * slope[k]
    for k in range(1, len(state)):
        state[k] += step * mean_slope[k]


@njit(cache=True)
def _orbit(weights: np.ndarray, state: np.ndarray, step: float, n: int) -> np.ndarray:
    """The first variable, as the state moves on. It is empty if the orbit escapes or stops."""
    path, work = np.empty(n), np.ones((3, len(state)))
    for t in range(n):
        _advance(weights, state, step, work)
        path[t] = state[1]
        size = abs(state[1]) + abs(state[2]) + abs(state[-1])
        is_at_rest = t >= 100 and abs(path[t] - path[t - 99]) + abs(path[t] - path[t - 50]) < 1e-5
        if not size < _ESCAPED or is_at_rest:
            return path[:0]
    return path


@njit(cache=True)
def _stretching(weights: np.ndarray, state: np.ndarray, step: float, n: int) -> float:
    """The logarithm of the factor by which a small error grows in n steps (Benettin's method)."""
    twin, work, total = state.copy(), np.ones((3, len(state))), 0.0
    twin[1] += _APART
    for _ in range(n):
        _advance(weights, state, step, work)
        _advance(weights, twin, step, work)
        distance = 1e-300
        for k in range(1, len(state)):
            distance += abs(twin[k] - state[k])
        total += np.log(distance / _APART)
        for k in range(1, len(state)):
            twin[k] = state[k] + (twin[k] - state[k]) * _APART / distance
    return total


def chaotic_map(n: int, rng: Generator) -> np.ndarray:
    """One variable of a map of the plane."""
    while True:
        weights, state = rng.uniform(-1.2, 1.2, (3, 3, 3)), np.array([1, 0.05, 0.05])
        if not len(_orbit(weights, state, 0.0, _MAP_STEPS)):
            continue
        if _stretching(weights, state, 0.0, _MAP_STEPS) > _MAP_EXPONENT * _MAP_STEPS:
            x = _orbit(weights, state, 0.0, n)
            if len(np.unique(x)) == n:  # it has not fallen into a cycle
                return x


def chaotic_flow(n: int, per_turn: int, rng: Generator) -> np.ndarray:
    """One variable of a flow in space, with about so many samples to a turn."""
    while True:
        weights, state = rng.uniform(-1.2, 1.2, (4, 4, 4)), np.array([1, 0.05, 0.05, 0.05])
        if not len(_orbit(weights, state, _STEP, _FLOW_STEPS // 10)):
            continue
        if not _stretching(weights, state, _STEP, _FLOW_STEPS // 10) > 1:  # a quick first look
            continue
        x = _orbit(weights, state, _STEP, _FLOW_STEPS)
        turns = np.sum((x[1:-1] > x[:-2]) & (x[1:-1] > x[2:]))
        if not _LEAST_TURNS <= turns <= _FLOW_STEPS / _LEAST_STEPS_PER_TURN:
            continue
        if not _stretching(weights, state, _STEP, _FLOW_STEPS) > _FLOW_EXPONENT * turns:
            continue
        # So long a step can make chaos of its own, so we look again with the one that we will use.
        duration = _STEP * _FLOW_STEPS
        interval = duration / turns / per_turn
        steps = int(np.ceil(interval / _FINE_STEP))
        step = interval / steps
        if _stretching(weights, state, step, int(duration / step)) > _FLOW_EXPONENT * turns:
            x = _orbit(weights, state, step, n * steps)[::steps]
            if len(x):
                return x
