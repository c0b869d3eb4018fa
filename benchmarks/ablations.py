"""What each mechanism of `examine` buys: a way to switch it off, and a process on which it shows.

A mechanism stays only if its gain is clear: of the series whose verdict it changes, so many more
go the right way than the wrong that a sign test gives p under 0.01.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from apenft import models, nulls
from apenft.examination import _decide, _measure, _prepare, _test
from apenft.experiments import TEXTBOOK, random_orbit
from apenft.nuisances import cycles, drift, outliers, sampling
from apenft.surrogates import NULLS

from . import flows
from .nuisances import sentinel

Switch = Callable[[], AbstractContextManager]


class Ablation(NamedTuple):
    group: str
    process: str
    n: int
    switch_off: Switch
    series: int = 100  # 400 where the gain is small


def replacing(module: Any, name: str, value: Any) -> Switch:
    return lambda: mock.patch.object(module, name, value)


def giving(module: Any, name: str, result: Any) -> Switch:
    return replacing(module, name, lambda *arguments: result)


def finding_nothing(module: Any, name: str) -> Switch:
    return replacing(module, name, lambda x, *rest: np.zeros(len(x), bool))


def without_statistic(name: str) -> Switch:
    true = _test.joint_scores
    is_kept = np.array([other != name for other in _measure.STATISTICS])
    return replacing(_test, "joint_scores", lambda distances: true(distances * is_kept))


def without_null(name: str) -> Switch:
    return lambda: mock.patch.dict(NULLS, {name: NULLS[name]._replace(fit=None)})


def wrapping(module: Any, name: str, wrapper: Callable[..., Any]) -> Switch:
    true = getattr(module, name)
    return replacing(module, name, lambda *arguments: wrapper(true, *arguments))


def with_a_straight_instrument(
    true: Callable, scores: np.ndarray, g: np.ndarray, *rest: Any
) -> Any:
    return true(scores, np.linspace(-8, 8, len(g)))


def dense_mackey_glass(n: int, rng: np.random.Generator) -> np.ndarray:
    x = random_orbit(models.mackey_glass, n, rng, interval=0.25, discard=4000)
    return x + rng.normal(0, 0.1 * x.std(), n)


def lorenz_with_a_sentinel(n: int, rng: np.random.Generator) -> np.ndarray:
    return sentinel(TEXTBOOK["Lorenz, noise 0.3"](n, rng), rng)


# Nonlinear processes that only the ablations use
OWN = "ablation-nonlinear"
GROUPS = {
    OWN: {
        "dense Mackey-Glass, noise 0.1": dense_mackey_glass,
        "Lorenz, with a value of -9999": lorenz_with_a_sentinel,
        "van der Pol, lightly shaken": flows.measured(flows.van_der_pol(0.03), 0.02, 30, 30),
    }
}
GAUSSIAN, NOISY = "transformed-gaussian", "noisy-instrument"
CURVED, SPOILED = "further-nonlinear", "nuisance-linear"
ABLATIONS = {
    "the second null": Ablation("linear", "AR(1), exponential noise", 300, without_null("linear")),
    "the third null": Ablation(NOISY, "AR(1), exp, noise 0.1", 1024, without_null(NOISY)),
    "allowing noise on a linear process": Ablation(
        "sensors", "shots, noise 0.5", 1024, giving(nulls, "_fit_noisy_linear", [])
    ),
    "correcting the spectrum for the instrument": Ablation(
        GAUSSIAN,
        "narrow-band, clipped",
        1024,
        wrapping(nulls, "_hidden_amplitudes", with_a_straight_instrument),
    ),
    "undoing the instrument by a spline": Ablation(
        GAUSSIAN, "band-pass, saturating", 1024, replacing(nulls, "_SMOOTH", 0), 400
    ),
    "keeping the spectrum's fine structure": Ablation(
        GAUSSIAN, "echo at lag 100", 1024, giving(nulls, "_fine_structure", 1.0), 400
    ),
    "allowing a filter that responds late": Ablation(
        "linear", "MA(1), 2, exponential noise", 300, replacing(nulls, "_LEAST_GAIN", np.inf)
    ),
    "fitting that response in detail": Ablation(
        "further-linear",
        "a new moving average, exponential noise",
        300,
        replacing(nulls, "_improved", lambda turn, *rest: turn),
    ),
    "deconvolving the noise from the values": Ablation(
        NOISY,
        "smooth, clipped at zero, noise 0.2",
        300,
        replacing(nulls, "_deconvolved", lambda values, noise: np.sort(values)),
    ),
    "trying a second noise level": Ablation(
        NOISY, "AR(1), exp, noise 0.1", 1024, replacing(nulls, "_SHARES_OF_MOST_NOISE", (1,)), 400
    ),
    "ignoring power that the noise could explain": Ablation(
        NOISY, "smooth, clipped at zero, noise 0.2", 1024, replacing(nulls, "_DOUBT", 0), 400
    ),
    "testing the values as well as their scores": Ablation(
        NOISY,
        "smooth, clipped at zero, noise 0.2",
        300,
        wrapping(nulls, "_on_both_scales", lambda true, *arguments: true(*arguments)[:1]),
    ),
    "coarse ApEn": Ablation(CURVED, "ARCH(1)", 300, without_statistic("coarse ApEn")),
    "time reversal": Ablation(
        "textbook", "Hénon, noise 0.7", 300, without_statistic("time reversal")
    ),
    "prediction": Ablation("textbook", "product of kicks", 300, without_statistic("prediction")),
    "volatility": Ablation("textbook", "GARCH", 300, without_statistic("volatility")),
    "best lag": Ablation(CURVED, "cosine at lag 12", 400, without_statistic("best lag")),
    "adjusting the statistics for linear correlation": Ablation(
        CURVED,
        "ARCH(1)",
        300,
        wrapping(
            _test, "distances", lambda true, table: true(np.c_[table[:, :-2], 0 * table[:, -2:]])
        ),
        400,
    ),
    "allowing for the fit's error at gaps": Ablation(
        "gaps", "20% scattered", 1024, replacing(_test, "_FIT_ERROR", 0), 400
    ),
    "choosing the delay": Ablation(
        OWN, "dense Mackey-Glass, noise 0.1", 1024, giving(sampling, "choose_delay", 1)
    ),
    "thinning held or interpolated samples": Ablation(
        SPOILED, "interpolated", 1024, giving(sampling, "find_resampling", None)
    ),
    "leaving out stuck samples": Ablation(
        SPOILED, "filled forward", 600, finding_nothing(sampling, "stuck_samples"), 400
    ),
    "masking gross errors": Ablation(
        OWN, "Lorenz, with a value of -9999", 300, finding_nothing(outliers, "gross_errors")
    ),
    "masking spikes": Ablation(SPOILED, "ectopic beats", 600, finding_nothing(outliers, "spikes")),
    "masking long excursions": Ablation(
        SPOILED, "blinks", 600, finding_nothing(outliers, "_excursions")
    ),
    "removing cycles": Ablation(SPOILED, "seasons", 600, giving(cycles, "find_cycles", [])),
    "removing a cycle's harmonics": Ablation(
        "impostor",
        "sawtooth in noise",
        300,
        replacing(cycles, "_with_harmonics", lambda cycle, x: cycle),
    ),
    "refitting a cycle, and letting it grow": Ablation(
        "further-impostor",
        "growing seasonal pattern",
        500,
        replacing(cycles, "_refined", lambda cycle, x, keep_frequency: cycle),
    ),
    "leaving in a cycle that wanders": Ablation(
        CURVED, "Mackey-Glass, noise 0.1", 300, giving(cycles, "_tops_a_hill", False), 400
    ),
    "leaving in a cycle whose phase moves": Ablation(
        OWN, "van der Pol, lightly shaken", 1024, giving(cycles, "_phase_wanders", False)
    ),
    "leaving in a cycle that is part of the dynamics": Ablation(
        "chaotic-flows",
        "Rössler, noise 5%",
        1024,
        giving(_prepare, "_is_harder_to_forecast", False),
    ),
    "leaving in spikes that the past foretells": Ablation(
        "seizures", "Bonn set E", 4096, giving(outliers, "are_forecast", False)
    ),
    "leaving a series whole unless its pieces differ": Ablation(
        "chaotic-flows", "Rössler, noise 0%", 1024, replacing(drift, "_LEAST_CONTRAST", 0)
    ),
    "no verdict for an angle that wraps": Ablation(
        "sensors", "compass, 120°", 300, giving(_decide, "steps_round_a_circle", None)
    ),
    "evening out a seasonal variance": Ablation(
        "further-impostor",
        "seasonal mean and variance",
        500,
        giving(cycles, "loudness_over", None),
    ),
    "no verdict if a cycle outlasts its removal": Ablation(
        "impostor", "pulses in noise", 300, giving(cycles, "is_locked", False), 400
    ),
    "no verdict for a gliding frequency": Ablation(
        "further-impostor", "chirp", 500, giving(cycles, "is_a_chirp", False)
    ),
    "cutting at steps": Ablation(SPOILED, "step in level", 600, giving(drift, "likely_cuts", [])),
    "subtracting a trend": Ablation(
        "nuisance-nonlinear",
        "steep curve",
        300,
        replacing(drift, "_TREND_PENALTIES", dict.fromkeys([0, 1, 3, 7, 15], np.inf) | {0: 0}),
    ),
    "not cutting a clustered variance": Ablation(
        "textbook", "GARCH", 300, replacing(drift, "_GARCH_WEIGHTS", ()), 400
    ),
}
