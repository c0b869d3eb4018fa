"""What every format is turned into: a table of columns, whose rows know their lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._core.checks import MAX_FILE_BYTES, MAX_POINTS
from .._core.findings import Finding
from .._core.printing import listed

Rows = NDArray[np.integer[Any]]
Name = str | int  # a name, or a position counting from 1
# Dates and durations are in seconds. A "reading" such as 12:34 counts its last field, which may
# be minutes or seconds.
Kind = Literal["number", "date", "duration", "reading", "text"]


@dataclass(frozen=True)
class Column:
    position: int  # counting from 1
    name: str
    kind: Kind
    values: NDArray[Any]
    unit: str = ""
    problem: str | None = None  # why it cannot be used; raised only if it is asked for
    doubt: str | None = None  # why it cannot be the time

    @property
    def label(self) -> str:
        return self.name or f"column {self.position}"

    @property
    def words(self) -> str:
        """The name in lower case, with a space for any punctuation."""
        return re.sub(r"[\W_]+", " ", self.name.lower()).strip()


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    lines: Rows
    # What `lines` counts. The format itself keeps the time of samples and of beats.
    word: Literal["line", "value", "row", "sample", "beat"] = "line"
    rate: float | None = None  # if the file states one
    codes: Sequence[float] = ()  # numbers that the file declares to mean "missing"
    empty_lines: Sequence[int] = ()  # those between the rows
    new_headers: Sequence[int] = ()  # the lines at which the header is written again
    new_settings: bool = False  # whether a recorder's settings are, too
    group: str = ""  # its label, if it is one part of a stacked table
    is_individual: bool = False  # whether that part is a recording of its own, and no channel
    findings: list[Finding] = field(default_factory=list)

    def take(self, rows: Rows | slice) -> "Table":
        columns = [replace(column, values=column.values[rows]) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def noting(self, found: Finding) -> "Table":
        return replace(self, findings=[*self.findings, found])

    def where(self, rows: Rows | Sequence[int]) -> str:
        return name_lines(self.lines[rows], self.word)


def name_lines(numbers: Rows | Sequence[int], word: str = "line") -> str:
    """Such as "lines 3 to 7, 12 and 15"."""
    ordered = np.unique(numbers)
    if len(ordered) == 1:
        return f"{word} {ordered[0]}"
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1)[:5] + 1)
    parts = []
    for run in runs[:5]:
        if len(run) > 2:
            parts.append(f"{run[0]} to {run[-1]}")
        else:
            parts += map(str, run)
    if len(runs) > 5:
        parts.append(f"{len(runs[5]):,} more")
    return f"{word}s {listed(parts)}"


def check_length(n: int) -> None:
    if n > MAX_POINTS:
        raise ValueError(f"{n:,} values are over the limit of {MAX_POINTS:,}; split the series")


def check_unpacked(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(f"it unpacks to over the limit of {MAX_FILE_BYTES >> 20} MB; split it")


def listing(columns: Sequence[Column]) -> str:
    return listed((f"{c.position} {c.name!r}" if c.name else str(c.position) for c in columns), 12)


def column_named(name: Name, columns: Sequence[Column]) -> Column:
    """A position wins over a name that is a number."""
    named = []
    if isinstance(name, str):
        exact = [c for c in columns if name.strip() in (c.name, c.label)]
        named = exact or [c for c in columns if c.name.strip("'").lower() == name.lower()]
        if len(named) > 1:
            raise ValueError(f"several columns have that name ({listing(named)}); give a position")
    placed = [c for c in columns if str(name).isdecimal() and c.position == int(name)]
    if not placed and not named:
        raise ValueError(
            f"there is no column {name!r}; give a name or a position from 1 ({listing(columns)})"
        )
    return (placed or named)[0]
