"""A run continues a file only if every row in it belongs to this study."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any

from .. import __version__
from .._core.printing import listed
from ._results import ELSEWHERE, FORMAT, Key, ResultsFile, Row, check_of, key_of


def check_procedure_and_settings(file: ResultsFile, settings: dict[str, Any]) -> None:
    if not all(row["settings"] and row["format"] for row in file.rows):
        raise ValueError(
            f"{file.path} has lost its column of settings or format, so no run can continue it. "
            f"Open it with read_results, and {ELSEWHERE}"
        )
    older = [row for row in file.rows if (row["format"], row["version"]) != (FORMAT, __version__)]
    if older:
        raise ValueError(
            f"{file.path} has rows that another version of apenft ({older[0]['version']}) wrote: "
            f"{named(older)}. Open it with read_results, and {ELSEWHERE}"
        )
    if others := [row for row in file.rows if _differences(row["settings"], settings)]:
        stored = others[0]["settings"]
        changed = _differences(stored, settings)
        was = ", ".join(f"{name}={stored.get(name)}" for name in changed)
        raise ValueError(
            f"{file.path} has rows of a run with {was}: {named(others)}. Use that, or {ELSEWHERE}"
        )


def _differences(first: dict[str, Any], second: dict[str, Any]) -> list[str]:
    """They are compared as text, since pieces=True equals pieces=1, but does something else."""
    return [name for name in first | second if repr(first.get(name)) != repr(second.get(name))]


def rows_in_their_places(file: ResultsFile, places: list[Row]) -> dict[Key, Row]:
    """The stored rows, under the names that their values have in this run."""
    free, left, found = {key_of(place): place for place in places}, file.rows, {}

    def take(row: Row, key: Key) -> None:
        found[key] = row | free.pop(key)

    # Two series may have the same values, so a row's own name is tried first.
    likenesses: list[Callable[[Row], Hashable]] = [
        lambda row: (key_of(row), row["fingerprint"]),
        lambda row: (row["start"], row["fingerprint"] or key_of(row)),
    ]
    for likeness in likenesses:
        waiting = defaultdict(list)
        for key, place in free.items():
            waiting[likeness(place)].append(key)
        unmatched = []
        for row in left:
            if keys := waiting[likeness(row)]:
                take(row, keys.pop(0))
            else:
                unmatched.append(row)
        left = unmatched

    foreign = []
    for row in left:
        # A row that failed claims nothing about any values, so its name is enough. It may be
        # that of a whole file, whose columns can now be read.
        keys = [key for key in free if f"{key[0]}, ".startswith(f"{row['series']}, ")]
        if keys and (row["verdict"] == "failed" or not row["fingerprint"]):
            take(row, key_of(row) if key_of(row) in free else keys[0])
        elif row["verdict"] == "failed":
            file.set_aside(row)
        else:
            foreign.append(row)
    if foreign:
        raise ValueError(
            f"{file.path} has rows whose values this run was not given: {named(foreign)}. Their "
            f"series have changed, cannot be read, or were left out. Give those series as they "
            f"were, delete those rows, or {ELSEWHERE}"
        )
    return found


def is_verified(row: Row) -> bool:
    """Does it hold a result, just as it was measured?"""
    return row["verdict"] != "failed" and row["check"] == check_of(row)


def named(rows: list[Row]) -> str:
    shown = []
    for row in rows:
        if row["start"]:
            shown.append(f"{row['series']!r} from {row['start']}")
        else:
            shown.append(repr(row["series"]))
    return listed(shown, 10)
