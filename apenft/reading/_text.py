"""From a text to a table: leave out what surrounds the data, say so, and parse the rest.

The rows go to pandas' compiled reader, a block at a time to keep the memory small. Only a block
that it rejects is gone through cell by cell, for odd spellings and bad values.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._core.findings import Finding, finding
from . import _layout
from ._cells import (
    UNCALCULATED,
    find_decimal,
    is_gap,
    is_number,
    is_word,
    option,
    parse_numbers,
    stated_rate,
    stated_sentinels,
)
from ._dates import find_form, parse_stamps
from ._layout import COMMENT, Lines, Row, Shape, find_separator, holds_numbers, split, tidy
from ._table import Column, Kind, Options, Rows, Table, check_length, lies_on_its_side, name_lines

_SEARCHED = 2000  # lines at each end, for the separator and the header


@dataclass(frozen=True)
class _Splitter:
    lines: Lines
    separator: str
    missing: list[str]

    def rows(self, numbers: Rows) -> list[Row]:
        return [Row(n, self.cells(self.lines[n], n)) for n in numbers.tolist()]

    def cells(self, line: str, number: int = 0) -> list[str]:
        check_length(line.count(self.separator) if self.separator != " " else 0)
        cells = split(line, self.separator, number)
        return ["NaN" if cell in self.missing else cell for cell in cells]


def read_text(data: bytes, options: Options) -> Table:
    lines = Lines(data)
    comments, blank, headings = lines.comments(), lines.blank(), lines.headings()
    body = kept = _not_skipped(lines.count, np.union1d(comments, blank), options.skip)
    if in_sections := len(headings) > 1:
        body = _layout.longest_section(kept, headings, first_only=options.skip is not None)
    separator = options.separator or _separator_of(lines, body, options)
    text = _Splitter(lines, separator, options.missing_words)

    is_short = len(body) <= _SEARCHED or options.rows == "series"
    sample = text.rows(body if is_short else _layout.spread(body))
    sample = [row for row in sample if holds_numbers(row.cells)]
    if is_short and (upright := _stood_upright(sample, options.rows)):
        table = read_text(upright, replace(options, separator="\t", skip=None, rows="samples"))
        return replace(table, word="value", lines=table.lines - table.lines[0] + 1)
    shape = _layout.find_shape(sample[len(sample) // 4 :] if is_short else sample)
    top = body[:_SEARCHED]
    header, body = _between_header_and_footer(text, body, shape, may_drop=options.skip is None)
    blocks = _within(_repeated_settings(text, top[top < body[0]], shape), body)
    if header or len(blocks):  # files that were joined repeat the header
        repeats = _within(lines.equal_to(header[0].line), body) if header else blocks
        repeats = np.union1d(repeats, blocks)
        body, blank = np.delete(body, np.searchsorted(body, repeats)), np.union1d(blank, repeats)
    check_length(len(body))
    sample = [row for row in shape.sample if body[0] <= row.line <= body[-1]]
    shape = replace(shape, sample=sample or text.rows(body[:_SEARCHED]))

    names, units = _names(text, header, comments[comments < body[0]], shape)
    columns, findings = read_columns(lines, body, separator, shape, names, units, options)
    outside = kept[(kept < body[0]) | (kept > body[-1])][:_SEARCHED]
    passed = [row for row in text.rows(outside) if row.line not in [r.line for r in header[:1]]]
    around = [lines[n] for n in np.union1d(outside, comments[:_SEARCHED])]
    is_double_spaced = (np.diff(body) > 1).all()
    return Table(
        columns,
        body,
        rate=stated_rate(around),
        sentinels=stated_sentinels(around),
        empty_lines=[] if is_double_spaced else _within(blank, body).tolist(),
        first_cells=() if header or options.skip else text.rows(body[:1])[0].cells,
        blocks=blocks.tolist(),
        findings=[*_notes(passed, lines, shape, in_sections), *findings],
    )


def _between_header_and_footer(
    text: _Splitter, body: Rows, shape: Shape, may_drop: bool
) -> tuple[list[Row], Rows]:
    """The header's rows, and the lines of the data."""
    header, above = _layout.find_header(text.rows(body[:_SEARCHED]), shape, may_drop)
    body = body[above:]
    if len(body) == 0:
        raise ValueError(_layout.NO_NUMBERS)
    bottom = text.rows(body[len(body) // 2 + 1 :][-_SEARCHED:])
    body = body[: len(body) - _layout.find_footer(bottom, shape)]
    if may_drop and _counts_the_rest(text.rows(body[:1])[0], shape, len(body)):
        body = body[1:]
    return header, body


def _repeated_settings(text: _Splitter, above: Rows, shape: Shape) -> Rows:
    """The lines that begin as a setting above the data does, such as "Interval=" in each block."""
    keys = {row.first for row in text.rows(above) if row.first.endswith(("=", ":"))}
    found = [text.lines.starting_with(key) for key in keys if 0 in shape.numeric + shape.dated]
    return np.unique(np.concatenate([np.zeros(0, np.int32), *found]))


def _within(numbers: Rows, body: Rows) -> Rows:
    return numbers[(numbers > body[0]) & (numbers < body[-1])]


def _not_skipped(count: int, left_out: Rows, skip: tuple[int, int] | None) -> Rows:
    is_kept = np.ones(count + 1, bool)
    is_kept[0] = is_kept[left_out] = False
    if not is_kept.any():
        raise ValueError(_layout.NO_NUMBERS)
    top, bottom = skip or (0, 0)
    last = count - int(is_kept[::-1].argmax())  # blank lines at the end are not counted
    is_kept[: top + 1] = is_kept[max(0, last + 1 - bottom) :] = False
    if not is_kept.any():
        raise ValueError(f"{option('skip')} leaves none of the file's {count} lines; lower it")
    return np.arange(count + 1, dtype=np.int32)[is_kept]


def _separator_of(lines: Lines, body: Rows, options: Options) -> str:
    ends = [lines[n][:10_000] for n in np.union1d(body[:100], body[-_SEARCHED:])]
    wants_column = any(str(name).isdigit() and str(name) != "1" for name in options.columns)
    return find_separator(ends, options.decimal, wants_column)


def _stood_upright(rows: list[Row], meaning: str | None) -> bytes | None:
    """A table whose series run along its rows, written again with them in columns."""
    widest = max((len(row.cells) for row in rows), default=0)
    long_rows = [row for row in rows if meaning or 2 * len(row.cells) > widest]
    if (
        not rows
        or not lies_on_its_side(len(long_rows), widest, meaning)
        or rows[-1] != long_rows[-1]
    ):
        return None
    check_length(widest)
    turned = [
        "\t".join(cells) for cells in zip_longest(*(r.cells for r in long_rows), fillvalue="")
    ]
    while not turned[-1].strip():  # a separator at the end of the line
        turned.pop()
    return "\n".join(line if line.strip() else line + "NaN" for line in turned).encode()


def _counts_the_rest(first: Row, shape: Shape, n: int) -> bool:
    """Is the first row the number of the others, and plainly none of their values?"""
    if first.cells == [str(n - 1), str(shape.width)] and n > 10:  # of rows, and of columns
        return shape.column(0)[0] != str(n - 1) and len({*shape.column(1)}) > 10
    for k in shape.numeric:
        if first.at([k]) == [str(n - 1)] and n > 10:
            others = [cell for cell in shape.column(k) if is_number(cell)]
            if all(map(str.isdigit, others)):
                low, high = min(map(int, others)), max(map(int, others))
                return not low - (high - low) / 2 <= n - 1 <= high + (high - low) / 2
            return all(re.search(r"[.,]", cell) for cell in others)
    return False


def _names(
    text: _Splitter, header: list[Row], comments: Rows, shape: Shape
) -> tuple[list[str], list[str]]:
    """The columns' names and units. The last comment names them if no row does, and it fits."""
    names, units = [*(row.cells for row in header), [], []][:2]
    for row in (row for row in header if re.fullmatch(r"channel ?titles?=", row.first, re.I)):
        return ["time", *row.cells[1:]], []  # among a recorder's other settings
    if header[2:] and _layout.names_an_index(header[:-1], header[-1]):
        levels = [row.cells for row in header[:-1] if len(set(row.cells[1:])) > 1] or [names]
        names = [" ".join(parts) for parts in zip(*levels, strict=False)]
        return [header[-1].first, *names[1:]], []
    if header:
        return [""] * (shape.filled - len(names)) + names, units  # R leaves its row labels unnamed
    names = (
        text.cells(re.sub(COMMENT, "", text.lines[comments[-1]], count=1)) if len(comments) else []
    )
    return names if len(names) == shape.width else [], []


def _notes(passed: list[Row], lines: Lines, shape: Shape, in_sections: bool) -> list[Finding]:
    """Lines of words are merely noted. A reader is told of those that had a number in its place."""
    notes = []
    numbers = [row.line for row in passed if _has_a_value(row, shape) and not in_sections]
    words = [row.line for row in passed if row.line not in numbers] + lines.joined
    for code, found in ("numbers-passed-over", numbers), ("lines-passed-over", words):
        if found:
            shown = lines[found[0]] if found[0] not in lines.joined else lines[found[0] - 1]
            notes.append(finding(code, f"{name_lines(found)}, beginning {shown.strip()[:40]!r}."))
    return notes


def _has_a_value(row: Row, shape: Shape) -> bool:
    is_below = row.line > shape.sample[0].line
    return holds_numbers(row.at(shape.numeric)) if is_below else is_number(row.first)


# --- Parse the rows ---

_BLOCK_BYTES = 1 << 20
_USUAL_GAPS = ["", "NA", "NaN", "nan", "null", "NULL", "None", "N/A", "n/a", "#N/A"]


@dataclass
class _Parser:
    """Collects one column."""

    kind: Kind
    decimal: str | None = None  # None until a number shows it
    is_ambiguous: bool = False  # the sample's marks could be decimal or thousands
    form: str = ""  # of its dates
    problem: str | None = None
    blocks: list[NDArray[Any]] = field(default_factory=list)

    def is_plain(self, decimal: str) -> bool:
        """Can pandas read it, with this decimal mark?"""
        is_unmarked = self.decimal is None and not self.is_ambiguous
        return self.kind == "number" and (self.decimal == decimal or is_unmarked)

    def numbers(self, texts: NDArray[Any], lines: Rows, missing: list[str]) -> NDArray[Any]:
        cells = [text.strip() for text in texts]
        try:
            self.decimal = self.decimal or find_decimal(cells, lines)
        except ValueError as error:
            self.problem = self.problem or str(error)
        values = parse_numbers(cells, self.decimal or ".")
        for k in np.flatnonzero(np.isnan(values)):
            if self.problem is None and not is_gap(cells[k]) and cells[k] not in missing:
                self.problem = _not_a_number(cells[k], lines[k])
        return values


def read_columns(
    lines: Lines,
    body: Rows,
    separator: str,
    shape: Shape,
    names: list[str],
    units: list[str],
    options: Options,
) -> tuple[list[Column], list[Finding]]:
    # Some rows may have more cells than most do, if a header names them or it happens often.
    lengths = sorted(len(row.cells) for row in shape.sample)
    width = max(shape.width, len(names), *lengths[-3:-2])
    parsers = [_parser(k, shape, [*names, *[""] * width][k], options) for k in range(width)]
    short: list[int] = []
    for numbers in _blocks(lines, body):
        frame = _parse(lines.text_of(numbers), numbers, separator, parsers)
        short += _check_rows(frame, lines, numbers, separator, shape, width)
        for k, parser in enumerate(parsers):
            values = frame[k].to_numpy()
            if parser.kind == "number" and values.dtype == object:
                values = parser.numbers(values, numbers, options.missing_words)
            elif parser.kind in ("date", "duration"):
                values = parse_stamps(values, parser.form)
                _check_dates(frame[k].to_numpy(), values, numbers, is_first=k == 0)
            parser.blocks.append(values)
    columns = []
    for k, parser in enumerate(parsers):
        name, unit = (cells[k] if k < len(cells) else "" for cells in (names, units))
        values = np.concatenate(parser.blocks)
        parser.blocks.clear()
        if parser.kind == "text":
            values = _numbers_if_sparse(parser, values, body, shape.column(k), options)
        if parser.kind != "number":
            parser.problem = _not_a_number(shape.column(k)[0], shape.sample[0].line)
        columns.append(Column(k + 1, name, parser.kind, values, unit, parser.problem))
    unnamed = [row.line for row in shape.sample if names and holds_numbers(row.cells[len(names) :])]
    findings = []
    for found, fault in (short, "fewer cells than the others"), (unnamed, "more cells than names"):
        if found and len(found) < len(shape.sample):
            findings.append(finding("ragged-rows", f"there are {fault} on {name_lines(found)}."))
    return columns, findings


def _parser(k: int, shape: Shape, name: str, options: Options) -> _Parser:
    cells = shape.column(k)
    if k in shape.dated:
        kind, form = find_form(cells, name)
        return _Parser(kind, form=form)
    if k not in shape.numeric or _is_sparse(cells):
        return _Parser("text", options.decimal)
    try:
        lines = [row.line for row in shape.sample]
        return _Parser("number", options.decimal or find_decimal(cells, lines))
    except ValueError:  # the whole column may settle it
        return _Parser("number", is_ambiguous=True)


def _is_sparse(cells: list[str]) -> bool:
    return 2 * sum(map(is_gap, cells)) > len(cells)


def _blocks(lines: Lines, body: Rows) -> Iterator[Rows]:
    size = max(100, len(body) * _BLOCK_BYTES // len(lines.data))
    return (body[start : start + size] for start in range(0, len(body), size))


def _parse(text: bytes, lines: Rows, separator: str, parsers: list[_Parser]) -> pd.DataFrame:
    """The block's columns, as numbers where pandas can be trusted, and one more as text."""
    if b"#" in text or (separator == " " and b":" in text):
        text = "\n".join(tidy(line, separator) for line in text.decode().split("\n")).encode()
    if not separator.isascii():  # the compiled reader takes one byte
        text, separator = text.replace(separator.encode(), b"\x1f"), "\x1f"
    decimal = "," if separator != "," and any(p.decimal == "," for p in parsers) else "."
    plain = [k for k, parser in enumerate(parsers) if parser.is_plain(decimal)]
    positions = range(len(parsers) + 1)
    header = separator.join(map(str, positions)).encode() + b"\n"  # lets rows be of any length

    def read(numeric: list[int]) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(header + text),
            sep=r"\s+" if separator == " " else separator,
            header=0,
            names=positions,
            usecols=positions,
            index_col=False,
            dtype={k: np.float64 if k in numeric else object for k in positions},
            na_values=dict.fromkeys(numeric, _USUAL_GAPS),
            keep_default_na=False,
            decimal=decimal,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )

    # A mark where the sample had only whole numbers could be for thousands.
    whole = [k for k in plain if parsers[k].decimal is None]
    for numeric in plain, [k for k in plain if k not in whole], []:
        try:
            frame = read(numeric)
        except ValueError:
            continue
        if len(frame) == len(lines) and not any(
            (frame[k] % 1).any() for k in {*whole} & {*numeric}
        ):
            return frame
    raise ValueError(f"a quote on {name_lines(lines)} is never closed; mend or remove it")


def _check_rows(
    frame: pd.DataFrame, lines: Lines, numbers: Rows, separator: str, shape: Shape, width: int
) -> list[int]:
    """Refuse rows whose cells may have slipped, and return the lines that end early."""
    last = frame[max(shape.filled - 1, 0)].to_numpy()
    ends_early = last == "" if last.dtype == object else np.isnan(last)
    short = []
    for n in numbers[ends_early | (frame[width].to_numpy() != "")].tolist():
        if separator != " " and shape.filled <= lines[n].count(separator) + 1 <= width:
            continue  # its last cell is only empty
        cells = split(lines[n], separator, n)
        lacks_a_number = len(cells) <= max(shape.numeric) and len(cells) < shape.filled
        has_extra = len(cells) > width and is_number(cells[width])
        # Between spaces there is no telling which cell is gone.
        if has_extra or (lacks_a_number and separator == " " and len(cells) > 1):
            raise ValueError(
                f"line {n} has {len(cells)} cells where the others have {shape.width}. Mend it, "
                f"or give {option('separator')} or {option('skip')}"
            )
        if lacks_a_number:
            short.append(n)
    return short


def _check_dates(cells: NDArray[Any], values: NDArray[Any], lines: Rows, is_first: bool) -> None:
    """A word in place of the date marks a row that is no measurement, such as a subtotal."""
    for k in np.flatnonzero(np.isnan(values)) if is_first else []:
        if is_word(cell := cells[k].strip()) and not any(map(str.isdigit, cell)):
            raise ValueError(
                f"line {lines[k]} starts with {cell[:40]!r}, not a date; remove or mend it"
            )


def _numbers_if_sparse(
    parser: _Parser, cells: NDArray[Any], lines: Rows, sample: list[str], options: Options
) -> NDArray[Any]:
    """A mostly empty column shows what it holds only when all of it is seen."""
    if _is_sparse(sample):
        kinds = [cell.strip() for cell in pd.unique(cells)[:1000]]
        if sum(map(is_number, kinds)) > sum(map(is_word, kinds)):
            parser.kind = "number"
            return parser.numbers(cells, lines, options.missing_words)
    return cells


def _not_a_number(cell: str, line: int) -> str:
    if cell == UNCALCULATED:
        return (
            f"line {line} has a formula with no stored value. Open the workbook in a spreadsheet "
            "program, recalculate it and save it"
        )
    return (
        f"line {line} has {cell[:40]!r} in place of a number. Mend it, name it as a gap with "
        f"{option('missing')}, or leave out a header or footer with {option('skip')}"
    )
