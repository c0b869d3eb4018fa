"""What a caller may ask of `examine`, checked and turned into plain values."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core import checks


class Settings(NamedTuple):
    """What the caller asked for. Of a treatment, True means find it, and False leave it alone."""

    n_resamples: int = 199
    delay: int | None = None
    pieces: bool | int | list[int] = True
    outliers: bool | float = True
    cycle: bool | list[float] = True
    thin: bool | int = True
    longest_gap: bool | int = True
    rate: float | None = None


def checked(**given: Any) -> Settings:
    """The settings as plain values. Those that depend on the series are checked with it."""
    asked = Settings(**given)
    return Settings(
        checks.whole_number("n_resamples", asked.n_resamples, 2, checks.MAX_RESAMPLES),
        None if asked.delay is None else checks.whole_number("delay", asked.delay),
        _treatment("pieces", asked.pieces, _count_or_cuts),
        _treatment("outliers", asked.outliers, checks.positive_number),
        _treatment("cycle", asked.cycle, _periods),
        _treatment("thin", asked.thin, checks.whole_number),
        _treatment("longest_gap", asked.longest_gap, partial(checks.whole_number, least=0)),
        None if asked.rate is None else checks.positive_number("rate", asked.rate),
    )


def _treatment(name: str, value: Any, check: Callable[[str, Any], Any]) -> Any:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    try:
        return check(name, value)
    except ValueError as error:
        raise ValueError(f"{error}. Or pass True to find it, or False to do without") from None


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str | bytes)


def _count_or_cuts(name: str, value: Any) -> int | list[int]:
    if _is_list(value):
        return sorted({checks.whole_number(f"each cut in {name}", cut) for cut in value})
    return checks.whole_number(name, value)


def _periods(name: str, value: Any) -> list[float] | bool:
    periods = [checks.finite_number(name, p) for p in (value if _is_list(value) else [value])]
    if periods and min(periods) < 2:
        raise ValueError(f"cycle is a period in samples, so at least 2, not {min(periods):g}")
    return periods or False
