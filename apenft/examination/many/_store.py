"""The columns of a study's results, and their CSV file, which a later run can resume.

Format 2: UTF-8, a header, and a record for each row. After the columns of the table come any that
the user added, then ``check``, ``settings`` as JSON, and ``format``. A later record replaces an
earlier one of the same series and start. Text that a spreadsheet would take for a formula has an
apostrophe before it.

Format 1 had the columns up to ``version``. It opens with the others empty.
"""

import csv
import io
import json
import math
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from .._measure import STATISTICS

Row = dict[str, Any]  # the columns; "check"; and under "added", the cells of the user's columns
Key = tuple[str, int]
STATISTIC_COLUMNS = {name: name.lower().replace(" ", "_") for name in STATISTICS}
COLUMNS: dict[str, type] = {
    "series": str,
    "start": int,
    "n": int,
    "verdict": str,
    "pvalue": float,
    "adjusted_pvalue": float,
    "effect_size": float,
    "treatments": str,
    "warnings": str,
    "summary": str,
    "refined_pvalue": float,
    "at_floor": bool,
    "seed": int,
    "version": str,
    "kinds": str,
    "effect_low": float,
    "effect_high": float,
    "effect_by_chance": float,
    **dict.fromkeys(STATISTIC_COLUMNS.values(), float),
    "start_time": float,
    "end_time": float,
    "fingerprint": str,
}
# The numbers that only examining a series again can restore
MEASURED = [
    name
    for name, kind in COLUMNS.items()
    if kind is float and name not in ("adjusted_pvalue", "start_time", "end_time")
]

FORMAT = 2
_LAST = ["check", "settings", "format"]
_NEEDED = {*list(COLUMNS)[: list(COLUMNS).index("version") + 1], "settings", "format"}
_GUARDED = "=", "+", "-", "@", "\t", "\r", "'"  # the last, so that reading can undo it
_ENCODING: dict[str, Any] = {"encoding": "utf-8", "errors": "surrogateescape", "newline": ""}
ELSEWHERE = "choose another file for the output"


def empty_row() -> Row:
    return {name: math.nan if kind is float else kind() for name, kind in COLUMNS.items()}


def key_of(row: Row) -> Key:
    return str(row["series"]), row["start"]


def check_of(row: Row) -> str:
    """A checksum of the numbers, to fewer digits than a spreadsheet keeps."""
    numbers = " ".join(f"{round(row[name], 7) + 0:.4g}" for name in MEASURED)
    return f"x{zlib.crc32(numbers.encode()):08x}"


def is_edited(row: Row) -> bool:
    return row["check"] != check_of(row)


def is_of_the_old_procedure(row: Row) -> bool:
    """Before version 0.7, `examine` had other nulls, treatments and effect sizes."""
    return bool(re.match(r"0\.[0-6]\.", row["version"]))


