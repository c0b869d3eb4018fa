"""Time `examine` and `examine_many`: ``make bench``."""

import json
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import antropy
import neurokit2
import numpy as np
from loky import get_reusable_executor
from scipy.signal import lfilter

from apenft import apen, examine, examine_many
from apenft.experiments import TEXTBOOK

from .timing import machine, python, race, save

Array = np.ndarray
PROCESSES = {
    "linear": lambda n, rng: lfilter([1], [1, -0.6], rng.normal(size=n)),
    "nonlinear": TEXTBOOK["threshold"],
}
SERIES = 40  # a few need many more simulations than most, so one series would not do


def draw(kind: str, n: int, count: int) -> list[Array]:
    return [PROCESSES[kind](n, np.random.default_rng([n, k])) for k in range(count)]


def baseline(x: Array) -> float:
    """The p-value as a user would get it from the peers."""
    surrogates = (neurokit2.signal_surrogate(x, "IAAFT", random_state=k) for k in range(199))
    values = np.array([antropy.app_entropy(y) for y in surrogates])
    return (1 + np.sum(values <= antropy.app_entropy(x))) / 200


def against_baseline(kind: str, n: int) -> dict:
    """The mean time for a series. The baseline always does the same work, so it gets two."""
    series = draw(kind, n, SERIES)
    runners = {
        "examine": lambda: [examine(x, rng=k).verdict for k, x in enumerate(series)],
        "baseline": lambda: [baseline(x) for x in series[:2]],
    }
    rejected = runners["examine"]().count("nonlinear")
    seconds = race(runners, 2)
    seconds = {"examine": seconds["examine"] / SERIES, "baseline": seconds["baseline"] / 2}
    return {"input": kind, "n": n, "series": SERIES, "rejected": rejected, "seconds": seconds}


def growth(kind: str) -> dict:
    """The time and memory at two lengths, for verdicts that take equally many simulations."""
    series = {str(n): _plain_case(kind, n) for n in (10**4, 10**5)}
    seconds = race({n: partial(examine, x, rng=0) for n, x in series.items()}, 3)
    peaks = {n: _peak_bytes(x) / len(x) for n, x in series.items()}
    return {"seconds": seconds, "bytes_per_point": peaks}


def _plain_case(kind: str, n: int) -> Array:
    """The first series that is no close call, since one of those costs more at any length."""
    fewest = {"linear": [19], "nonlinear": [199] * 3}[kind]
    return next(
        x
        for x in draw(kind, n, 10)
        if [null.n_resamples for null in examine(x, rng=0).by_null.values()] == fewest
    )


def _peak_bytes(x: Array) -> int:
    tracemalloc.start()  # which sees numpy's arrays, and numba's
    examine(x, rng=0)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def two_workers(n: int) -> dict[str, float]:
    """The gain over one worker on 200 series: the median ratio of runs made back to back."""
    study = partial(examine_many, draw("linear", n, 200), rng=0)
    runners = {"one": study, "first": partial(study, workers=2), "later": partial(study, workers=2)}
    rounds = []
    for _ in range(5):
        get_reusable_executor().shutdown()  # so that the first call has to start its workers
        rounds.append(race(runners, 1))
    return {k: np.median([t["one"] / t[k] for t in rounds]) for k in ("first", "later")}


def long_gap() -> dict[str, float]:
    """Two sittings of 750 points, a week apart at one sample a second, and with no gap."""
    (x,) = draw("linear", 1500, 1)
    apart = np.r_[x[:750], np.full(7 * 86_400, np.nan), x[750:]]
    return race({"clean": partial(examine, x, rng=0), "spoiled": partial(examine, apart, rng=0)}, 5)


def strays(n: int, deviation: float) -> dict[str, float]:
    """ApEn of noise, clean and with every thousandth value -999."""
    x = np.random.default_rng(0).normal(0, deviation, n)
    coded = np.where(np.arange(n) % 1000 == 0, -999, x)
    return race({"clean": partial(apen, x), "spoiled": partial(apen, coded)}, 2)


def first_run() -> dict[str, float]:
    """A newcomer's first command, with nothing compiled, and the same command again."""
    with tempfile.TemporaryDirectory() as cache:
        words = "-m", "apenft", "examine", "--example", "henon", "--seed", "0"
        run = partial(python, *words, NUMBA_CACHE_DIR=cache)
        return race({"first": run}, 1) | race({"later": run}, 3)


def measure() -> dict:
    cases = ("linear", 4096), ("nonlinear", 4096), ("linear", 300)
    return {
        "machine": machine("numpy", "numba", "scipy", "antropy", "neurokit2"),
        "baseline": [against_baseline(*case) for case in cases],
        "growth": {kind: growth(kind) for kind in PROCESSES},
        "two_workers": {str(n): two_workers(n) for n in (300, 4096)},
        "awkward": {
            "`examine`, 1,500 points with a gap of 604,800": long_gap(),
            "`apen`, 10⁵ points of deviation 1, every thousandth −999": strays(10**5, 1),
            "The same with 10⁶ points": strays(10**6, 1),
            "The same with 10⁶ points of deviation 3": strays(10**6, 3),
        },
        "first_run": first_run(),
    }


if __name__ == "__main__":
    results = measure()
    print(json.dumps(results, indent=1))
    save(results, Path(__file__).with_suffix(".json"))
