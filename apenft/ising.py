"""Metropolis simulation of a ring of Ising spins."""

import math

import numpy as np
from numba import uint64 as U
from numpy.typing import NDArray

from ._core import checks
from ._core.checks import Floats, Seed
from ._core.jit import compiled, interrupts_held

__all__ = ["sample"]


def sample(
    beta: float,
    *,
    n_spins: int = 1024,
    passes: int = 50_000,
    discard: int = 10_000,
    every: int = 2000,
    coupling: float = 1.0,
    rng: Seed = None,
) -> NDArray[np.int8]:
    """Configurations of a ring with energy ``coupling * sum(s[i] * s[i + 1])``.

    A positive coupling is antiferromagnetic. The defaults are the paper's.

    Parameters
    ----------
    beta : float
        Inverse temperature, from 0.
    n_spins : int
        Length of the ring.
    passes : int
        How many passes to run from a random start. A pass tries each spin once on average.
    discard : int
        How many of the first passes to drop.
    every : int
        Passes between the configurations that are kept.
    coupling : float
        The energy of two neighbours that agree.
    rng : int or numpy.random.Generator, optional
        The source of the random numbers.

    Returns
    -------
    ndarray
        One configuration of ±1 to a row.

    Examples
    --------
    >>> from apenft import ising
    >>> ising.sample(0.5, n_spins=8, passes=30, discard=10, every=5, rng=0).shape
    (4, 8)
    """
    if checks.finite_number("beta", beta) < 0:
        raise ValueError(f"beta must be 0 or more, not {beta}; change the coupling's sign instead")
    strength = beta * checks.finite_number("coupling", coupling)
    discard = checks.whole_number("discard", discard, 0)
    every = checks.whole_number("every", every)
    kept = (checks.whole_number("passes", passes, discard + every) - discard) // every
    generator = checks.generator(rng)
    spins = generator.choice(np.array([-1, 1], np.int8), checks.whole_number("n_spins", n_spins, 3))
    # The chance to flip a spin that agrees with 0, 1 or 2 of its neighbours.
    chances = np.array([math.exp(min(0, 4 * strength * (agree - 1))) for agree in range(3)])
    # Numba runs Python code to take in a generator, and a Ctrl-C there would crash it.
    run = interrupts_held()(_metropolis)
    run(spins, chances, discard, generator)
    configurations = np.empty((kept, n_spins), np.int8)
    for row in configurations:
        run(spins, chances, every, generator)
        row[:] = spins
    return configurations


@compiled
def _metropolis(
    spins: NDArray[np.int8], chances: Floats, passes: int, rng: np.random.Generator
) -> None:
    n = len(spins)
    for _ in range(passes * (n + 1)):
        # One choice in n + 1 does nothing. Otherwise every try at beta = 0 would flip a
        # spin, and a ring seen after an even number of tries would miss half its states.
        draw = rng.random() * (n + 1)
        i = int(draw)
        if i < n:
            left, right = spins[U(i - 1 if i else n - 1)], spins[U(i + 1 if i < n - 1 else 0)]
            agree = (left == spins[U(i)]) + (right == spins[U(i)])
            spins[U(i)] *= 1 - 2 * (draw - i < chances[U(agree)])  # the fraction is uniform too
