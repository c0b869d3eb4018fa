"""What the command does: take the series in each file to a report, or to a row of a table.

Modules that are slow to import are imported only when they are needed.
"""

import argparse
import os
import sys
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from tqdm import tqdm

from .. import __version__
from .._core import checks
from .._core.checks import Floats
from .._core.drafts import replacing
from .._core.findings import KINDS, Finding
from .._core.printing import complain, labelled, none_for_nan, plain, write
from . import Report, Results

if TYPE_CHECKING:
    from ..examination import Examination

_FAILURES = OSError, ValueError, MemoryError  # what a bad file or series can raise
_LEAST_FOR_APEN = 3  # one window of length m + 1
_WITHOUT_APEN: Report = {"apen": None, "significance": None}


def run(options: argparse.Namespace, results: Results) -> int:
    """Carry out the command, and return its status."""
    try:
        _check(options)
        options.files = _without_results(options)
        _check_the_outputs(options)
    except ValueError as error:
        _warn(str(error))
        return 2
    tqdm.set_lock(threading.RLock())  # its default lock would be reported as leaked after Ctrl-C
    files = _Files(options)
    asks_for_a_table = options.segment or options.output or options.all_columns or options.by
    if asks_for_a_table or len(files) > 1 or len(next(iter(files))) > 1:
        return _as_a_table(files, options, results)
    (source,) = next(iter(files))
    return _in_full(source, options, results)


def _check(options: argparse.Namespace) -> None:
    """Refuse bad options before any file is read."""
    checks.whole_number("--resamples", options.resamples, 1, checks.MAX_RESAMPLES)
    _settings_of_examine(options)
    if (options.segment, options.step) != (None, None):
        from ..studies._units import checked_windows

        checked_windows(options.segment, options.step)
    if options.all_columns and options.column:
        raise ValueError("give --column or --all-columns, not both")


def _without_results(options: argparse.Namespace) -> list[str]:
    """The input files. A wildcard such as *.csv also takes in any file of results."""
    from ..studies._results import is_a_results_file

    files = []
    for file in options.files:
        if not is_a_results_file(Path(file)):
            files.append(file)
        elif not _is_one_file(Path(file), options.output):
            _warn(f"{file} is a file of results, and was passed over")
    if not files and not options.example:
        raise ValueError("every file holds results; name the recordings, or use read_results")
    return files


def _check_the_outputs(options: argparse.Namespace) -> None:
    if options.plot and _is_one_file(options.plot, options.output):
        raise ValueError("--plot and --output name one file; give each its own")
    for flag, path in ("--plot", options.plot), ("--output", options.output):
        if any(_is_one_file(Path(file), path) for file in options.files):
            raise ValueError(f"{flag} names {path}, which is an input; choose another file")


def _is_one_file(path: Path, other: Path | None) -> bool:
    if other is None:
        return False
    if os.path.exists(path) and os.path.exists(other):
        return path.samefile(other)  # which sees through links, and capitals where those are alike
    return os.path.realpath(path) == os.path.realpath(other)


# --- The series in the files ---

_READING_OPTIONS = (
    "column", "decimal", "separator", "skip", "missing", "sheet", "by", "time", "rows",
)  # fmt: skip


class _Source(NamedTuple):
    """One series of a file."""

    name: str
    keys: Report  # that say which file and column it is
    load: Callable[[], tuple[Any, list[Finding]]]
    rate: float | None = None
    recording: str = ""


