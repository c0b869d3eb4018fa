"""Run a study: hand out its series, make a row of each, and adjust the p-values."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ... import __version__
from ..._core import checks, parallel
from ..._core.checks import Floats, Seed
from ..._core.printing import progress_bar
from .._examine import examine
from .._settings import Settings, checked
from ._adjustment import TESTED, adjust, distinct, held_back, identity
from ._store import (
    COLUMNS,
    ELSEWHERE,
    MEASURED,
    STATISTIC_COLUMNS,
    Key,
    Row,
    Store,
    check_of,
    empty_row,
    is_edited,
    is_of_the_old_procedure,
    key_of,
    locked,
)
from ._units import Item, Unit, checked_windows, explained, units

# --- From one unit to its row ---

SEPARATOR = " | "  # between kinds, between treatments, and between warnings
_SEED_BYTES = 4  # a spreadsheet would round a much longer number
Measure = Callable[[Floats, int], dict[str, Any]]  # from the values and the seed of a row


def seed_of(unit: Unit, root: int) -> int:
    return int.from_bytes(unit.digest(_SEED_BYTES, str(root)), "little")


def _place_of(unit: Unit) -> Row:
    start_time, end_time = map(float, unit.times)
    place = {"series": unit.name, "start": unit.start, "fingerprint": unit.fingerprint}
    return place | {"start_time": start_time, "end_time": end_time}


def row_of(settings: dict[str, Any], root: int, further: Measure | None, unit: Unit) -> Row:
    """The row, and under "report" the whole result as plain values, with `further` numbers."""
    seed = seed_of(unit, root)
    row = empty_row() | _place_of(unit) | {"seed": seed, "version": __version__}
    if isinstance(unit.values, str):
        return row | {"verdict": "failed", "summary": unit.values}
    row["n"] = len(unit.values)
    settings = settings | {"rate": unit.rate}
    try:
        result = examine(unit.values, **settings, rng=seed)
        result = replace(result, findings=[*unit.findings, *result.findings])
        report = result.to_dict()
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
        "warnings": SEPARATOR.join(result.warnings),
        "summary": result.summary,
        "refined_pvalue": result.pvalue,
        "at_floor": result.at_floor,
        "report": report,
    }


def as_table(rows: Iterable[Row]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(COLUMNS))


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
        self._store: Store | None = None
        self._rows: dict[Key, Row] = {}
        self._order: list[Key] = []
        self.seed = 0

    def run(
        self,
        source: Source,
        progress: bool,
        warn: Callable[[str], object],
        total: int | None = None,
        on_row: Callable[[Row], object] = lambda row: None,
        further: Measure | None = None,
    ) -> list[Row]:
        """Every row: any of an earlier run that this one lacks, and then this one's in order."""
        with nullcontext() if self._output is None else locked(self._output) as self._store:
            self._begin(source)
            edited = [row for row in self._rows.values() if is_edited(row)]
            with progress_bar(progress, "series", total) as advance:

                def announce(row: Row) -> None:
                    on_row(row)
                    row.pop("report", None)  # kept, it would make memory grow faster
                    advance(1)

                due = self._due(source, announce, further)
                for row in self._examine(due, self._settings, further):
                    announce(self._keep(self._merged(row)))
            own = [self._rows.pop(key) for key in self._order]
            earlier = list(self._rows.values())
            rows = [*earlier, *own]
            self._refine(rows, source, progress)
            if self._store:
                self._store.rewrite(rows)
        notes = self._store.notes if self._store else []
        for message in _remarks(rows, earlier if own else [], edited, notes):
            warn(message)
        return rows

    def _begin(self, source: Source) -> None:
        """Settle the seed, and take over the stored rows. Nothing is written until all is well."""
        store, rng = self._store, self._rng
        if rng is None and store and store.settings:
            rng = store.settings.get("seed")
        generator, seed = checks.seeded_generator(rng)
        self.seed = int(generator.integers(2**53)) if seed is None else seed
        if store:
            store.check({**self._settings, **self._windows._asdict(), "seed": self.seed})
            if store.rows or store.notes:
                self._rows, names = _matched(store.rows, self._units(source), self.seed)
                store.drop_cut_record(names)
            store.rewrite(self._rows.values())

    def _units(self, source: Source) -> Iterator[Unit]:
        return units(source(), self._windows, self._settings["rate"])

    def _due(
        self, source: Source, announce: Callable[[Row], None], further: Measure | None
    ) -> Iterator[Unit]:
        for unit in self._units(source):
            self._order.append(unit.key)
            row = self._rows.get(unit.key)
            is_spoilt = row and is_edited(row) and not is_of_the_old_procedure(row)
            if row is None or row["verdict"] == "failed" or is_spoilt:
                yield unit
            else:
                if further and not isinstance(unit.values, str):  # the file does not hold them
                    row["report"] = further(unit.values, row["seed"])
                announce(row)

    def _examine(
        self, due: Iterable[Unit], settings: dict[str, Any], further: Measure | None = None
    ) -> Iterator[Row]:
        task = partial(row_of, settings, self.seed, further)
        return parallel.as_finished(task, due, self._workers)

    def _merged(self, row: Row) -> Row:
        """A new row, with whatever the user wrote in the stored one."""
        stored = self._rows.get(key_of(row))
        if stored is None or stored["verdict"] == "failed":
            return (stored or {}) | row
        return row | stored | {name: row[name] for name in [*MEASURED, "at_floor"]}

    def _keep(self, row: Row) -> Row:
        row["check"], self._rows[key_of(row)] = check_of(row), row
        if self._store:
            self._store.append(row)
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


