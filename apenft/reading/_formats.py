"""From a path to tables: unpack the file, tell its format from its first bytes, and read it.

The library of each binary format is loaded only if it is needed.
"""

import csv
import gzip
import importlib
import io
import os
import pathlib
import re
import struct
import sys
import tomllib
import warnings
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.checks import MAX_FILE_BYTES
from .._core.findings import Finding, finding
from ._cells import UNCALCULATED, is_number, option
from ._table import Column, Name, Options, Table, check_length, lies_on_its_side
from ._text import read_text

# --- Formats that hold arrays: npy, WAV, MAT, EDF, BDF and WFDB ---

Named = tuple[str, NDArray[Any]]

# A bare "rate" counts only outside a struct, since heart.rate is no sampling rate.
_RATE_NAME = re.compile(r"rate|(.*\.)?(fs|sr|srate|sfreq|fsample|sampl\w*(rate|freq\w*))", re.I)
_MAT_HEADER, _MAT_COMPRESSED = 128, 15  # its length in bytes, and the tag of a packed variable


def read_npy(data: bytes, options: Options) -> list[Table]:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception:  # a damaged header can fail in numpy, its parser or the allocator
        raise ValueError(
            "the npy file is damaged, or holds pickled objects, which are never loaded; "
            "save a plain array of numbers"
        ) from None
    array = np.atleast_1d(array.squeeze())
    if array.ndim > 2 or array.size == 0:
        raise ValueError(f"the array has shape {array.shape}; save one series, or a table")
    fields = [(name, array[name]) for name in array.dtype.names or []] or [("", array)]
    return _tables(_columns_of(fields, options), "row")


def read_wav(data: bytes, options: Options) -> list[Table]:
    from scipy.io import wavfile

    with _reading("WAV") as findings:
        rate, sound = wavfile.read(io.BytesIO(data))
    channels = [(f"channel {k}", values) for k, values in enumerate(np.atleast_2d(sound.T), 1)]
    return _tables(channels, "sample", [rate] * len(channels), findings)


def read_edf(data: bytes, options: Options) -> list[Table]:
    edfio = _extra("edfio", "edf")
    with _reading("EDF or BDF") as findings:
        read = edfio.read_bdf if data.startswith(b"\xff") else edfio.read_edf
        edf = read(io.BytesIO(data), header_encoding="latin-1")
        channels = [(signal.label, signal.data) for signal in edf.signals]
        rates = [signal.sampling_frequency for signal in edf.signals]
        onsets = None if edf.is_continuous else _record_onsets(edf)
    tables = _tables(channels, "sample", rates, findings)
    return tables if onsets is None else [_with_pauses(table, onsets) for table in tables]


def _record_onsets(edf: Any) -> NDArray[Any]:
    """In seconds. Each record's annotations begin with its onset, which edfio does not expose."""
    records = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)  # noqa: SLF001
    return np.array([float(record.tobytes().split(b"\x14")[0]) for record in records])


