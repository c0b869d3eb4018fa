"""The command's table, with a row for each series. The study is that of `examine_many`."""

import argparse
import os
import sys
import textwrap
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor

import pandas as pd
from tqdm import tqdm

from .._core.findings import KINDS
from .._core.printing import is_watched, labelled, none_for_nan, plain, write
from ..studies import describe_study, group_test
from ..studies._results import COLUMNS, SEPARATOR, as_table
from ..studies._study import Study
from ..studies._units import Item, named_series
from . import Report, Results
from ._reports import help_on, of_the_paper, save_figure, settings_of_examine, warn
from ._sources import Sources

_HEADINGS = (
    "series", "start", "n", "verdict", "kinds", "p", "adjusted", "effect", "ApEn", "S",
    "treatments",
)  # fmt: skip


class Table:
    def __init__(self, sources: Sources, options: argparse.Namespace, results: Results) -> None:
        self._sources, self._options, self._results = sources, options, results
        self._origins: dict[str, Report] = {}
        results.as_text = _as_text

    def run(self) -> int:
        options = self._options
        if options.workers > 1:
            # After Ctrl-C a helper process clears up the workers' locks, and would say so.
            os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
        try:
            table = self._examine()
        except ValueError as error:
            warn(str(error))
            return 2
        except BrokenExecutor:
            warn("a worker was killed, perhaps for want of memory; use fewer --workers")
            if not options.json:
                write(_as_text(self._results.reports))
            return 1
        except OSError as error:
            warn(f"cannot write {options.output} ({error.strerror}); use another")
            return 1
        self._finish(table)
        if options.plot:
            from ..plots import plot_map

            try:
                save_figure(lambda: plot_map(table), options.plot)
            except ValueError as error:
                warn(str(error))
                return 1
        return int((table["verdict"] == "failed").any())

    def _examine(self) -> pd.DataFrame:
        options = self._options
        settings, seed = settings_of_examine(options), options.seed if options.is_seeded else None
        study = Study(
            settings, options.segment, options.step, options.output, seed, options.workers
        )
        one_each = not (options.segment or options.all_columns or options.by)
        total = len(self._sources.files) * len(options.column or [0]) if one_each else None
        rows = study.run(self._items, is_watched(), warn, total, self._add, of_the_paper)
        return as_table(rows, study.settings)

    def _items(self) -> Iterator[Item]:
        for name, keys, recording in self._sources:
            self._origins[name] = keys
            if isinstance(recording, ValueError):
                yield Item(name, recording)
            else:
                yield from (item._replace(name=name) for item in named_series(recording))

    def _add(self, row: Report) -> None:
        """Keep each row as it finishes, so that it is written even if the run is stopped."""
        report = self._origins.get(row["series"], {}) | _plain_values(row) | {"significance": None}
        whole = row.get("report", {})
        report |= whole if self._options.json else {"significance": whole.get("significance")}
        self._results.reports.append(report)  # first, since a signal may follow the line below
        if row["verdict"] == "failed":
            with tqdm.external_write_mode(sys.stderr):
                warn(f"{row['series']}: {row['summary']}")

    def _finish(self, table: pd.DataFrame) -> None:
        """Put the rows in order, with their adjusted p-values and what was found of them all."""
        group, methods = group_test(table), describe_study(table)
        seed, finished = table.attrs["settings"]["seed"], []
        of_the_study = {"group_pvalue": group.pvalue, "study_seed": seed, "study_methods": methods}
        reports = {(report["series"], report["start"]): report for report in self._results.reports}
        for row in map(_plain_values, table.to_dict("records")):
            last = {name: row[name] for name in ("adjusted_pvalue", "refined_pvalue", "at_floor")}
            finished.append(reports[row["series"], row["start"]] | last | of_the_study)
        self._results.reports[:] = finished
        if not self._options.json:
            passed = int((table["adjusted_pvalue"] <= 0.05).sum())
            ending = f"{passed:,} pass at a false discovery rate of 5%. The seed is {seed}."
            if group.tested > 1:  # one recording is no group
                ending = f"{group}\n{ending}"
            write(f"{_as_text(finished)}\n\n{ending}\n\n{labelled([('Methods', methods)])}")
            self._results.as_text = lambda reports: ""


def _plain_values(row: Report) -> Report:
    report = {k: none_for_nan(row[k]) if kind is float else row[k] for k, kind in COLUMNS.items()}
    for name in "kinds", "treatments", "treatment_kinds", "warnings", "notes":
        report[name] = [part for part in row[name].split(SEPARATOR) if part]
    return report


def _as_text(reports: list[Report]) -> str:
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
    return "\n".join([*text, *(words for _, words in help_on(reports))])


def _number(value: float | None, form: str = ".2f") -> str:
    if value is None:
        return "-"
    return format(value, form)
