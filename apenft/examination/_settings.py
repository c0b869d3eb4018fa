"""What a caller may ask of `examine`, checked and turned into plain values."""

from collections.abc import Callable, Sequence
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
    given = Settings(**given)._asdict()
    checks.whole_number("n_resamples", given["n_resamples"], 2, checks.MAX_RESAMPLES)
    for name, convert in _CONVERTERS.items():
        is_a_treatment = Settings._field_defaults[name] is True
        if is_a_treatment and isinstance(given[name], bool | np.bool_):
            given[name] = bool(given[name])
        elif is_a_treatment or given[name] is not None:
            try:
                given[name] = convert(name, given[name])
            except ValueError as error:
                if not is_a_treatment:
                    raise
                hint = "Or pass True to find it, or False to do without"
                raise ValueError(f"{error}. {hint}") from None
    return Settings(**given)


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


_CONVERTERS: dict[str, Callable[[str, Any], Any]] = {
    "n_resamples": checks.whole_number,
    "delay": checks.whole_number,
    "pieces": _count_or_cuts,
    "outliers": checks.positive_number,
    "cycle": _periods,
    "thin": checks.whole_number,
    "longest_gap": lambda name, value: checks.whole_number(name, value, 0),
    "rate": checks.positive_number,
}