class _Files:
    """The series of each file in turn. Files are read one at a time, to keep the memory small."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._files: list[tuple[str, str | None]] = [(path, path) for path in options.files]
        if options.example:
            self._files.append((f"example:{options.example}", None))
        self._kept: dict[str, list[_Source]] = {}

    def __len__(self) -> int:
        return len(self._files)

    def __iter__(self) -> Iterator[list[_Source]]:
        for file, path in self._files:
            try:
                sources = self._kept.get(file) or self._read(file, path)
            except _FAILURES as error:  # it is reported in its turn, like that of a bad series
                sources = [_Source("", {"file": file}, partial(_fail, _explain(error, file)))]
            if path == "-" or len(self) == 1:  # a pipe cannot be read twice
                self._kept[file] = sources
            yield sources

    def _read(self, file: str, path: str | None) -> list[_Source]:
        options = self._options
        if path is None:
            keys: Report = {"file": file, "column": None, "column_name": None, "group": None}
            return [_Source("", keys, lambda: (_example(options.example), []))]
        from ..reading._channels import chosen, read_channels, signals
        from ..reading._options import checked

        how = checked(**{field: getattr(options, field) for field in _READING_OPTIONS})
        channels = read_channels(path, how)
        every = []
        if options.all_columns:
            every = signals(channels)
        sources = []
        for channel in every or chosen(channels, how.columns):
            keys = {
                "file": file,
                "column": channel.column.position,
                "column_name": channel.column.name or None,
                "group": channel.table.group or None,
            }
            rate, recording = channel.timeline.rate, channel.recording_in(os.path.normpath(file))
            sources.append(_Source(channel.name, keys, channel.filled, rate, recording))
        return sources


def _example(name: str) -> Floats:
    if name == "laser":
        from ..datasets import santa_fe_a

        return santa_fe_a()[:4096]
    from ..models import henon

    return henon(4096)


def _fail(message: str) -> Any:
    raise ValueError(message)


def _explain(error: Exception, file: str) -> str:
    if isinstance(error, OSError) and error.strerror:
        cause = error.strerror
        if error.filename not in (None, file):
            cause += f" ({error.filename})"
        return f"{cause}; check the path and its permissions"
    if isinstance(error, MemoryError):
        return "out of memory; test a shorter series"
    return str(error)


# --- The report on one series ---


def _in_full(source: _Source, options: argparse.Namespace, results: Results) -> int:
    name = plain(source.keys["file"])
    try:
        result = _examine(source, options)
        report = result.to_dict() | _of_the_paper(result.series, options.seed)
        versions = {"apenft": __version__, "numpy": np.__version__}
        results.reports.append({**source.keys, **report, "versions": versions})
        if not options.json:
            last_rows = [*_rows_of_the_paper(report), *_help_on([report])]
            text = f"{result}\n{labelled([*last_rows, ('Seed', str(result.seed))])}"
            write(f"{name}\n{textwrap.indent(text, '  ')}")
        if options.plot:
            from ..plots import plot_result

            _save_figure(partial(plot_result, result, title=name), options.plot)
    except _FAILURES as error:
        complain(f"apenft: {name}: {plain(_explain(error, source.keys['file']))}")
        return 1
    return 0


def _examine(source: _Source, options: argparse.Namespace) -> "Examination":
    from ..examination._examine import Recorded, examine

    x, of_file = source.load()
    return examine(
        Recorded(x, source.rate, of_file),
        **_settings_of_examine(options),
        rng=options.seed,
        workers=options.workers,
        progress=_is_watched(),
    )


def _of_the_paper(series: Floats, seed: int) -> Report:
    """ApEn and the paper's S, of the series as it was given."""
    from ..experiments import paper_test

    present = np.flatnonzero(~np.isnan(series))
    x = series[present[0] : present[-1] + 1]
    if len(x) > len(present) or len(x) < _LEAST_FOR_APEN:  # the paper's test takes no gaps
        return _WITHOUT_APEN
    paper = paper_test(x, seed)
    return {"apen": paper.statistic, "significance": none_for_nan(paper.significance)}


def _rows_of_the_paper(report: Report) -> list[tuple[str, str]]:
    if report["apen"] is None:
        return [("ApEn", f"none, since it needs {_LEAST_FOR_APEN} points or more, with no gaps")]
    s = "undefined"
    if report["significance"] is not None:
        s = f"{report['significance']:.1f}"
    return [
        ("ApEn", f"{report['apen']:.4f} (m = 2, r = 0.2, before any treatment)"),
        ("Paper's S", f"{s} (from 10 FT surrogates; the verdict does not use it)"),
    ]


def _help_on(reports: list[Report]) -> list[tuple[str, str]]:
    if not any(report["warnings"] for report in reports):
        return []
    return [("Help", "The book explains each warning, at book/manual.html#findings.")]


def _settings_of_examine(options: argparse.Namespace) -> dict[str, Any]:
    from ..examination._settings import Settings, checked

    given = vars(options) | {"n_resamples": options.resamples}
    settings = {name: given[name] for name in Settings._fields}
    checked(**settings)
    return settings


