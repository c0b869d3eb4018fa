"""An angle that wraps, such as a wind direction that passes from 359° to 0°.

No monotone instrument does that, so every null can fail for an angle that moves linearly.
"""

import numpy as np

from .._core import autoregression as ar
from .._core.checks import Floats
from .sampling import bridged

_LONGEST_CROSSING = 4  # in usual steps. Long steps cross more often than short ones do


def steps_round_a_circle(x: Floats) -> Floats | None:
    """If the series could be an angle, each of its steps, taken the short way round.

    We join its greatest value to its least. For an angle, the steps across that seam then become
    ordinary ones, and a linear rule forecasts the series better than before.
    """
    turns = x / np.nanmax(abs(x))  # first, so that no difference leaves float range
    turns /= np.nanmax(turns) - np.nanmin(turns)
    crosses = abs(np.diff(turns)) > 0.5
    steps = (np.diff(turns) + 0.5) % 1 - 0.5
    if not crosses.any():
        return None
    if np.median(abs(steps[crosses])) >= _LONGEST_CROSSING * np.nanmean(abs(steps)):
        return None
    if _forecast_error(steps) >= _forecast_error(turns):
        return None
    return steps


def _forecast_error(x: Floats) -> float:
    return float(np.nanvar(x) * np.prod(1 - ar.fit(bridged(x), 8) ** 2))