def _with_pauses(table: Table, onsets: NDArray[Any]) -> Table:
    """Number the samples by their time, so that a pause shows as a jump."""
    firsts = np.round((onsets - onsets[0]) * table.rate).astype(int) + 1
    numbers = firsts[:, None] + np.arange(len(table.lines) // len(onsets))
    return replace(table, lines=numbers.ravel())


def read_wfdb(path: pathlib.Path) -> list[Table]:
    """A record's signals, from its header or a signal file. Any other file holds annotations."""
    wfdb, record = _extra("wfdb", "wfdb"), str(path.absolute().with_suffix(""))
    with _reading("WFDB"):
        header = wfdb.rdheader(record)
    if path.suffix != ".hea" and path.name not in (getattr(header, "file_name", None) or []):
        with _reading("WFDB annotation"):
            marks = wfdb.rdann(record, path.suffix[1:], return_label_elements=["label_store"])
        beats = marks.sample[np.isin(marks.label_store, np.flatnonzero(wfdb.io.annotation.is_qrs))]
        columns = [("time (s)", beats[1:] / marks.fs), ("interval", np.diff(beats) / marks.fs)]
        return _tables(columns, "beat")
    if not header.n_sig:
        raise ValueError("the record has no signals; for its beats, name its annotation file")
    check_unpacked(2 * header.n_sig * (header.sig_len or 0))
    with _reading("WFDB") as findings:
        found = wfdb.rdrecord(record, smooth_frames=False)  # smoothing would average fast signals
    signals = [(name or "", x) for name, x in zip(found.sig_name, found.e_p_signal, strict=True)]
    return _tables(signals, "sample", [found.fs * n for n in found.samps_per_frame], findings)


def _extra(package: str, extra: str) -> Any:
    try:
        return importlib.import_module(package)
    except ImportError:
        raise ValueError(
            f"{extra.upper()} files need the package {package}; install it with 'pip install "
            f"{package}', or install apenft with its extra '{extra}'"
        ) from None


def _is_mat(data: bytes) -> bool:
    from scipy.io import matlab

    try:
        with _reading("MAT"):  # version 4 has no signature, so only reading it can tell
            version, _ = matlab.matfile_version(io.BytesIO(data))
            return bool(version or matlab.whosmat(io.BytesIO(data)))
    except ValueError:
        return False


def read_mat(data: bytes, options: Options) -> list[Table]:
    from scipy.io import loadmat

    with _reading("MAT"):
        size = _unpacked_size_of_mat(data)
    check_unpacked(size)
    with _reading("MAT"):
        variables = list(_flattened("", loadmat(io.BytesIO(data), simplify_cells=True)))
    stated = [float(v.real) for name, v in variables if v.ndim == 0 and _RATE_NAME.fullmatch(name)]
    arrays = [(name, v) for name, v in variables if v.size > 1]
    columns = _columns_of(arrays, options)
    return _tables(columns, "row", stated * len(columns) if len(stated) == 1 else None)


def trimmed(table: Table, skip: tuple[int, int] | None) -> Table:
    top, bottom = skip or (0, 0)
    if top + bottom >= len(table.lines):
        raise ValueError(f"{option('skip')} leaves none of the {len(table.lines)} values; lower it")
    return table.take(slice(top, len(table.lines) - bottom))


def check_unpacked(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(f"it unpacks to over the limit of {MAX_FILE_BYTES >> 20} MB; split it")


@contextmanager
def _reading(name: str) -> Iterator[list[Finding]]:
    """Turn a library's errors and warnings into ours."""
    findings: list[Finding] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield findings
        except Exception as error:  # a damaged file can fail anywhere in its parser
            raise ValueError(f"not a readable {name} file ({error}); export it again") from None
    for warning in caught:
        # A WAV file's tags are of no concern, nor is what a library tells its programmers.
        if issubclass(warning.category, UserWarning) and "non-data" not in str(warning.message):
            findings.append(finding("damaged-file", f"{str(warning.message).rstrip('.')}."))


def _unpacked_size_of_mat(data: bytes) -> int:
    """scipy would unpack a variable of any size, so count its bytes first, up to the limit."""
    order = "<" if data[126:_MAT_HEADER] == b"IM" else ">"
    start, size = _MAT_HEADER, 0
    while (
        data[126:_MAT_HEADER] in (b"IM", b"MI")
        and start + 8 <= len(data)
        and size <= MAX_FILE_BYTES
    ):
        tag, length = struct.unpack_from(f"{order}II", data, start)
        part = data[start + 8 : start + 8 + length]
        if tag == _MAT_COMPRESSED:
            part = zlib.decompressobj().decompress(part, MAX_FILE_BYTES + 1 - size)
        start, size = start + 8 + length, size + len(part)
    return size


def _flattened(name: str, value: Any) -> Iterator[Named]:
    """The numeric arrays in MATLAB's structs and cells."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _flattened(f"{name}.{key}" if name else key, inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for k, inner in enumerate(value, 1):
            yield from _flattened(f"{name} {k}", inner)
    elif np.asarray(value).dtype.kind in "biufc":
        yield name, np.asarray(value)


def _columns_of(arrays: list[Named], options: Options) -> list[Named]:
    columns = []
    for name, array in arrays:
        if array.ndim == 2:
            series = array if lies_on_its_side(len(array), len(array.T), options.rows) else array.T
            columns += [(name and f"{name} {k}", values) for k, values in enumerate(series, 1)]
        else:
            columns.append((name, array))
    return columns


def _tables(
    arrays: list[Named],
    word: str,
    rates: list[float] | None = None,
    findings: list[Finding] | None = None,
) -> list[Table]:
    """A table for each length and rate."""
    parts = defaultdict(list)
    for k, (name, values) in enumerate(arrays):
        check_length(len(values))
        if len(values):
            rate = float(rates[k]) if rates and rates[k] > 0 else None
            parts[len(values), rate].append(_column(k + 1, name, values))
    if not parts:
        raise ValueError("the file holds no series of numbers; check what was saved in it")
    return [
        Table(columns, np.arange(1, n + 1, dtype=np.int32), word, rate, findings=findings or [])
        for (n, rate), columns in parts.items()
    ]


def _column(position: int, name: str, values: NDArray[Any]) -> Column:
    if values.ndim == 1 and values.dtype.kind in "biuf":
        return Column(position, name, "number", values.astype(np.float64))
    problem = (
        f"{name or 'the array'} holds {values.dtype} values in shape {values.shape}; "
        "save a series or a table of real numbers"
    )
    if values.ndim == 1 and values.dtype.kind == "M":
        seconds = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return Column(position, name, "date", seconds, problem=problem)
    labels = values.astype(str) if values.ndim == 1 else np.full(len(values), "")
    return Column(position, name, "text", labels.astype(object), problem=problem)


# --- Workbooks: write one sheet as tab-separated text, and read that ---

Sheet = list[list[str]]


def read_workbook(data: bytes, options: Options) -> Table:
    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile as error:
        raise _unreadable(error) from None
    check_unpacked(size)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we don't read
        rows = _chosen_sheet(data, options)
    width = max(map(len, rows), default=0)
    with_numbers = [k for k, cells in enumerate(rows) if any(map(is_number, cells))]
    # In a single column, an empty cell between numbers is a missing value.
    if with_numbers and all(sum(map(bool, rows[k])) == 1 for k in with_numbers):
        position = [bool(cell) for cell in rows[with_numbers[-1]]].index(True)
        for k in range(with_numbers[0], with_numbers[-1]):
            if not any(rows[k]):
                rows[k] = [""] * position + ["NaN"]
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(cells + [""] * (width - len(cells)) if any(cells) else [] for cells in rows)
    return read_text(text.getvalue().encode(), replace(options, separator="\t"))


def _chosen_sheet(data: bytes, options: Options) -> Sheet:
    import openpyxl  # slow to import

    try:
        stored, written = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only).worksheets
            for only in (True, False)
        )
        titles = [sheet.title for sheet in stored]
        visible = [k for k, sheet in enumerate(stored) if sheet.sheet_state == "visible"]
        wanted = visible if options.sheet is None else _position(options.sheet, titles)
        sheets = {titles[k]: _rows(stored[k], written[k], options.decimal) for k in wanted}
    except Exception as error:  # a damaged workbook can fail in any layer of zip and XML
        raise _unreadable(error) from None
    with_data = [title for title, rows in sheets.items() if _holds_numbers(rows)]
    if not titles:  # openpyxl does not know that variant's names for a workbook's parts
        raise ValueError("the workbook is in Strict Open XML; save it as an ordinary xlsx, or CSV")
    if len(with_data) == 1:
        return sheets[with_data[0]]
    if with_data:
        problem, titles = "several sheets hold numbers", with_data
    elif options.sheet is None:
        problem = "no visible sheet has a column of numbers"
    else:
        problem = f"there is no sheet {options.sheet!r} with a column of numbers"
    raise ValueError(f"{problem}; choose from {str(titles)[1:-1]} with {option('sheet')}")


def _position(sheet: Name, titles: list[str]) -> list[int]:
    by_name = [k for k, title in enumerate(titles) if title.lower() == str(sheet).lower()]
    by_number = [k for k in range(len(titles)) if str(k + 1) == str(sheet)]
    return by_name if by_name and isinstance(sheet, str) else by_number


def _holds_numbers(rows: Sheet) -> bool:
    return sum(is_number(c) or c == UNCALCULATED for cells in rows[:1000] for c in cells) >= 3


def _rows(stored: Any, written: Any, decimal: str | None) -> Sheet:
    """`stored` has the values that formulas last gave, and `written` the formulas."""
    stored.reset_dimensions()  # some programs write them too small
    written.reset_dimensions()
    rows: Sheet = []
    doubtful = set()
    for i, cells in enumerate(stored.iter_rows()):
        rows.append([_as_text(cell.value, decimal) for cell in cells])
        doubtful |= {(i, k) for k, c in enumerate(cells) if not c.value and c.data_type == "n"}
    if doubtful:
        formulas = {
            (i, k)
            for i, cells in enumerate(written.iter_rows())
            for k, cell in enumerate(cells)
            if cell.data_type == "f"
        }
        # A program that cannot calculate stores nothing, or 0 for every formula.
        for i, k in formulas & doubtful:
            if not rows[i][k] or (len(formulas) > 2 and formulas <= doubtful):
                rows[i][k] = UNCALCULATED
    return rows


def _as_text(cell: object, decimal: str | None) -> str:
    if isinstance(cell, float):  # with an exponent, so that 1.234 is never taken for thousands
        return f"{cell:.16e}".replace(".", decimal or ".")
    return "" if cell is None else " ".join(str(cell).strip().splitlines())


def _unreadable(error: Exception) -> ValueError:
    return ValueError(f"not a readable xlsx workbook ({error}); save it as CSV")


# --- From a path to its format ---

Path = str | os.PathLike[str]

_REFUSED = tomllib.loads(files(__package__).joinpath("refused.toml").read_text("utf-8"))
_ARRAYS = {
    rb"\x93NUMPY": read_npy,
    rb"(RIF[FX]|RF64)....WAVE": read_wav,
    rb"(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D": read_edf,
}


def load(path: Path, options: Options) -> list[Table]:
    """One table, or several if the file holds signals of different lengths."""
    data = _bytes_of(path)
    if data.startswith(b"\x1f\x8b"):
        data = _unpacked(data)
    if not data or data.isspace():
        raise ValueError("the file is empty; check that it was saved")
    if data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data:
        return [read_workbook(data, options)]
    if options.sheet is not None:
        raise ValueError(f"the file is not an xlsx workbook; leave out {option('sheet')}")
    if tables := _binary_tables(pathlib.Path(path), data, options):
        return [trimmed(table, options.skip) for table in tables]
    return [read_text(data, options)]


def _binary_tables(path: pathlib.Path, data: bytes, options: Options) -> list[Table]:
    """The tables of a format that holds arrays, or none for a text. Other formats are refused."""
    for signature, read in _ARRAYS.items():
        if re.match(signature, data, re.S):
            return read(data, options)
    if _is_wfdb(path, data):
        return read_wfdb(path)
    ends = (data[:1024] + data[-1024:]).decode("latin-1")
    for name, kind in _REFUSED.items():
        if re.match(kind["signature"], ends, re.S):
            raise ValueError(f"the format is {name}, which cannot be read; {kind['remedy']}")
    if b"\0" in data[:_MAT_HEADER] and _is_mat(data):
        return read_mat(data, options)
    return []


def _is_wfdb(path: pathlib.Path, data: bytes) -> bool:
    """Its files have no signature, but share their name with a header that lists the signals'."""
    header = path.with_suffix(".hea")
    if not header.is_file() or path.suffix == ".mat":  # which is read as it is stored
        return False
    is_listed = re.search(rb"(?m)^%s\s" % re.escape(os.fsencode(path.name)), header.read_bytes())
    return path == header or bool(is_listed) or data.endswith(b"\0\0")  # as annotations do


def _bytes_of(path: Path) -> bytes:
    if path == "-":
        data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    elif os.stat(path).st_size <= MAX_FILE_BYTES:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size in advance
    else:
        data = None
    if data is None or len(data) > MAX_FILE_BYTES:
        raise ValueError(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MB; split it")
    return data


def _unpacked(data: bytes) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip file is damaged ({error}); copy it again") from None
    check_unpacked(len(data))
    return data
