"""The command's report on one series, and the parts of it that a table shares."""

import argparse
import textwrap
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from .._core import checks
from .._core.checks import Floats
from .._core.drafts import replacing
from .._core.printing import complain, is_watched, labelled, none_for_nan, plain, write
from ..examination import examine
from ..examination._settings import Settings, checked
from ..experiments import paper_test
from . import Report, Results
from ._sources import FAILURES, Source, explain


def in_full(source: Source, options: argparse.Namespace, results: Results) -> int:
    name = plain(source.keys["file"])
    try:
        if isinstance(source.recording, ValueError):
            raise source.recording
        how = {"rng": options.seed, "workers": options.workers, "progress": is_watched()}
        result = examine(source.recording, **settings_of_examine(options), **how)
        report = result.to_dict() | of_the_paper(result.series, options.seed)
        versions = {"apenft": __version__, "numpy": np.__version__}
        results.reports.append({**source.keys, **report, "versions": versions})
        if not options.json:
            last_rows = [*_rows_of_the_paper(report), *help_on([report])]
            text = f"{result}\n{labelled([*last_rows, ('Seed', str(result.seed))])}"
            write(f"{name}\n{textwrap.indent(text, '  ')}")
        if options.plot:
            from ..plots import plot_result

            save_figure(partial(plot_result, result, title=name), options.plot)
    except FAILURES as error:
        warn(f"{source.keys['file']}: {explain(error, source.keys['file'])}")
        return 1
    return 0


def of_the_paper(series: Floats, seed: int) -> Report:
    """ApEn and the paper's S, of the series as it was given."""
    if (x := checks.unbroken(series)) is None:
        return {"apen": None, "significance": None}
    paper = paper_test(x, seed)
    return {"apen": paper.statistic, "significance": none_for_nan(paper.significance)}


def _rows_of_the_paper(report: Report) -> list[tuple[str, str]]:
    if report["apen"] is None:
        return [("ApEn", "none, since it needs 3 points or more, with no gaps")]
    s = "undefined"
    if report["significance"] is not None:
        s = f"{report['significance']:.1f}"
    return [
        ("ApEn", f"{report['apen']:.4f} (m = 2, r = 0.2, before any treatment)"),
        ("Paper's S", f"{s} (from 10 FT surrogates; the verdict does not use it)"),
    ]


def warn(message: str) -> None:
    complain(plain(f"apenft: {message}"))


def help_on(reports: list[Report]) -> list[tuple[str, str]]:
    if not any(report["warnings"] for report in reports):
        return []
    return [("Help", 'The book explains each warning, under "Findings" in its manual.')]


def settings_of_examine(options: argparse.Namespace) -> dict[str, Any]:
    given = vars(options) | {"n_resamples": options.resamples}
    settings = {name: given[name] for name in Settings._fields}
    checked(**settings)
    return settings


def save_figure(draw: Callable[[], Any], path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure = draw()
        try:
            with replacing(path) as draft:
                figure.savefig(draft)
        except OSError as error:
            raise ValueError(f"cannot write {path} ({error.strerror}); save it elsewhere") from None
