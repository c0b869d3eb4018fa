"""The figures to play with: their numbers and their controls. ``play.js`` draws them."""

import html
import json
import math
import warnings
from importlib.resources import files
from typing import Any

import numpy as np

from .. import datasets, models
from .._core import checks
from .._core.display import display_raw
from ..entropy import apen, match_counts
from ..experiments import linear_noise, paper_test, random_orbit
from ..surrogates import make_surrogates

Slider = tuple[str, str, float, float, float, float]  # name, label, low, high, step, start
_RERUNS = 9  # of the logistic map's test, since one S can be off by a factor of two


def play(name: str) -> None:
    """Show a figure to play with, in a notebook and on the site alike.

    Parameters
    ----------
    name : {"lineup", "scramble", "windows", "logistic", "instrument"}
        Which one.
    """
    sliders, numbers = _FIGURES[checks.one_of("name", name, _FIGURES)]()
    controls = ""
    for key, label, low, high, step, start in sliders:
        # Without autocomplete="off", Back would restore the thumbs behind the script's back.
        # The last attribute keeps JupyterLab from taking the arrow keys for its own shortcuts.
        controls += (
            f'<label><span>{label}</span><span aria-hidden="true"></span><input type="range" '
            f'name="{key}" min="{low}" max="{high}" step="{step}" value="{start}" '
            'autocomplete="off" data-lm-suppress-shortcuts="true"></label>'
        )
    data = html.escape(json.dumps(numbers, separators=(",", ":")))
    style, script = (files(__package__).joinpath(f"play.{end}") for end in ("css", "js"))
    page = (
        f'<style>{style.read_text("utf-8")}</style><div class="interactive" id="play-{name}" '
        f'data-numbers="{data}">{controls}<div class="picture"></div>'
        '<p aria-live="polite">Run this cell to draw the figure.</p></div>'
        f"<script>{script.read_text('utf-8')}</script>"
    )
    display_raw({"text/html": page})


def _rounded(values: Any, digits: int) -> Any:
    return (np.round(values, digits) + 0.0).tolist()  # adding 0 turns -0.0 into 0.0


def _cut(significance: float) -> float:
    """To one decimal, but downwards, so that 9.96 never shows as the threshold of 10."""
    return math.floor(10 * significance) / 10


def _windows() -> tuple[list[Slider], dict]:
    x = datasets.santa_fe_a()[400:520]
    lengths, fractions = range(1, 6), np.arange(1, 21) / 20
    with warnings.catch_warnings():
        # The reader is meant to see where matches run out.
        warnings.simplefilter("ignore")
        states = [
            [
                {
                    "tolerance": round(r * x.std(), 6),
                    "apen": round(apen(x, m, r), 3),
                    "counts": [counts.tolist() for counts in match_counts(x, m, r)],
                }
                for r in fractions
            ]
            for m in lengths
        ]
    # Start where the lesson shows: at the steepest window with matches that stay and that leave.
    before, after = (counts[: len(x) - 5] for counts in match_counts(x))
    telling = 1 + int(np.argmax(abs(np.diff(x[:-4])) * (after > 1) * (before > after + 1)))
    sliders: list[Slider] = [
        ("m", "Window length m", 1, 5, 1, 2),
        ("r", "Tolerance r", 0.05, 1, 0.05, 0.2),
        ("i", "Window starts at", 1, len(x) - 5, 1, telling),
    ]
    return sliders, {"series": x.tolist(), "states": states}


def _logistic() -> tuple[list[Slider], dict]:
    states, rng = [], np.random.default_rng(0)
    for mu in np.arange(3400, 4001, 5) / 1000:
        orbits = [random_orbit(models.logistic, 4096, rng, mu=mu) for _ in range(_RERUNS)]
        results = [paper_test(x, rng) for x in orbits]
        own = np.median([result.statistic for result in results])
        null = np.median([result.null_distribution.mean() for result in results])
        s = float(np.median([result.significance for result in results]))
        # Between two values that are next to zero, S only compares effects of the series' ends.
        is_meaningless = math.isnan(s) or max(own, null) < 0.0005
        states.append(
            {
                "series": _rounded(results[0].series[:96], 3),
                "surrogate": _rounded(results[0].surrogate[:96], 3),
                "apen": _rounded(own, 3),
                "mean": _rounded(null, 3),
                "s": None if is_meaningless else _cut(s),
            }
        )
    return [("mu", "Parameter μ", 3.4, 4, 0.005, 3.7)], {"states": states, "reruns": _RERUNS}


def _scramble() -> tuple[list[Slider], dict]:
    """Each phase goes a share of the way from the map's own to that of one FT surrogate."""
    x = models.henon(512)
    waves = np.fft.rfft(x)
    angles = np.angle(np.fft.rfft(make_surrogates(x, 1, rng=0)[0]) / waves)
    angles[[0, -1]] = 0  # the mean and the fastest wave are real, and cannot turn by degrees
    states = []
    for share in np.linspace(0, 1, 21):
        y = np.fft.irfft(waves * np.exp(1j * share * angles))
        power = abs(np.fft.rfft(y)[1:]) ** 2 / len(y)
        states.append(
            {
                "series": _rounded(y, 2),
                "power": power.reshape(32, -1).mean(axis=1).round(3).tolist(),
                "apen": round(apen(y), 3),
            }
        )
    return [("share", "Phases scrambled, %", 0, 100, 5, 0)], {"states": states}


def _lineup() -> tuple[list[Slider], dict]:
    rng = np.random.default_rng(0)
    suspects = {
        "the laser": datasets.santa_fe_a()[:4096],
        "the Hénon map, a model of chaos, with a little noise": (
            models.henon(4096) + rng.normal(0, 0.1, 4096)
        ),
        "the bell, which is linear noise": linear_noise([1.3, -0.9], 4096, rng),
    }
    rounds = []
    for name, x in suspects.items():
        rows = np.vstack([x, make_surrogates(x, 5, rng=rng)])
        rounds.append(
            {
                "name": name,
                "rows": _rounded((rows[:, :100] - x.mean()) / x.std(), 2),
                "apen": _rounded(apen(rows), 3),
                "s": _cut(paper_test(x, rng).significance),
            }
        )
    return [], {"rounds": rounds}


def _instrument() -> tuple[list[Slider], dict]:
    """Every position of the sliders reads the same ten linear series."""
    hidden = [linear_noise([0.9], 1024, seed) for seed in range(10)]
    states = [
        [_through_instrument(hidden, skew, step) for step in np.linspace(0, 1, 5)]
        for skew in np.linspace(0, 1, 5)
    ]
    sliders: list[Slider] = [
        ("skew", "Skew", 0, 1, 0.25, 0),
        ("step", "Rounding step", 0, 1, 0.25, 0),
    ]
    return sliders, {"states": states, "length": len(hidden[0])}


def _through_instrument(hidden: list[np.ndarray], skew: float, step: float) -> dict:
    from ..examination import examine  # slow to import

    seen = []
    for z in hidden:
        x = np.exp(skew * z / z.std()) if skew else z
        x = (x - x.mean()) / x.std()
        seen.append(step * np.round(x / step) if step else x)
    return {
        "series": _rounded(seen[0][:200], 2),
        "s": [_cut(paper_test(x, k).significance) for k, x in enumerate(seen)],
        "verdicts": [examine(x, n_resamples=39, rng=k).verdict for k, x in enumerate(seen)],
    }


_FIGURES = {
    "windows": _windows,
    "logistic": _logistic,
    "scramble": _scramble,
    "lineup": _lineup,
    "instrument": _instrument,
}
