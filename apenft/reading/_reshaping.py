"""Tables without a series in each column: series or periods in rows, and stacked series."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.checks import Floats
from .._core.findings import finding
from .._core.printing import listed
from ._clocks import NEARLY_ALL, Clock, find_clocks
from ._dates import count_odd_steps, date_of, is_weekday, month_number
from ._layout import SUMMARIES, first_word
from ._missing import with_gaps
from ._options import By, Options, option
from ._table import Column, Rows, Table, column_named, listing
from ._timeline import unwrapped

# --- A series, or a period of one, in each row ---

_SHORTEST_SERIES = 100  # examine tests no shorter one


def runs_along_rows(
    shape: tuple[int, ...],
    first_column: Floats,
    options: Options,
    has_names: bool = False,
    has_labels: bool = False,
) -> bool:
    """The caller's word settles it, or a header, a column of times, or a shape beyond doubt.

    Names are above the columns, and labels are before the rows. A table may have both.
    """
    height, width = shape
    if options.rows:
        return options.rows == "series"
    if height == 1 and not has_names:
        return width > 2
    if width <= max(height, 20):
        return False
    if has_names and not has_labels:
        return False
    steps = np.diff(first_column)
    steps_evenly = height > 2 and steps[0] > 0 and count_odd_steps(first_column) <= height / 10
    if steps_evenly and steps[0] != 1:  # whole numbers could as well count the channels
        return False
    is_narrow = height < _SHORTEST_SERIES and width >= max(50, 5 * height)
    if is_narrow and not steps_evenly and not has_names:
        return True
    raise ValueError(
        f"the table has {height:,} rows and {width:,} columns, and nothing in it says which way it "
        "runs. If each row is a series give --rows series, and if each column is give --rows "
        "samples (in Python, rows='series' or rows='samples')"
    )


def upright(table: Table, options: Options) -> Table:
    """The table with a sample in each row."""
    if options.rows == "periods":
        return _periods_joined(table, options)
    if options.rows is None and not options.columns and _months_of(table):
        raise ValueError(
            "the table seems to have a row for each year and a column for each month. For one "
            "monthly series give --rows periods, and for a series in each column give --rows "
            "samples (in Python, rows='periods' or rows='samples')"
        )
    return table


def _years_of(table: Table) -> Column | None:
    numbers = (column for column in table.columns[:3] if column.kind == "number")
    return next((c for c in numbers if 1000 < np.median(c.values[:3]) < 2200), None)


def _months_of(table: Table) -> list[Column]:
    """Twelve columns that follow one of years, and are named as months or not at all."""
    if (years := _years_of(table)) is None:
        return []
    others = table.columns[years.position :]
    named = [column for column in others if month_number(column.words) > 0]
    if len(named) == 12:
        return named
    are_unnamed = not any(re.search(r"\D", column.name) for column in others[:12])
    if len(others) in (12, 13) and are_unnamed and (abs(np.diff(years.values[:3])) == 1).all():
        return others[:12]
    return []


def _parts_of_a_period(table: Table, clocks: list[Clock]) -> list[Column]:
    """The columns that are named alike, as Q1 to Q4 are. If none are, all but the times."""
    families = defaultdict(list)
    for column in table.columns:
        is_a_time = any(column.position in clock.positions for clock in clocks)
        sums_up = first_word(column.name) in {*SUMMARIES, "ann", "annual"}
        if column.kind == "number" and not is_a_time and not sums_up:
            family = "1" if _is_a_calendar_word(column.words) else re.sub(r"\d+", "1", column.words)
            families[family].append(column)
    alike = [columns for columns in families.values() if len(columns) > 1]
    if len(alike) > 1:
        firsts = listing([columns[0] for columns in alike])
        raise ValueError(f"the rows hold several series, which begin at {firsts}; save each apart")
    if not families:
        raise ValueError(f"the rows hold no values to join; leave out {option('rows')}")
    return alike[0] if alike else [column for (column,) in families.values()]


def _periods_joined(table: Table, options: Options) -> Table:
    # A column further on may rise steadily, and still be a part of the period.
    clocks = [c for c in find_clocks(table, options.time) if min(c.positions) < 3]
    clocks = [c for c in clocks if 1 in c.positions or c.kind != "counter"] or clocks
    clock, months, years = next(iter(clocks), None), _months_of(table), _years_of(table)
    parts = months or _parts_of_a_period(table, clocks)
    width, values = len(parts), np.column_stack([column.values for column in parts])
    problem = next((column.problem for column in parts if column.problem), None)
    columns = [Column(2, "", "number", values.ravel(), problem=problem)]
    if months and years:
        times = date_of(years.values[:, None], np.arange(1, 13), 1)
        columns.insert(0, Column(1, "month", "date", times.ravel()))
    elif clock:
        period = abs(np.nanmedian(np.diff(clock.values)))
        times = clock.values[:, None] + period * np.arange(width) / width
        kind = "number" if clock.kind == "counter" else clock.kind
        columns.insert(0, Column(1, clock.name, kind, times.ravel(), clock.columns[0].unit))
    detail = f"{width} values were taken from each, from {parts[0].label} to {parts[-1].label}."
    joined = replace(table, columns=columns, lines=table.lines.repeat(width))

    # The newest period may be on top, and the first and last may be incomplete.
    places = np.arange(values.size).reshape(-1, width)
    if len(columns) == 2 and len(places) > 1 and times[0, 0] > times[1, 0]:
        places = places[::-1]
    order = places.ravel()
    known = np.flatnonzero(np.isfinite(with_gaps(columns[-1], joined, options)[0][order]))
    if len(known):
        order = order[known[0] : known[-1] + 1]
    return joined.take(order).noting(finding("rows-joined", detail))


# --- Stacked tables, which hold several series that a column of labels tells apart ---

# The first word of the labels' name says what the parts are.
_INDIVIDUALS = {"subject", "subj", "patient", "participant", "person", "user", "animal", "mouse"}
_INDIVIDUALS |= {"rat", "id", "sid", "pid"}
_CHANNELS = {"station", "site", "sensor", "device", "channel", "electrode", "series", "variable"}
_CHANNELS |= {"ticker", "symbol", "country", "city", "name"}
_REPEATS = {"trial", "session", "run", "sweep", "record", "group", "file"}
_FEWEST_ROWS = 5  # in a part; with fewer the label is a remark


def split_up(table: Table, clock: Clock | None, by: By) -> list[Table]:
    """The table's parts. Without `by`, refuse a table that may be stacked."""
    if by is False:
        return [table]
    if by is None:
        starts = np.unique(np.searchsorted(table.lines, table.new_headers))
        if len(starts) and (table.new_settings or clock is None or _restarts(clock.values)):
            blocks = np.split(np.arange(len(table.lines)), starts)
            return [_part(table, rows, f"block {k}") for k, rows in enumerate(blocks, 1)]
        for column in table.columns:
            _refuse_if_stacked(column, table, clock)
        return [table]
    label = column_named(by, table.columns)
    codes, names = _groups(label, fill_down=True)
    if "" in names:
        raise ValueError(f"{table.where([0])} has no {label.label!r}; fill it in")
    columns = [column for column in table.columns if column is not label]
    others = replace(
        table, columns=columns, is_individual=_subject_of(label) in _INDIVIDUALS | _REPEATS
    )
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return [_part(others, rows, name) for rows, name in zip(parts, names, strict=True)]


