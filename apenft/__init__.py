"""Approximate entropy and surrogate data: is this series nonlinear, or linear noise?"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import datasets, filters, ising, models
    from .diagnostics import Finding, diagnose
    from .entropy import apen, match_counts, sampen
    from .examination import Examination, examine
    from .examination.many import examine_many, group_test
    from .plots import plot_map, plot_result
    from .reading import Recording, read_recording, read_series
    from .significance import SurrogateResult, surrogate_test
    from .surrogates import make_surrogates

__version__ = "0.7.0"
__all__ = [
    "Examination",
    "Finding",
    "Recording",
    "SurrogateResult",
    "apen",
    "datasets",
    "diagnose",
    "examine",
    "examine_many",
    "filters",
    "group_test",
    "ising",
    "make_surrogates",
    "match_counts",
    "models",
    "plot_map",
    "plot_result",
    "read_recording",
    "read_series",
    "sampen",
    "surrogate_test",
]

# Names load on first use, so that the command line starts, and can be stopped, at once.
_HOMES = {
    "Examination": "examination",
    "Finding": "diagnostics",
    "Recording": "reading",
    "SurrogateResult": "significance",
    "apen": "entropy",
    "diagnose": "diagnostics",
    "examine": "examination",
    "examine_many": "examination.many",
    "group_test": "examination.many",
    "make_surrogates": "surrogates",
    "match_counts": "entropy",
    "plot_map": "plots",
    "plot_result": "plots",
    "read_recording": "reading",
    "read_series": "reading",
    "sampen": "entropy",
    "surrogate_test": "significance",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, "__version__"})
