"""A file of results, after its inputs have changed or a user has worked on it."""

import csv
import re

import numpy as np
import pandas as pd
import pytest
from files import table
from pandas.testing import assert_frame_equal

from apenft import examine, examine_many, read_recording, read_results
from apenft.cli import main
from apenft.experiments import linear_noise
from apenft.studies import _study

pytestmark = pytest.mark.filterwarnings("error")
SERIES = {name: linear_noise([0.5], 240, k) for k, name in enumerate(["007", "b", "c, d"])}
HOW = {"n_resamples": 39, "rng": 0, "segment": 120}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "results.csv"
    return examine_many(SERIES, output=path, **HOW), path.read_bytes()


@pytest.fixture
def path(tmp_path, finished):
    (tmp_path / "results.csv").write_bytes(finished[1])
    return tmp_path / "results.csv"


@pytest.fixture
def resume(path, finished, monkeypatch):
    """Run the study again, check its table, and count the series that were examined."""

    def resume():
        calls = []
        monkeypatch.setattr(_study, "examine", lambda x, **k: calls.append(x) or examine(x, **k))
        assert_frame_equal(examine_many(SERIES, output=path, **HOW), finished[0], rtol=1e-7)
        return len(calls)

    return resume


RESAVED = {
    "semicolons": lambda frame: frame.to_csv(index=False, sep=";", decimal=","),
    "tabs": lambda frame: frame.to_csv(index=False, sep="\t"),
    "quotes": lambda frame: "\ufeff" + frame.to_csv(index=False, quoting=csv.QUOTE_ALL),
    "an index": lambda frame: frame.to_csv(),
    "another order": lambda frame: frame.iloc[::-1, ::-1].to_csv(index=False),
    "empty rows": lambda frame: frame.to_csv(index=False) + ("," * 32 + "\n") * 3,
    "nine digits": lambda frame: frame.to_csv(index=False, float_format="%.9g", na_rep=""),
    "007 as 7": lambda frame: frame.to_csv(index=False).replace("\n007,", "\n7,"),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_file_that_was_saved_again_resumes_and_keeps_the_user_s_column(path, resume, form):
    frame = pd.read_csv(path, dtype={"series": str})
    frame.insert(2, "my group", list("uvwxyz"))
    path.write_text(RESAVED[form](frame), "utf-8")
    assert resume() == 0
    assert pd.read_csv(path)["my group"].tolist() == list("uvwxyz")
    assert resume() == 0


@pytest.mark.parametrize(
    "note", ["checked\r\n", "checked", ",,,checked" + "," * 40, "b,5,checked\n"]
)
def test_a_note_below_the_rows_is_kept(path, resume, note):
    path.write_bytes(path.read_bytes() + note.encode())
    for _ in range(2):
        with pytest.warns(UserWarning, match="no results were kept"):
            assert resume() == 0
        assert path.read_text().count("checked") == 1


@pytest.mark.parametrize("count", ["1,024", "1.000"])
def test_a_count_with_a_thousands_mark_is_refused(path, count):
    pd.read_csv(path).assign(n=count).to_csv(path, index=False)
    with pytest.raises(ValueError, match=f"was changed in the row.*{count}"):
        examine_many(SERIES, output=path, **HOW)


def test_a_note_beside_a_row_stays_with_it(path, resume):
    path.write_bytes(path.read_bytes().rstrip() + b",checked")
    assert resume() == 0
    assert pd.read_csv(path).iloc[:, -4].fillna("").tolist() == [""] * 5 + ["checked"]


SPOILT = {
    "rounded": lambda frame: frame.round({"pvalue": 0, "refined_pvalue": 0, "prediction": 0}),
    "rounded, and no check": lambda frame: frame.assign(refined_pvalue=0.0).drop(columns="check"),
    "another verdict": lambda frame: frame.assign(verdict="nonlinear"),
    "a column deleted": lambda frame: frame.drop(columns="effect_high"),
}


@pytest.mark.parametrize("form", SPOILT)
def test_a_row_that_cannot_be_verified_is_examined_again(path, resume, form):
    frame = pd.read_csv(path, dtype={"series": str}).assign(mine=list("uvwxyz"))
    SPOILT[form](frame).to_csv(path, index=False)
    with pytest.warns(UserWarning, match="examined again: '007', '007' from 120"):
        assert resume() == 6
    assert read_results(path)["mine"].tolist() == list("uvwxyz")
    assert resume() == 0


def test_a_cut_at_any_byte_of_a_record_loses_only_that_record(path, finished):
    whole = finished[1].rstrip()
    for end in range(whole.rindex(b"\n") + 1, len(whole)):
        path.write_bytes(whole[:end])
        with _study.locked(path) as store:
            store.drop_cut_record(SERIES)
            assert (len(store.rows), store.remarks) == (5, []), whole[end - 20 : end]


@pytest.mark.parametrize(
    ("change", "stale"),
    [
        ({"b": SERIES["b"][:120]}, "'b' from 120."),
        ({"b": SERIES["b"][:200]}, "'b' from 120."),
        ({"b": -SERIES["b"]}, "'b' and 'b' from 120."),
        ({"b": ["spoilt"]}, "'b' and 'b' from 120."),
        ({"renamed": SERIES["b"][:120]}, "'b' from 120."),
        ({}, "'b' and 'b' from 120."),
    ],
    ids=["shorter by a segment", "shorter", "changed", "spoilt", "renamed and shorter", "left out"],
)
def test_rows_of_another_study_are_named_and_nothing_is_written(path, finished, change, stale):
    others = {name: x for name, x in SERIES.items() if name != "b"}
    with pytest.raises(ValueError, match=f"was not given: {re.escape(stale)}.*delete those rows"):
        examine_many(others | change, output=path, **HOW)
    assert path.read_bytes() == finished[1]


def test_rows_of_another_version_are_never_served(path, monkeypatch):
    monkeypatch.setattr("apenft.studies._resuming.__version__", "99.0")
    with pytest.raises(ValueError, match="another version.*'007'.*read_results"):
        examine_many(SERIES, output=path, **HOW)


def test_a_failed_row_is_tried_again(tmp_path):
    path = tmp_path / "results.csv"
    examine_many({"b": SERIES["b"], "flat": [1] * 120}, output=path, **HOW)
    read = pd.read_csv(path).assign(mine=list("xyz"))
    read.to_csv(path, index=False)
    assert read_results(path)["verdict"].iloc[-1] == "failed"
    examine_many({"b": SERIES["b"], "flat": SERIES["007"][:120]}, output=path, **HOW)
    assert read_results(path).iloc[-1][["verdict", "mine"]].tolist() == ["no evidence", "z"]


def test_read_results_gives_the_table_and_changes_nothing(path, finished):
    assert_frame_equal(read_results(path), finished[0])
    assert read_results(path).attrs["settings"] == finished[0].attrs["settings"]
    path.write_bytes(content := finished[1] + b"checked,twice\r\n")
    assert read_results(path).attrs["remarks"] == [["checked", "twice"]]
    assert path.read_bytes() == content


def test_a_second_run_is_refused_while_the_first_writes(path, monkeypatch):
    def meanwhile(x, **settings):
        with pytest.raises(ValueError, match="another run is writing"):
            examine_many({}, output=path.parent / "." / path.name, **HOW)
        return examine(x, **settings)

    monkeypatch.setattr(_study, "examine", meanwhile)
    found = examine_many(SERIES | {"new": np.sin(np.arange(50))}, output=path, **HOW)
    assert found.verdict.iloc[-1] == "inconclusive"


def test_the_command_knows_a_series_by_its_values(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h.csv").write_text(table(SERIES["b"], head="x\n"))
    options = ["--output", "c.csv", "--resamples", "39"]
    for words in ["h.csv"], ["./h.csv"], ["h.csv", "./h.csv"], ["h.csv", "--column", "1"]:
        assert main(["examine", *words, *options]) == 0
        assert len(pd.read_csv("c.csv")) == 1
    (tmp_path / "h.csv").write_text(table(SERIES["007"], head="x\n"))
    assert main(["examine", "./h.csv", *options]) == 2
    assert "not given: 'h.csv, x'" in capsys.readouterr().err


@pytest.mark.parametrize("setting", [{"pieces": 1}, {"thin": 1}, {"outliers": 1.0}])
def test_a_setting_of_1_is_not_the_default_of_true(path, setting):
    with pytest.raises(ValueError, match=f"a run with {next(iter(setting))}=True"):
        examine_many(SERIES, output=path, **HOW, **setting)


def test_a_row_whose_times_have_changed_loses_their_warning(tmp_path):
    def study(times):
        (tmp_path / "x.csv").write_text(table(times, SERIES["b"], head="time (s),x\n"))
        recording = read_recording(tmp_path / "x.csv")
        return examine_many(recording, output=tmp_path / "results.csv", n_resamples=39, rng=0)

    assert "step changes" in study(np.r_[:120, 120:360:2])["warnings"][0]
    with pytest.warns(UserWarning, match="new times"):
        assert study(np.arange(240))["warnings"][0] == ""


def test_a_column_that_is_added_during_a_run_stays(tmp_path, finished, monkeypatch):
    path, calls = tmp_path / "results.csv", []

    def examine_while_the_user_saves(x, **settings):
        calls.append(x)
        if len(calls) == 3:
            frame = pd.read_csv(path, dtype={"series": str})
            frame.insert(1, "mine", ["u", "v"])
            frame.to_csv(path, index=False)
        return examine(x, **settings)

    monkeypatch.setattr(_study, "examine", examine_while_the_user_saves)
    assert_frame_equal(examine_many(SERIES, output=path, **HOW), finished[0])
    assert read_results(path)["mine"].tolist() == ["u", "v", "", "", "", ""]


def test_a_series_that_failed_may_be_left_out_and_a_remark_on_it_stays(tmp_path):
    path, kept = tmp_path / "results.csv", {"b": SERIES["b"]}
    examine_many(kept | {"flat": np.ones(99), "empty": []}, output=path, **HOW)
    pd.read_csv(path).assign(mine=["", "", "loose lead", ""]).to_csv(path, index=False)
    with pytest.warns(UserWarning, match="no results were kept"):
        assert examine_many(kept, output=path, **HOW)["series"].tolist() == ["b", "b"]
    assert read_results(path).attrs["remarks"] == [["flat", "loose lead"]]


@pytest.mark.parametrize("deleted", [["settings"], ["check", "settings", "format"]])
def test_a_file_without_its_settings_opens_but_is_not_continued(path, finished, deleted):
    pd.read_csv(path, dtype=str).drop(columns=deleted).to_csv(path, index=False)
    assert_frame_equal(read_results(path), finished[0])
    with pytest.raises(ValueError, match="lost its column of settings"):
        examine_many(SERIES, output=path, **HOW)


def test_the_command_and_examine_many_give_the_same_rows(tmp_path):
    subjects, times = np.repeat(["a", "b"], [360, 120]), np.r_[np.arange(360) / 2, :120]
    values = linear_noise([0.5], 480, 0).round(4)
    (file := tmp_path / "x.csv").write_text(
        table(subjects, times, values, head="subject,t (s),x\n")
    )
    how = ["--by", "subject", "--segment", "60s", "--resamples", "39", "--seed", "0", "--output"]
    assert main(["examine", str(file), *how, str(tmp_path / "results.csv")]) == 0
    found = examine_many(read_recording(file, by="subject"), **HOW | {"segment": "60s"})
    assert found["n"].tolist() == [120, 120, 120, 60, 60]
    by_command = read_results(tmp_path / "results.csv")
    assert_frame_equal(by_command.drop(columns="series"), found.drop(columns="series"))
