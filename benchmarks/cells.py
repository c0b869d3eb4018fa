"""The cells of the studies: which test meets which process, and how one cell is counted."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from apenft import datasets, examine, surrogate_test
from apenft.experiments import TEXTBOOK

from . import ablations, flows, held_out, nuisances, processes
from .ablations import ABLATIONS
from .gaps import GAPS
from .processes import NULLS

GROUPS = {
    **NULLS,
    "noisy-instrument": processes.NOISY_INSTRUMENTS,
    "further-linear": processes.FURTHER_LINEAR,
    "textbook": TEXTBOOK,
    "further-nonlinear": processes.FURTHER_NONLINEAR,
    "impostor": processes.IMPOSTORS,
    "further-impostor": processes.FURTHER_IMPOSTORS,
    "borderline": processes.BORDERLINE,
    "sensors": processes.SENSORS,
    **flows.GROUPS,
    **GAPS,
    **nuisances.GROUPS,
    **held_out.GROUPS,
    **ablations.GROUPS,
}
LONG_RUN = 50_000  # points
DESIGN_LINEAR = *NULLS, "noisy-instrument", "further-linear"
# For each test, groups of processes, and the number of series at each length: 200 for false alarms,
# and 100 or 50 for power. For a classic recording, it is the number of seeds.
_PLAN = [
    ("examine", ["held-out-linear"], {300: 200, 1024: 200}),
    ("examine", ["held-out-any-linear"], {100: 200, 4096: 200}),
    ("examine", ["held-out-nonlinear"], {300: 100}),
    ("examine", ["held-out-nuisance-linear", "held-out-sensors", "sensors"], {1024: 200}),
    ("examine", ["held-out-flows", "chaotic-flows", "oscillators", "maps"], {2048: 50}),
    ("coverage", ["held-out-nonlinear", "textbook", "steady-flows"], {1024: 50}),
    ("examine", ["textbook"], {100: 100, 300: 100, 1024: 100}),
    ("examine", ["further-nonlinear"], {300: 100}),
    ("examine", ["classic"], {0: 20}),
    ("seeds", ["borderline"], {150: 40}),
    ("examine", ["impostor", "further-impostor"], {500: 200}),
    ("examine", ["nuisance-linear", "nuisance-hard", "gaps"], {1024: 200}),
    ("examine", DESIGN_LINEAR, {300: 200, 1024: 200}),
    (
        "examine",
        ["held-out-nuisance-nonlinear", "nuisance-nonlinear", "gaps-nonlinear"],
        {1024: 100},
    ),
    ("examine", ["many-pieces"], {8192: 200}),
    ("examine", ["seizures"], {4096: 100}),
    ("bds", ["textbook", "held-out-nonlinear", "held-out-linear"], {300: 200}),
    ("apen", ["textbook", "held-out-nonlinear", "held-out-linear"], {300: 200}),
]


def _column(file: str, name: str) -> np.ndarray:
    return pd.read_csv(datasets.fetch(file))[name].to_numpy(float)


RECORDINGS: dict[str, dict[str, Callable[[], Iterable[np.ndarray]]]] = {
    "seizures": {"Bonn set E": lambda: datasets.bonn_eeg("E")},
    "classic": {
        "lynx, as logarithms": lambda: repeat(np.log(_column("lynx.csv", "value"))),
        "yearly sunspots": lambda: repeat(_column("sunspot.year.csv", "value")),
        "monthly sunspots": lambda: repeat(datasets.sunspots()),
        "Old Faithful, waiting times": lambda: repeat(_column("geyser.csv", "waiting")),
        "DAX returns": lambda: repeat(np.diff(np.log(_column("EuStockMarkets.csv", "DAX")))),
    },
}


class Cell(NamedTuple):
    test: str
    group: str
    process: str
    n: int
    series: int


class Outcome(NamedTuple):
    """What a test made of one series."""

    events: dict[str, bool]  # which are counted
    numbers: list[float]  # which would change with almost any change in the test


def cells(study: str) -> Iterator[Cell]:
    if study == "ablations":
        for name, ablation in ABLATIONS.items():
            yield Cell(
                f"without {name}", ablation.group, ablation.process, ablation.n, ablation.series
            )
        return
    names = GROUPS | RECORDINGS
    for test, groups, sizes in _PLAN:
        for n, series in sizes.items():
            for group in groups:
                yield from (Cell(test, group, name, n, series) for name in names[group])


def count(cell: Cell) -> dict:
    """How often each event came, and the numbers of the first series."""
    found = list(outcomes(cell))
    counts = {name: sum(one.events[name] for one in found) for name in found[0].events}
    return counts | {"first": rounded(found[0].numbers)}


def rounded(numbers: list[float]) -> list[float | None]:
    return [None if np.isnan(number) else float(f"{number:.6g}") for number in numbers]


def outcomes(cell: Cell) -> Iterator[Outcome]:
    """The outcome of each series in turn. Within a study, every test meets the same series."""
    entropy = [zlib.crc32(cell.process.encode()), cell.n]
    generators = np.random.default_rng(entropy).spawn(cell.series)
    if cell.group in RECORDINGS:
        series = iter(RECORDINGS[cell.group][cell.process]())
    else:
        series = (_draw(cell, rng) for rng in generators)
    for x, rng in zip(series, generators, strict=False):
        if cell.test == "coverage":
            yield _covers(_long_run_effect(cell.group, cell.process), x, rng)
        else:
            yield TESTS[cell.test](x, rng)


def _draw(cell: Cell, rng: np.random.Generator) -> np.ndarray:
    while True:
        x = GROUPS[cell.group][cell.process](cell.n, rng)
        # A short series can stay clipped throughout, and no test takes it.
        if np.nanmin(x) < np.nanmax(x):
            return x


def _by_examine(x: np.ndarray, rng: np.random.Generator) -> Outcome:
    result = examine(x, rng=rng)
    events = {
        "rejected": result.verdict == "nonlinear",
        "inconclusive": result.verdict == "inconclusive",
        **{kind: kind in result.kinds for kind in ("mean", "variance", "irreversible")},
        "effect": bool(result.effect_interval and result.effect_interval[0] > 0),
        "large effect": bool(result.effect_size > 0.05),
        "thinned": any(done.kind == "thinning" for done in result.treatments),
    }
    distances = [seen.distance for seen in result.by_statistic.values()]
    return Outcome(events, [result.pvalue, result.effect_size, sum(distances)])


@cache
def _long_run_effect(group: str, process: str) -> float:
    rng = np.random.default_rng(0)
    return examine(GROUPS[group][process](LONG_RUN, rng), n_resamples=39, rng=rng).effect_size


def _covers(long_run: float, x: np.ndarray, rng: np.random.Generator) -> Outcome:
    """Does the interval hold the effect size of a very long run of the same process?"""
    result = examine(x, rng=rng)
    low, high = result.effect_interval or (np.nan, np.nan)
    events = {
        "covered": low <= long_run <= high,
        "close": abs(result.effect_size - long_run) < 0.05,
    }
    return Outcome(events, [long_run, low, high])


def _with_ten_seeds(x: np.ndarray, rng: np.random.Generator) -> Outcome:
    pvalues = np.array([examine(x, rng=rng).pvalue for _ in range(10)])
    events = {
        "near": bool(0.01 < np.median(pvalues) < 0.2),
        "flips": bool(pvalues.min() <= 0.05 < pvalues.max()),
        "unsteady": bool(pvalues.min() <= 0.02 and pvalues.max() >= 0.15),
    }
    return Outcome(events, pvalues[:2].tolist())


def _without(name: str, x: np.ndarray, rng: np.random.Generator) -> Outcome:
    """`examine` with and without one mechanism, on the same series and with the same seed."""
    seed = int(rng.integers(2**32))
    whole = examine(x, n_resamples=79, rng=seed)
    with ABLATIONS[name].switch_off():
        ablated = examine(x, n_resamples=79, rng=seed)
    with_it, without_it = whole.verdict == "nonlinear", ablated.verdict == "nonlinear"
    events = {"with": with_it, "without": without_it, "changed": with_it != without_it}
    return Outcome(events, [whole.pvalue, ablated.pvalue])


def _by_bds(x: np.ndarray, rng: np.random.Generator) -> Outcome:
    """The usual recipe: BDS at its defaults, on the errors of the best autoregression."""
    from statsmodels.regression.linear_model import burg
    from statsmodels.tsa.stattools import bds, pacf_burg

    variances = pacf_burg(x, nlags=12)[1][1:]
    order = 1 + int(np.argmin(len(x) * np.log(variances) + 2 * np.arange(12)))
    errors = np.convolve(x, np.r_[1, -burg(x, order)[0]], "valid")
    statistic, pvalue = bds(errors)
    return Outcome({"rejected": bool(pvalue <= 0.05)}, [float(statistic)])


def _by_apen_alone(x: np.ndarray, rng: np.random.Generator) -> Outcome:
    """One statistic against one null, at the best of the settings in the book."""
    result = surrogate_test(x, method="transformed-gaussian", r=0.75, rng=rng)
    return Outcome({"rejected": result.pvalue <= 0.05}, [result.statistic, result.significance])


TESTS = {
    "examine": _by_examine,
    "bds": _by_bds,
    "apen": _by_apen_alone,
    "seeds": _with_ten_seeds,
    **{f"without {name}": partial(_without, name) for name in ABLATIONS},
}
