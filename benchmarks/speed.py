"""Time the package beside its peers, after checking that they agree: ``make bench``."""

import json
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import antropy
import EntropyHub
import neurokit2
import numpy as np
from llvmlite.binding import get_host_cpu_features
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft
from scipy.spatial import cKDTree

from apenft import _kernel, apen, datasets, models, sampen, surrogate_test

from .timing import machine, processor, python, race, save

Array = np.ndarray
INPUTS: dict[str, Callable[[int, int], Array]] = {
    "noise": lambda n, k: np.random.default_rng(k).normal(size=n),
    "Hénon": lambda n, k: models.henon(n, start=(0.01 * k, 0)),
    "laser": lambda n, k: datasets.santa_fe_a()[1500 * k :][:n],
    "sine": lambda n, k: np.sin((0.1 + 0.01 * k) * np.arange(n)),
    "binary": lambda n, k: np.random.default_rng(k).integers(2, size=n) * 1.0,
}


def tree_apen(x: Array, m: int) -> float:
    phi = []
    for windows in sliding_window_view(x, m), sliding_window_view(x, m + 1):
        tree = cKDTree(windows)
        counts = tree.query_ball_point(windows, 0.2 * x.std(), np.inf, return_length=True)
        phi.append(np.log(counts / len(windows)).mean())
    return phi[0] - phi[1]


def tree_sampen(x: Array, m: int) -> float:
    trees = (cKDTree(sliding_window_view(x, k)[: len(x) - m]) for k in (m, m + 1))
    b, a = (tree.count_neighbors(tree, 0.2 * x.std(), np.inf) - tree.n for tree in trees)
    return np.log(b / a)


TOOLS: dict[str, dict[str, Callable[[Array, int], float]]] = {
    "ApEn": {
        "apenft": apen,
        "antropy": antropy.app_entropy,
        "NeuroKit2": lambda x, m: neurokit2.entropy_approximate(x, 1, m, 0.2 * x.std())[0],
        "EntropyHub": lambda x, m: EntropyHub.ApEn(x, m, 1, 0.2 * x.std())[0][m],
        "cKDTree": tree_apen,
    },
    "SampEn": {
        "apenft": sampen,
        "antropy": antropy.sample_entropy,
        "NeuroKit2": lambda x, m: neurokit2.entropy_sample(x, 1, m, 0.2 * x.std())[0],
        "cKDTree": tree_sampen,
    },
}


def takes_part(tool: str, n: int, m: int) -> bool:
    longest = {"apenft": np.inf, "EntropyHub": 1024, "cKDTree": 20_000}.get(tool, 100_000)
    return n <= longest and (tool, m) != ("antropy", 1)  # antropy refuses m = 1


def compare(statistic: str, kind: str, n: int, m: int, rounds: int) -> dict:
    # Several series, or the processor would learn one's branches by heart.
    series = [INPUTS[kind](n, k) for k in range(3 if n <= 4096 else 1)]
    tools = {name: f for name, f in TOOLS[statistic].items() if takes_part(name, n, m)}
    runners = {name: lambda f=f: [f(x, m) for x in series] for name, f in tools.items()}
    ours = runners["apenft"]()
    for name, run in runners.items():
        # NeuroKit2 returns the absolute value of ApEn.
        expected = np.abs(ours) if name == "NeuroKit2" else ours
        np.testing.assert_allclose(run(), expected, rtol=0, atol=1e-11, err_msg=f"{name}, {kind}")
    seconds = {name: t / len(series) for name, t in race(runners, rounds).items()}
    ratio = min((t for name, t in seconds.items() if name != "apenft"), default=np.nan)
    print(f"{statistic} {kind:6} N={n:<7} m={m:<2} {ratio / seconds['apenft']:6.1f}x", flush=True)
    return {"statistic": statistic, "input": kind, "n": n, "m": m, "seconds": seconds}


def growth(kind: str) -> dict[str, float]:
    return race({str(n): partial(apen, INPUTS[kind](n, 0)) for n in (10**5, 10**6)}, 9)


def longer_windows(kind: str) -> dict[str, float]:
    return race({str(m): partial(apen, INPUTS[kind](10**6, 0), m) for m in (2, 3)}, 5)


def paths(kind: str, m: int) -> dict[str, float]:
    """What the chosen path saves over the plain band, on a long series."""
    x = INPUTS[kind](300_000, 0)
    tolerance = 0.2 * x.std()

    def band() -> tuple:
        return _kernel.count_in_band(*_kernel.rank_samples(x, tolerance)[:2], m, 1)

    return race({"chosen": lambda: _kernel.count_matches(x, tolerance, m, 1), "band": band}, 3)


