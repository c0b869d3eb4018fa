"""Every path of the kernel, and every switch between paths, against the definition."""

import gc

import definition
import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from apenft import _kernel, apen, examine, models

SERIES = {
    "noise": lambda n, rng: (rng.normal(size=n), 0.7),
    "overlapping ties": lambda n, rng: (rng.integers(-3, 4, n) * 1.0, 1.0),
    "inexact tenths": lambda n, rng: (rng.integers(30, size=n) * 0.1, 0.3),
    "last bits": lambda n, rng: (1 + rng.integers(40, size=n) * 2.0**-52, 5 * 2.0**-52),
    "signed zeros": lambda n, rng: (rng.choice([-1, -0.0, 0.0, 5e-324, 1], n), 0.0),
    "symbols": lambda n, rng: (rng.integers(3, size=n) + rng.random(n) / 10, 0.5),
    "one wide range": lambda n, rng: (rng.random(n), 0.95),
    "narrow ranges": lambda n, rng: (np.sin(np.arange(n)), 0.01),
}


def check(x, tolerance, m, delay, *by_other_paths):
    found = [_kernel.count_matches(x, tolerance, m, delay), *by_other_paths]
    for length, by_path in zip((m, m + 1), zip(*found, strict=True), strict=True):
        expected = definition.counts(x, length, tolerance, delay)
        for counts in by_path:
            np.testing.assert_array_equal(counts[: len(expected)], expected)


@pytest.mark.parametrize("kind", SERIES)
@pytest.mark.parametrize("n", [13, 64, 511, 512, 513, 1300])
@pytest.mark.parametrize(("m", "delay"), [(1, 1), (2, 1), (2, 3), (4, 2)])
def test_every_path_counts_exactly(kind, n, m, delay):
    x, tolerance = SERIES[kind](n, np.random.default_rng(n))
    order, ranges, _, _ = _kernel.rank_samples(x, tolerance)
    found = [
        _kernel.count_in_band(order, ranges, m, delay),
        _kernel.count_in_tiles(order, ranges, m, delay),
    ]
    if m == 1:
        found.append(_kernel.count_by_sweep(order, ranges, delay))
    check(x, tolerance, m, delay, *found)


@pytest.mark.parametrize("kind", ["noise", "orbit", "cycle", "ties", "strays"])
@pytest.mark.parametrize("r", [0.3, 1.5])
@pytest.mark.parametrize(("m", "delay"), [(1, 1), (1, 900), (2, 1), (2, 700), (3, 1), (5, 2)])
def test_many_tiles_and_a_deep_tally_agree_with_the_band(kind, r, m, delay):
    """Only a long series has tiles that lie wholly inside a box."""
    n, rng = 2**15, np.random.default_rng(0)
    x = {
        "noise": rng.normal(size=n),
        "orbit": models.henon(n),
        "cycle": np.sin(0.1 * np.arange(n)),
        "ties": rng.integers(12, size=n) * 1.0,
        "strays": np.where(np.arange(n) % 1000 == 7, -999, 2 * rng.normal(size=n)),
    }[kind]
    order, ranges, _, _ = _kernel.rank_samples(x, r * x.std())
    short, long = _kernel.count_in_band(order, ranges, m, delay)
    if m == 1:
        found = _kernel.count_by_sweep(order, ranges, delay)
    else:
        found = _kernel.count_in_tiles(order, ranges, m, delay)
    for counts, expected, length in zip(found, (short, long), (m, m + 1), strict=True):
        windows = n - (length - 1) * delay
        np.testing.assert_array_equal(counts[:windows], expected[:windows])


@pytest.fixture
def paths(monkeypatch):
    taken = []
    for name in "count_in_band", "count_by_sweep", "count_in_tiles", "count_symbols":
        path = getattr(_kernel, name)
        monkeypatch.setattr(_kernel, name, lambda *a, n=name, p=path: taken.append(n) or p(*a))
    return taken


@pytest.mark.parametrize(
    ("m", "limit", "path"),
    [(1, "SWEEP_FROM", "count_by_sweep"), *((m, "TILES_FROM", "count_in_tiles") for m in (2, 3))],
)
@pytest.mark.parametrize("margin", [0, 1e-6])
def test_switch_from_the_band(monkeypatch, paths, m, limit, path, margin):
    x = models.henon(1500)
    monkeypatch.setattr(_kernel, limit, _kernel.rank_samples(x, 0.3)[2] + margin)
    check(x, 0.3, m, 2)
    assert paths == [path if margin == 0 else "count_in_band"]


def test_one_value_between_two_symbols_leaves_the_symbol_path(paths):
    x = np.random.default_rng(0).integers(2, size=600) * 1.0
    check(x, 0.5, 3, 1)
    x[300] = 0.5
    check(x, 0.5, 3, 1)
    assert paths == ["count_symbols", "count_in_band"]


def test_no_compiled_function_returns_an_array():
    """Ctrl-C can crash one that does."""
    examine(models.henon(600), n_resamples=2)
    for x in models.henon(600), np.arange(600) % 2, models.henon(300_000):
        apen(x), apen(x, m=1)
    kernels = [thing for thing in gc.get_objects() if issubclass(type(thing), Dispatcher)]
    ours = [kernel for kernel in kernels if kernel.__module__.startswith("apenft")]
    ours = [kernel for kernel in ours if not kernel.targetoptions.get("no_cpython_wrapper")]
    returned = [
        signature.return_type for kernel in ours for signature in kernel.nopython_signatures
    ]
    assert len(returned) >= 10
    assert [kind for kind in returned if "array" in str(kind).lower()] == []


def test_a_long_series_takes_the_tiles_and_is_exact(paths):
    x = models.henon(300_000)
    short, long = _kernel.count_matches(x, 0.15, 2, 1)
    assert paths == ["count_in_tiles"]
    for i in [0, len(long) - 1, *np.random.default_rng(0).integers(len(long), size=40)]:
        pairs = (abs(x[:-1] - x[i]) <= 0.15) & (abs(x[1:] - x[i + 1]) <= 0.15)
        assert short[i] == pairs.sum()
        assert long[i] == np.sum(pairs[:-1] & (abs(x[2:] - x[i + 2]) <= 0.15))