def _matched(
    stored: dict[Key, Row], given: Iterable[Unit], root: int
) -> tuple[dict[Key, Row], set[str]]:
    """The stored rows under today's names for their values, and all of today's names.

    A row is stale if its series is given, but no longer has its values. That is refused.
    """
    by_values = defaultdict(list)
    for key, row in stored.items():
        if row["verdict"] != "failed":
            by_values[identity(row), row["start"]].append(key)
    found: dict[Key, Row] = {}
    names, claimed, unreadable = set[str](), set[Key](), dict[str, str]()
    for unit in given:
        names.add(str(unit.name))
        if isinstance(unit.values, str):
            unreadable[str(unit.name)] = unit.values
            continue
        place = _place_of(unit)
        same = by_values[place["fingerprint"], unit.start]
        if same := same or by_values[seed_of(unit, root), unit.start]:
            unclaimed = [key for key in same if key not in claimed]
            key = unit.key if unit.key in same else (unclaimed or same)[0]
            claimed.add(key)
            found[unit.key] = stored[key] | place

    # The command names a row after its file, and then its column.
    in_hand, files = names | {name for name, _ in claimed}, tuple(f"{n}, " for n in unreadable)
    rest = {key: row for key, row in stored.items() if key not in claimed}
    stale = [row for (name, _), row in rest.items() if name in in_hand or name.startswith(files)]
    if stale := [row for row in stale if row["verdict"] != "failed"]:
        causes = [f" ({why})" for n, why in unreadable.items() if stale[0]["series"].startswith(n)]
        raise ValueError(
            f"the output has stale rows, whose values have changed or are gone: {_named(stale)}"
            f"{''.join(causes[:1])}. Restore the series, delete those rows, or {ELSEWHERE}"
        )
    return rest | found, names


def _remarks(rows: list[Row], earlier: list[Row], edited: list[Row], notes: list[Row]) -> list[str]:
    remarks = []
    if 0 < (old := sum(map(is_of_the_old_procedure, rows))) < len(rows):
        remarks.append(
            f"{old:,} of the {len(rows):,} rows are from a version before 0.7, whose test and "
            "effect size were different; see the column 'version'. To examine them again, "
            + ELSEWHERE
        )
    if earlier:
        remarks.append(
            f"the output has rows of series that this run was not given: {_named(earlier)}. They "
            "were not checked, and still count in the adjustment; delete any that are stale"
        )
    kept = {key_of(row): row for row in rows if is_edited(row)}
    if restored := [row for row in edited if key_of(row) not in kept]:
        remarks.append(f"numbers were rounded or edited, and are now restored: {_named(restored)}")
    if kept:
        remarks.append(
            "numbers were rounded or edited, and are used as they stand: "
            f"{_named([*kept.values()])}. To restore them, delete those rows and run them again"
        )
    if notes:
        remarks.append(f"lines that are no results were kept at the output's end: {len(notes)}")
    counted = {id(row) for row in distinct(rows)}
    if copies := [row for row in rows if row["verdict"] in TESTED and id(row) not in counted]:
        remarks.append(f"some rows repeat another's values, and count once: {_named(copies)}")
    return remarks


def _named(rows: list[Row]) -> str:
    shown = [repr(row["series"]) + f" from {row['start']}" * (row["start"] > 0) for row in rows]
    return ", ".join(shown[:10]) + f" and {len(rows) - 10:,} more" * (len(rows) > 10)
