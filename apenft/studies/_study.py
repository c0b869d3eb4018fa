"""Run a study: hand out its series, make a row of each, and adjust the p-values."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from .._core import checks, parallel
from .._core.checks import Floats, Seed
from .._core.printing import progress_bar
from ..entropy import apen, sampen
from ..examination import examine
from ..examination._settings import Settings, checked
from ..reading import Recording
from ._adjustment import TESTED, adjust, distinct, held_back
from ._results import (
    SEPARATOR,
    STATISTIC_COLUMNS,
    Key,
    ResultsFile,
    Row,
    check_of,
    empty_row,
    key_of,
    locked,
)
from ._resuming import check_procedure_and_settings, is_verified, named, rows_in_their_places
from ._units import Item, Unit, checked_windows, explained, units

# --- From one unit to its row ---

_SEED_BYTES = 4  # a spreadsheet would round a much longer number
Measure = Callable[[Floats, int], dict[str, Any]]  # from the values and the seed of a row


def _place_of(unit: Unit) -> Row:
    start_time, end_time = map(float, unit.times)
    place = {"series": unit.name, "start": unit.start, "fingerprint": unit.fingerprint}
    place |= {"recording": unit.recording, "context": unit.context}
    return place | {"start_time": start_time, "end_time": end_time}


def _entropies(values: Floats) -> Row:
    """Of the series as it was given. To close up a gap would change them."""
    if (x := checks.unbroken(values)) is None:
        return {}
    with warnings.catch_warnings(action="ignore"):  # a row has warnings of its own
        return {"apen": apen(x), "sampen": sampen(x)}


def row_of(settings: dict[str, Any], root: int, further: Measure | None, unit: Unit) -> Row:
    """The row, and under "report" the whole result as plain values, with `further` numbers."""
    seed = int.from_bytes(unit.digest(_SEED_BYTES, str(root)), "little")
    row = empty_row() | _place_of(unit) | {"seed": seed, "version": __version__}
    if isinstance(unit.values, str):
        return row | {"verdict": "failed", "summary": unit.values}
    row["n"] = len(unit.values)
    settings = settings | {"rate": unit.rate}
    recorded = Recording(pd.DataFrame(unit.values, unit.stamps), unit.rate, list(unit.findings))
    try:
        result = examine(recorded, **settings, rng=seed)
        report, entropies = result.to_dict(), _entropies(unit.values)
        if further:
            report |= further(unit.values, seed)
    except Exception as error:  # one series must not end a study
        return row | {"verdict": "failed", "summary": explained(error)}
    row["effect_low"], row["effect_high"] = result.effect_interval or (math.nan, math.nan)
    for name, seen in result.by_statistic.items():
        row[STATISTIC_COLUMNS[name]] = seen.distance
    return row | {
        "verdict": result.verdict,
        "kinds": SEPARATOR.join(result.kinds),
        "pvalue": result.pvalue,
        "effect_size": result.effect_size,
        "effect_by_chance": result.effect_by_chance,
        "treatments": SEPARATOR.join(result.treatments),
        "treatment_kinds": SEPARATOR.join(dict.fromkeys(done.kind for done in result.treatments)),
        "notes": SEPARATOR.join(result.notes),
        "warnings": SEPARATOR.join(result.warnings),
        "summary": result.summary,
        "refined_pvalue": result.pvalue,
        "at_floor": result.at_floor,
        "delay": float(result.delay),
        **entropies,
        "report": report,
    }


# --- The study ---

Source = Callable[[], Iterable[Item]]  # called again if some series need more resamples


class Study:
    def __init__(
        self,
        settings: dict[str, Any],
        segment: Any,
        step: Any,
        output: str | os.PathLike[str] | None,
        rng: Seed,
        workers: int | Executor,
    ) -> None:
        if unknown := sorted(set(settings) - set(Settings._fields)):
            known = ", ".join(Settings._fields)
            raise TypeError(f"there is no setting {unknown[0]!r}; those of examine are {known}")
        self._settings = checked(**settings)._asdict()
        self._windows = checked_windows(segment, step)
        parallel.check_workers(workers)
        self._workers, self._output, self._rng = workers, output, rng
        self._file: ResultsFile | None = None
        self._rows: dict[Key, Row] = {}
        self.seed = 0

    @property
    def settings(self) -> dict[str, Any]:
        """All that the rows depend on, apart from their values."""
        return {**self._settings, **self._windows._asdict(), "seed": self.seed}

    def run(
        self,
        source: Source,
        progress: bool,
        warn: Callable[[str], object],
        total: int | None = None,
        on_row: Callable[[Row], object] = lambda row: None,
        further: Measure | None = None,
    ) -> list[Row]:
        """Every row, in the order of the series."""
        with ExitStack() as stack:
            if self._output is not None:
                self._file = stack.enter_context(locked(Path(self._output)))
            self._choose_the_seed()
            if self._file:
                self._continue(self._file, source)
            stored = [row for row in self._rows.values() if row["verdict"] != "failed"]
            edited = [row for row in stored if not is_verified(row)]
            rows = self._examine_all(source, progress, total, on_row, further)
            self._refine(rows, source, progress)
            if self._file:
                self._file.catch_up(rows)
                self._file.rewrite(rows)

        if edited:
            warn(f"rows that were edited, or have new times, were examined again: {named(edited)}")
        if self._file and (remarks := self._file.remarks):
            warn(f"lines that are no results were kept at the output's end: {len(remarks)}")
        counted = {id(row) for row in distinct(rows)}
        if copies := [row for row in rows if row["verdict"] in TESTED and id(row) not in counted]:
            warn(f"some rows repeat another's values, and count once: {named(copies)}")
        return rows

    def _choose_the_seed(self) -> None:
        rng = self._rng
        if rng is None and self._file and self._file.rows:
            rng = self._file.rows[0]["settings"].get("seed")
        generator, seed = checks.seeded_generator(rng)
        if seed is None:
            seed = int(generator.integers(2**53))
        self.seed = seed

    def _continue(self, file: ResultsFile, source: Source) -> None:
        """Take over the stored rows. Nothing is written until all is well."""
        check_procedure_and_settings(file, self.settings)
        if file.rows or file.remarks:
            places = [_place_of(unit) for unit in self._units(source)]
            self._rows = rows_in_their_places(file, places)
            file.drop_cut_record(str(place["series"]) for place in places)
        file.rewrite(self._rows.values())

    def _units(self, source: Source) -> Iterator[Unit]:
        return units(source(), self._windows, self._settings["rate"])

    def _examine_all(
        self,
        source: Source,
        progress: bool,
        total: int | None,
        on_row: Callable[[Row], object],
        further: Measure | None,
    ) -> list[Row]:
        order = []
        with progress_bar(progress, "series", total) as advance:

            def announce(row: Row) -> None:
                on_row(row)
                row.pop("report", None)  # kept, it would make memory grow faster
                advance(1)

            def due() -> Iterator[Unit]:
                for unit in self._units(source):
                    order.append(unit.key)
                    row = self._rows.get(unit.key)
                    if row is None or not is_verified(row) or isinstance(unit.values, str):
                        yield unit
                        continue
                    if further:  # the file does not hold those numbers
                        row["report"] = further(unit.values, row["seed"])
                    announce(row)

            for row in self._examine(due(), self._settings, further):
                announce(self._keep(row))
        return [self._rows[key] for key in order]

    def _examine(
        self, due: Iterable[Unit], settings: dict[str, Any], further: Measure | None = None
    ) -> Iterator[Row]:
        task = partial(row_of, settings, self.seed, further)
        return parallel.as_finished(task, due, self._workers)

    def _keep(self, row: Row) -> Row:
        if self._file:
            self._file.catch_up(self._rows.values())
        added = self._rows.get(key_of(row), {}).get("added")
        row |= {"check": check_of(row), "settings": self.settings, "added": added}
        self._rows[key_of(row)] = row
        if self._file:
            self._file.append(row)
        return row

    def _refine(self, rows: list[Row], source: Source, progress: bool) -> None:
        """A p-value of 1/200 cannot pass alone among 50. Simulate more for such rows only."""
        tried: set[tuple[Key, int]] = set()
        while True:
            adjust(rows)
            stuck, n_resamples = held_back(rows)
            wanted = {key_of(row): row for row in stuck if (key_of(row), n_resamples) not in tried}
            if not wanted:
                return
            tried |= {(key, n_resamples) for key in wanted}
            due = (unit for unit in self._units(source) if unit.key in wanted)
            with progress_bar(progress, "refined", len(wanted)) as advance:
                for again in self._examine(due, self._settings | {"n_resamples": n_resamples}):
                    if again["verdict"] != "failed":
                        row = wanted[key_of(again)]
                        row |= {name: again[name] for name in ("refined_pvalue", "at_floor")}
                        self._keep(row)
                    advance(1)