def _is_watched() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _save_figure(draw: Callable[[], Any], path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure = draw()
        try:
            with replacing(path) as draft:
                figure.savefig(draft)
        except OSError as error:
            raise ValueError(f"cannot write {path} ({error.strerror}); save it elsewhere") from None


# --- A table, with a row for each series ---

_HEADINGS = (
    "series", "start", "n", "verdict", "kinds", "p", "adjusted", "effect", "ApEn", "S",
    "treatments",
)  # fmt: skip


def _as_a_table(files: _Files, options: argparse.Namespace, results: Results) -> int:
    from ..studies import describe_study, group_test
    from ..studies._results import as_table
    from ..studies._study import Study
    from ..studies._units import Item

    origins: dict[str, Report] = {}
    reports: dict[tuple[str, int], Report] = {}
    results.as_text = _table

    def items() -> Iterator[Item]:
        seen = set()
        for sources in files:
            for source in sources:
                place = (
                    os.path.realpath(source.keys["file"]),
                    source.keys.get("column"),
                    source.name,
                )
                if place in seen:  # named twice, perhaps by another path
                    continue
                seen.add(place)
                # A row keeps its name whichever other columns are asked for.
                is_chosen = options.column or options.all_columns or source.keys.get("group")
                file = source.keys["file"]
                name = file
                if is_chosen and source.name:
                    name = f"{file}, {source.name}"
                origins[name] = source.keys
                try:
                    x, of_file = source.load()
                    yield Item(name, x, of_file, source.rate, source.recording)
                except _FAILURES as error:
                    yield Item(name, ValueError(_explain(error, file)), recording=source.recording)

    def on_row(row: Report) -> None:
        report, described = _report(row, origins), row.get("report", {})
        if options.json:
            report |= described
        else:  # the table shows no more than these
            report |= {key: described.get(key) for key in _WITHOUT_APEN}
        reports[row["series"], row["start"]] = report
        results.reports.append(report)  # first, since a signal may follow the line below at once
        if row["verdict"] == "failed":
            with tqdm.external_write_mode(sys.stderr):
                complain(plain(f"apenft: {row['series']}: {row['summary']}"))

    if options.workers > 1:
        # After Ctrl-C a helper process clears up the workers' locks, and would say so at length.
        os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    try:
        seed = options.seed if options.is_seeded else None
        windows = options.segment, options.step
        study = Study(
            _settings_of_examine(options), *windows, options.output, seed, options.workers
        )
        one_each = not (options.segment or options.all_columns or options.by)
        total = len(files) * len(options.column or [0]) if one_each else None
        rows = study.run(items, _is_watched(), _warn, total, on_row, _of_the_paper)
    except ValueError as error:
        complain(plain(f"apenft: {error}"))
        return 2
    except BrokenExecutor:
        complain("apenft: a worker was killed, perhaps for want of memory; use fewer --workers")
        if not options.json:
            write(_table(results.reports))
        return 1
    except OSError as error:
        complain(plain(f"apenft: cannot write {options.output} ({error.strerror}); use another"))
        return 1

    table = as_table(rows, study.settings)
    group, methods, finished = group_test(table), describe_study(table), []
    of_the_study = {
        "group_pvalue": group.pvalue,
        "study_seed": study.seed,
        "study_methods": methods,
    }
    for row in rows:
        fresh = _report(row, origins)
        last = {name: fresh[name] for name in ("adjusted_pvalue", "refined_pvalue", "at_floor")}
        report = reports.get((row["series"], row["start"]), fresh)
        finished.append(report | last | of_the_study)
    results.reports[:] = finished
    if not options.json:
        passed = int((table["adjusted_pvalue"] <= 0.05).sum())
        ending = f"{passed:,} pass at a false discovery rate of 5%. The seed is {study.seed}."
        if group.tested > 1:  # one recording is no group
            ending = f"{group}\n{ending}"
        write(f"{_table(finished)}\n\n{ending}\n\n{labelled([('Methods', methods)])}")
        results.as_text = lambda reports: ""
    if options.plot:
        from ..plots import plot_map

        try:
            _save_figure(lambda: plot_map(table), options.plot)
        except ValueError as error:
            complain(plain(f"apenft: {error}"))
            return 1
    return int((table["verdict"] == "failed").any())


def _warn(message: str) -> None:
    complain(plain(f"apenft: {message}"))


def _report(row: Report, origins: dict[str, Report]) -> Report:
    from ..studies._results import COLUMNS, SEPARATOR

    report = origins.get(row["series"], {}) | {name: row[name] for name in COLUMNS}
    for name, kind in COLUMNS.items():
        if kind is float:
            report[name] = none_for_nan(report[name])
    for name in "kinds", "treatments", "treatment_kinds", "warnings", "notes":
        report[name] = [part for part in report[name].split(SEPARATOR) if part]
    return report | _WITHOUT_APEN


def _table(reports: list[Report]) -> str:
    lines = [list(_HEADINGS)]
    for report in reports:
        pvalues = [_number(report[name], ".2g") for name in ("pvalue", "adjusted_pvalue")]
        place = [plain(report["series"]), str(report["start"]), str(report["n"])]
        done = "; ".join(report["treatments"])
        verdict = [report["verdict"], ", ".join(report["kinds"]) or "-"]
        paper = [_number(report["apen"], ".3f"), _number(report["significance"], ".1f")]
        lines.append([*place, *verdict, *pvalues, _number(report["effect_size"]), *paper, done])
    widths = [max(len(line[k]) for line in lines) for k in range(len(_HEADINGS))]
    heading, *rows = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
    text = [heading]
    for row, report in zip(rows, reports, strict=True):
        # Of the notes, only this one says that values were changed.
        title = KINDS["code-for-missing"]["title"]
        remarks = report["warnings"] + [note for note in report["notes"] if note.startswith(title)]
        if report["verdict"] == "failed":
            remarks = [report["summary"]]
        text += [row, *(textwrap.indent(textwrap.fill(plain(r), 75), "    ") for r in remarks)]
    return "\n".join([*text, *(words for _, words in _help_on(reports))])


def _number(value: float | None, form: str = ".2f") -> str:
    if value is None:
        return "-"
    return format(value, form)