def without_avx512() -> list[dict]:
    """The usual case again, in a process where numba and numpy stop at AVX2."""
    if not get_host_cpu_features().get("avx512f"):
        return []
    features = get_host_cpu_features()
    features.update({name: False for name in features if name.startswith(("avx512", "evex512"))})
    script = (
        "import json; from benchmarks.speed import compare\n"
        "print(json.dumps([compare('ApEn', kind, 4096, 2, 5) for kind in ('noise', 'Hénon')]))"
    )
    printed = python(
        "-c",
        script,
        NUMBA_CPU_FEATURES=features.flatten(),
        NPY_DISABLE_CPU_FEATURES="X86_V4 AVX512_ICL AVX512_SPR",
    )
    return json.loads(printed.splitlines()[-1])


def whole_test() -> dict[str, float]:
    x, rng = INPUTS["Hénon"](4096, 0), np.random.default_rng(0)

    def loop() -> list[float]:
        spectrum = rfft(x)
        phases = (np.r_[1, np.exp(2j * np.pi * rng.random(2047)), 1] for _ in range(199))
        return [antropy.app_entropy(y) for y in (x, *(irfft(spectrum * p) for p in phases))]

    ours = partial(surrogate_test, x, match_ends=False, rng=0)
    np.testing.assert_allclose(np.mean(loop()[1:]), ours().null_distribution.mean(), atol=0.01)
    return race({"loop": loop, "apenft": ours}, 5)


def two_workers() -> dict[str, float]:
    """The gain over one worker. Best times would favour whoever met a moment with a spare core,
    so this is the median ratio of runs made back to back."""
    test = partial(surrogate_test, INPUTS["Hénon"](4096, 0), match_ends=False, rng=0)
    with ProcessPoolExecutor(2) as pool:
        runners = {"one": 1, "threads": 2, "processes": pool}
        runners = {name: partial(test, workers=workers) for name, workers in runners.items()}
        rounds = [race(runners, 1) for _ in range(100)]
    return {k: np.median([t["one"] / t[k] for t in rounds]) for k in ("threads", "processes")}


def bytes_per_point() -> float:
    """How much N = 10⁶, the series included, raises the peak memory of a warm process."""
    script = (
        "import numpy, apenft\n"
        "apenft.apen(numpy.sin(numpy.arange(1000)))\n"
        "peak = lambda: int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
        "before = peak()\n"
        "apenft.apen(numpy.random.default_rng(0).normal(size=10**6))\n"
        "print((peak() - before) * 1024 / 10**6)"
    )
    return float(python("-c", script)) if sys.platform == "linux" else np.nan


def keep_usual_cases(cases: list[dict]) -> None:
    """The lead depends on the processor, so keep the usual cases of each that they were run on."""
    path = Path(__file__).with_name("processors.json")
    kept = json.loads(path.read_text("utf-8")) if path.exists() else {}
    usual = [c for c in cases if (c["statistic"], c["n"], c["m"]) == ("ApEn", 4096, 2)]
    save(kept | {processor(): usual}, path)


def main() -> None:
    warnings.filterwarnings("ignore", "the series is so short")
    long_inputs = [kind for kind in INPUTS if kind != "laser"]
    cases = [
        *product(["ApEn"], INPUTS, [4096], [2, 3, 4, 5], [5]),
        *product(["SampEn"], INPUTS, [4096], [2], [5]),
        *product(["ApEn"], INPUTS, [4096], [1, 10], [1]),
        *product(["ApEn"], INPUTS, [100, 1024], [1, 2, 5, 10], [2]),
        *product(["ApEn"], long_inputs, [16384, 10**5], [2, 3], [1]),
        *product(["ApEn"], long_inputs, [10**6], [2], [3]),
    ]
    results = {
        "machine": machine("numpy", "numba", "scipy", "antropy", "neurokit2", "EntropyHub"),
        "cases": [compare(*case) for case in cases],
        "growth": {kind: growth(kind) for kind in ("noise", "Hénon")},
        "without_avx512": without_avx512(),
        "longer_windows": {kind: longer_windows(kind) for kind in ("noise", "Hénon")},
        "paths": {
            "tiles": paths("noise", 2),
            "sweep": paths("noise", 1),
            "words": paths("binary", 2),
        },
        "whole_test": whole_test(),
        "two_workers": two_workers(),
        "bytes_per_point": bytes_per_point(),
    }
    print(json.dumps({key: value for key, value in results.items() if key != "cases"}, indent=1))
    save(results, Path(__file__).with_suffix(".json"))
    keep_usual_cases(results["cases"])


if __name__ == "__main__":
    main()