@contextmanager
def locked(path: str | os.PathLike[str]) -> Iterator["Store"]:
    """The file of results, which no other run can open meanwhile."""
    path = Path(path)
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a plain file; {ELSEWHERE}")
    path.parent.stat()  # or the lock would create a folder that was only mistyped
    # The lock's file must stay afterwards, so it is hidden from wildcards.
    lock = FileLock(path.resolve().with_name(f".{path.resolve().name}.lock"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise ValueError(f"another run is writing {path}; wait for it, or {ELSEWHERE}") from None
    try:
        yield Store(path)
    finally:
        lock.release()


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: dict[Key, Row] = {}
        self.settings: dict[str, Any] | None = None
        self.notes: list[Row] = []  # the records that are no results, as the user wrote them
        self._added: list[str] = []  # the names of the user's columns
        self._unfinished: Row | None = None  # the last note, if it may be a record cut short
        if path.exists() and path.stat().st_size:
            try:
                self._read()
            except (csv.Error, TypeError) as error:
                raise ValueError(f"{path} cannot be read ({error}); {ELSEWHERE}") from None

    def check(self, settings: dict[str, Any]) -> None:
        stored = self.settings or settings
        if changed := [name for name in settings if stored.get(name) != settings[name]]:
            was = ", ".join(f"{name}={stored.get(name)}" for name in changed)
            raise ValueError(f"{self.path} holds a run with {was}; use that, or {ELSEWHERE}")
        self.settings = settings

    def drop_cut_record(self, names: Iterable[str]) -> None:
        """A crash can cut the last record short. It began with a series' name, unlike a note."""
        if (last := self._unfinished) and (
            last["start"].isdecimal()
            or any(_written(name, str).startswith(last["series"]) for name in names)
        ):
            self.notes.pop()

    def append(self, row: Row) -> None:
        with self.path.open("a", **_ENCODING) as file:
            csv.writer(file).writerow(self._cells(row))

    def rewrite(self, rows: Iterable[Row]) -> None:
        """Write beside the file and then swap, so that a stop never leaves half of it."""
        notes = [
            [*(note.get(name, "") for name in COLUMNS), *note["added"], *map(note.get, _LAST)]
            for note in self.notes
        ]
        self.path.touch()
        target = self.path.resolve()
        handle, draft = tempfile.mkstemp(".part", target.name, target.parent)
        try:
            with open(handle, "w", **_ENCODING) as file:
                header = [*COLUMNS, *self._added, *_LAST]
                csv.writer(file).writerows([header, *map(self._cells, rows), *notes])
            shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            Path(draft).unlink(missing_ok=True)

    def _cells(self, row: Row) -> list[Any]:
        cells = [_written(row[name], kind) for name, kind in COLUMNS.items()]
        added = row.get("added") or [""] * len(self._added)
        return [*cells, *added, row["check"], json.dumps(self.settings), FORMAT]

    def _read(self) -> None:
        """Read it as we wrote it, or as a spreadsheet saved it again."""
        with self.path.open(**_ENCODING) as file:
            first = file.readline(10_000).lstrip("\ufeff")
            separator = max(",;\t", key=first.count)
            header = next(csv.reader([first.replace("\0", "")], delimiter=separator), [])
            if not {*header} >= _NEEDED:
                raise ValueError(f"{self.path} exists, and is no file of results; {ELSEWHERE}")
            text = file.read()
        records = list(filter(any, csv.reader(io.StringIO(text, newline=""), delimiter=separator)))
        columns = list(zip_longest(header, *records, fillvalue=""))
        ours = {name: header.index(name) for name in [*COLUMNS, *_LAST] if name in header}
        added = [cells for k, cells in enumerate(columns) if k not in ours.values() and any(cells)]
        self._added = [cells[0] for cells in added]
        is_open = not text.endswith("\n") or text.count('"') % 2
        for line in range(1, len(records) + 1):
            cells: Row = {name: columns[k][line] for name, k in ours.items()}
            cells["added"] = [column[line] for column in added]
            if cells["format"] and cells["settings"]:
                self._take(cells)
                continue
            self.notes.append(cells)
            if line == len(records) and is_open and cells["series"]:
                self._unfinished = cells

    def _take(self, cells: Row) -> None:
        try:
            version, settings = _parsed(cells["format"], int), dict(json.loads(cells["settings"]))
            if version <= FORMAT:
                row = {name: _parsed(cells.get(name, ""), kind) for name, kind in COLUMNS.items()}
            if (self.settings or settings) != settings:
                raise ValueError("its settings differ from those above")
        except ValueError as error:
            raise ValueError(
                f"{self.path} was changed in the row of {cells['series']!r} ({error}). Mend that, "
                f"put any remarks in a column of your own, or {ELSEWHERE}"
            ) from None
        if version > FORMAT:
            raise ValueError(f"{self.path} has format {version}; upgrade apenft, or {ELSEWHERE}")
        self.settings = settings
        row |= {"added": cells["added"], "check": cells.get("check") or check_of(row)}
        if row["verdict"] != "failed" or any(row["added"]):  # a failed row is tried again
            self.rows[key_of(row)] = row


def _written(value: Any, kind: type) -> Any:
    if kind is str:
        return f"'{value}" if str(value).startswith(_GUARDED) else str(value)
    return "" if math.isnan(value) else value


def _parsed(cell: str, kind: type) -> Any:
    if kind is str:
        return cell.removeprefix("'")
    if kind is bool:  # a spreadsheet writes these in its own language
        return cell.lower() in ("true", "1", "wahr", "vrai", "verdadero", "vero", "waar")
    if kind is float and cell in ("", "NA"):
        return math.nan
    if kind is int:  # 200.0 is whole, but 1,024 must not become 1
        return int(re.sub(r"[.,]0$", "", cell))
    return float(cell.replace(",", "."))
