"""A file of results that any release wrote still opens, whole."""

import csv
import shutil
from pathlib import Path

import pytest

from apenft import examine_many

FOLDER = Path(__file__).with_name("released")
NOT_IN_THE_TABLE = "check", "settings", "format"


@pytest.mark.parametrize(("number", "settings"), [(1, {}), (2, {"rate": 2})])
def test_every_cell_of_each_format_is_read(tmp_path, number, settings):
    original = FOLDER / f"results-format-{number}.csv"
    with original.open(newline="", encoding="utf-8") as file:
        # A row that failed holds no result, and is left for the next run to try again.
        records = [record for record in csv.DictReader(file) if record["verdict"] != "failed"]
    path = shutil.copy(original, tmp_path)
    for _ in range(2):  # the second time, it is the file that today's code wrote back
        table = examine_many({}, segment=200, output=path, **settings).astype(object).fillna("")
        assert len(table) == len(records) >= 3
        for row, record in zip(table.to_dict("records"), records, strict=True):
            for name in record.keys() - NOT_IN_THE_TABLE:
                assert str(row[name]) == record[name].removeprefix("'"), name