def _part(table: Table, rows: Rows, name: str) -> Table:
    first, last = table.lines[rows[[0, -1]]]
    empty = [line for line in table.empty_lines if first < line < last]
    return replace(table.take(rows), group=name, empty_lines=empty)


def _subject_of(column: Column) -> str:
    """ "patient", from a name such as "Patient ID" or "PatientNo"."""
    return re.sub(r"(?<=...) ?(id|name|no|nr|number|code)$", "", column.words)


def _groups(column: Column, fill_down: bool) -> tuple[Rows, list[str]]:
    """Each row's group, and the groups' labels. Some people label only a group's first row."""
    values = pd.Series(column.values)
    if column.kind == "text":
        values = values.where(values != "")
    if fill_down:
        values = values.ffill()
    codes, labels = pd.factorize(values, use_na_sentinel=False)
    if column.kind == "date":
        labels = pd.to_datetime(labels, unit="s").astype(str)
    return codes, ["" if pd.isna(label) else str(label).removesuffix(".0") for label in labels]


def _refuse_if_stacked(column: Column, table: Table, clock: Clock | None) -> None:
    is_the_time = clock is not None and column.position in clock.positions
    if is_the_time or column.kind not in ("text", "number") or len(table.columns) == 1:
        return
    if len(pd.unique(column.values)) > len(table.lines) / _FEWEST_ROWS:
        return
    subject = _subject_of(column)
    identifies = subject in _INDIVIDUALS | _CHANNELS or column.words.endswith(" id")
    if not identifies and pd.Series(column.values).value_counts().min() < _FEWEST_ROWS:
        return  # rounded measurements have many values, and to name each would be slow
    codes, names = _groups(column, fill_down=identifies)
    if len(names) < 2 or np.bincount(codes).min() < _FEWEST_ROWS or "" in names:
        return
    if all(map(_is_a_calendar_word, names)):
        return

    k = len(names)
    in_blocks = np.count_nonzero(np.diff(codes)) == k - 1
    in_turns = min(np.mean(codes[k:] == codes[:-k]), np.mean(codes[1:] != codes[:-1])) > NEARLY_ALL
    is_a_label = column.kind == "text" or identifies or subject in _REPEATS
    times = np.zeros(0)
    if clock and clock.kind == "duration":
        times = unwrapped(clock, clock.values)
    elif clock:
        times = clock.values
    if restarts := _restarts(times):  # which the labels may explain
        within = sum(_restarts(times[codes == code]) for code in range(min(k, 100)))
        is_stacked = (is_a_label or in_turns) and within <= restarts / 10
    elif clock and clock.kind != "counter":  # time runs on, so blocks are stages of one recording
        is_stacked = (in_turns and is_a_label) or (in_blocks and identifies)
    else:
        is_stacked = (in_turns and (is_a_label or k <= 3)) or (in_blocks and is_a_label)
    if is_stacked:
        raise ValueError(
            f"the table may be stacked: {column.label!r} divides the rows among {k} labels "
            f"({listed(names, 5)}). Split it with {option('by')}, or read it as one series with "
            "--by none (in Python, by=False)"
        )


def _is_a_calendar_word(label: str) -> bool:
    is_a_clock_word = re.fullmatch(r"[ap]m|[a-z]{1,2}[sd]t|cet|gmt|utc", label.lower())
    return bool(month_number(label) > 0 or is_weekday(label) or is_a_clock_word)


def _restarts(times: Floats) -> int:
    """How often time stands still, or goes against its usual direction."""
    steps = np.diff(times)
    return int(np.sum(steps == 0) + min(np.sum(steps < 0), np.sum(steps > 0)))
