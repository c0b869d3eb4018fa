"""`examine_many`, its file of results, and the command that runs it."""

import csv
import json
import os
import shutil
import weakref
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from files import table
from pandas.testing import assert_frame_equal
from scipy.stats import false_discovery_control

from apenft import (
    apen,
    describe_study,
    examine,
    examine_many,
    group_test,
    models,
    plot_map,
    read_recording,
    read_results,
    sampen,
)
from apenft.cli import main
from apenft.experiments import linear_noise
from apenft.studies import _study

NOISES = {f"noise {k}": linear_noise([0.5], 200, k) for k in range(3)}
SERIES = {"map": models.henon(200), **NOISES}
QUICK = {"n_resamples": 39, "rng": 0}
OWN = ["series", "start", "n", "verdict", "pvalue", "effect_size", "treatments", "seed"]


@pytest.fixture(scope="module")
def expected():
    return examine_many(SERIES, n_resamples=99, rng=0)


@pytest.fixture
def calls(monkeypatch):
    """The length of each series that is examined."""
    seen = []
    monkeypatch.setattr(
        _study, "examine", lambda x, **how: seen.append(len(x.data)) or examine(x, **how)
    )
    return seen


def test_a_row_is_what_examine_gives_for_its_seed(expected):
    assert expected.verdict.tolist() == ["nonlinear"] + ["no evidence"] * 3
    assert expected.seed.is_unique
    assert expected.adjusted_pvalue.tolist() == false_discovery_control(expected.pvalue).tolist()
    for row in expected.itertuples():
        result = examine(SERIES[row.series], n_resamples=99, rng=row.seed)
        assert (result.pvalue, result.effect_size) == (row.pvalue, row.effect_size)
        assert (row.effect_low, row.effect_high) == result.effect_interval
        assert row.kinds == " | ".join(result.kinds)
        assert row.time_reversal == result.by_statistic["time reversal"].distance


def test_a_row_depends_on_neither_the_others_nor_the_workers(expected):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for names, workers in [(["noise 2", "map"], 2), (["noise 1"], pool)]:
            some = {name: SERIES[name] for name in names}
            found = examine_many(some, n_resamples=99, rng=0, workers=workers)
            same = expected.set_index("series").loc[names].reset_index()
            assert_frame_equal(found[OWN], same[OWN])


def test_every_kind_of_input(expected, tmp_path):
    frame = pd.DataFrame(NOISES).assign(label="x", when=pd.date_range("2020", periods=200))
    frame.drop(columns="label").set_index("when").to_csv(tmp_path / "in.csv")
    rows = list(NOISES.values())
    for series in frame, read_recording(tmp_path / "in.csv"), np.array(rows), iter(rows):
        assert examine_many(series, n_resamples=99, rng=0).pvalue.tolist() == [*expected.pvalue[1:]]


def test_segments_cover_the_series():
    x = linear_noise([0.5], 450, 0)
    found = examine_many(x, segment=200, **QUICK)
    assert (found.start.tolist(), found.n.tolist()) == ([0, 200, 400], [200, 200, 50])
    assert found.verdict[2] == "inconclusive" and np.isnan(found.adjusted_pvalue[2])
    assert examine_many([x], segment=[150, 999], **QUICK).n.tolist() == [150, 300]


def places(series, **settings):
    """Each segment's start and length. These are all too short to take any time."""
    found = examine_many(series, **settings, rng=0)
    return list(zip(found.start, found.n, strict=True))


def test_segments_by_duration_and_with_a_step():
    x = NOISES["noise 0"]
    halves = [(0, 60), (30, 60), (60, 60), (90, 60), (120, 60), (150, 50)]
    assert places(x, segment=60, step=30) == halves
    assert places(x, segment="6s", step=timedelta(seconds=3), rate=10) == halves
    assert places(x, segment="0.3s", rate=100)[3:] == [(90, 30), (120, 30), (150, 30), (180, 20)]
    assert places(x, segment=50, step=150) == [(0, 50), (150, 50)]
    assert "times are known" in examine_many(x, segment="6s").summary[0]


def test_beats_are_cut_by_their_times(tmp_path, capsys):
    intervals = np.r_[[500] * 120, [1000] * 80] + np.round(10 * NOISES["noise 0"])
    times, path = np.cumsum(intervals), tmp_path / "beats.csv"
    starts = np.searchsorted(times - times[0], [0, 40_000, 80_000, 120_000]).tolist()
    path.write_text(table(times, intervals, head="time (ms),rr\n"))
    for beats in pd.Series(intervals, pd.to_timedelta(times, "ms")), read_recording(path):
        assert [start for start, _ in places(beats, segment="40s")] == starts
    reports = json.loads(command(capsys, str(path), "--segment", "40s", "--json")[1])
    assert [report["start"] for report in reports] == starts
    assert reports[1]["start_time"] == pytest.approx(40, abs=0.6)


def test_the_group_test_counts_no_sample_twice():
    x = models.henon(300)
    with pytest.warns(UserWarning, match="count once: 'copy', 'copy' from 50"):
        found = examine_many({"map": x, "copy": x}, segment=100, step=50, **QUICK)
    group = group_test(found)
    assert (len(found), group.tested, group.repeated) == (10, 3, 7)
    assert found.adjusted_pvalue[5:].tolist() == false_discovery_control(found.pvalue[:5]).tolist()
    for none in "", np.nan:  # as format 1 opens, and as pandas reads it
        assert group_test(found.assign(fingerprint=none)) == group


def test_a_series_that_fails_gets_a_row_that_says_why():
    bad = {"flat": [1] * 200, "words": ["a"] * 200, "none": [np.nan] * 200, "grid": np.eye(3)}
    found = examine_many(bad | NOISES, **QUICK)
    assert found.verdict.tolist() == ["failed"] * 4 + ["no evidence"] * 3
    for summary, cause in zip(
        found.summary, ["constant", "text", "missing", "shape"], strict=False
    ):
        assert cause in summary
    assert group_test(found).tested == 3


@pytest.mark.parametrize(
    ("series", "settings", "message"),
    [("a.csv", {}, "read_recording"), (NOISES, {"segment": 0}, "segment"),
     (NOISES, {"segment": "300"}, "duration"), (NOISES, {"segment": "soon"}, "duration"),
     (NOISES, {"step": 5}, "step needs"), (NOISES, {"segment": 9, "step": "1s"}, "step needs"),
     (NOISES, {"thin": 0}, "thin"), (NOISES, {"workers": 0}, "workers"),
     (NOISES, {"m": 2}, "no setting 'm'"), (pd.DataFrame({"a": ["b"]}), {}, "no column")],
)  # fmt: skip
def test_a_bad_call_fails_at_once(series, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        examine_many(series, **settings)


def test_one_discovery_can_pass_among_many():
    found = examine_many(
        [models.henon(120), *(linear_noise([0.5], 120, k) for k in range(14))], rng=0
    )
    assert found.pvalue[0] == 0.005  # which 15 tests would adjust to 0.075
    assert found.refined_pvalue[0] < 0.002 and found.adjusted_pvalue[0] <= 0.05
    assert (found.refined_pvalue[1:] == found.pvalue[1:]).all()


def test_the_group_test_counts_verdicts():
    verdicts = ["nonlinear"] * 2 + ["no evidence"] * 2 + ["inconclusive", "failed"]
    group = group_test(pd.DataFrame({"verdict": verdicts}))
    assert group.pvalue == pytest.approx(1 - 0.95**5 - 5 * 0.05 * 0.95**4)
    assert (group.tested, group.inconclusive, group.failed) == (4, 1, 1)
    assert "2 of 6" in repr(group) and "(1 inconclusive and 1 failed)" in " ".join(
        repr(group).split()
    )
    assert group_test(examine_many({})).pvalue == 1


@pytest.mark.parametrize("workers", [1, 2])
def test_only_a_few_series_are_held_at_once(workers, monkeypatch):
    class Lazy(Mapping):
        __len__, __iter__ = lambda self: 40, lambda self: iter(range(40))

        def __getitem__(self, key):
            return np.arange(50.0) + key

    alive, most, units = [], [], _study.units

    def watched(*args):
        for unit in units(*args):
            alive.append(weakref.ref(unit.values))
            most.append(sum(values() is not None for values in alive))
            yield unit

    monkeypatch.setattr(_study, "units", watched)
    assert len(examine_many(Lazy(), workers=workers)) == 40 and max(most) <= 8


def test_a_rerun_resumes_and_adopts_the_seed(tmp_path, calls, expected):
    path = tmp_path / "results.csv"
    examine_many(dict(list(SERIES.items())[:3]), output=path, n_resamples=99, rng=0)
    path.write_bytes(path.read_bytes()[:-40])  # as a crash might leave it
    calls.clear()
    assert_frame_equal(examine_many(SERIES, output=path, n_resamples=99), expected)
    assert len(calls) == 2
    stored = pd.read_csv(path)
    assert stored.adjusted_pvalue.tolist() == pytest.approx(expected.adjusted_pvalue.tolist())
    assert set(stored.format) == {4} and list(tmp_path.glob("[!.]*")) == [path]


def test_rows_are_written_as_they_finish(tmp_path, monkeypatch):
    path, lines = tmp_path / "results.csv", []

    def counting(x, **settings):
        lines.append(len(path.read_text().splitlines()))
        return examine(x, **settings)

    monkeypatch.setattr(_study, "examine", counting)
    examine_many(NOISES, output=path, **QUICK)
    assert lines == [1, 2, 3]


def test_no_other_file_is_overwritten_and_no_settings_are_mixed(tmp_path):
    path = tmp_path / "results.csv"
    examine_many(NOISES, output=path, **QUICK)
    text = path.read_bytes()
    for content, series, settings, message in [
        (b"series,x\n1,2\n", NOISES, QUICK, "no file of results"),
        (b"\xff\xfe\x00binary", NOISES, QUICK, "no file of results"),
        (text, NOISES, QUICK | {"rng": 1}, "seed=0"),
        (text, NOISES, QUICK | {"thin": False}, "thin=True"),
        (text, NOISES, QUICK | {"segment": 100}, "segment=None"),
        (text, {"noise 0": SERIES["map"]}, QUICK, "was not given"),
        (text.replace(b",4\r\n", b",5\r\n"), NOISES, QUICK, "format 5; upgrade"),
        (text.replace(b",200,", b",many,"), NOISES, QUICK, "was changed"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            examine_many(series, output=path, **settings)
        assert path.read_bytes() == content


def test_names_stay_text_and_come_back_whole(tmp_path, calls):
    names = ["=1+1", "+a", "-b", "@c", "'d", 'e,"f"\ng', "é"]
    path, series = tmp_path / "results.csv", {n: np.arange(50) + k for k, n in enumerate(names)}
    examine_many(series, output=path, rng=0)
    with path.open(newline="", encoding="utf-8") as file:
        written = [record["series"] for record in csv.DictReader(file)]
    assert written == [f"'{name}" for name in names[:5]] + names[5:]
    assert read_results(path).series.tolist() == names
    assert len(examine_many(series, output=path)) == len(calls) == len(names)


def test_the_channels_of_a_recording_count_once(tmp_path, capsys):
    x, paths = models.henon(120), [tmp_path / "a.csv", tmp_path / "b.csv"]
    for k, path in enumerate(paths):
        path.write_text(table(np.ones(120), x + k, 2 * x + k, 3 * x + k, head="flat,p,q,r\n"))
    recordings = {path.stem: read_recording(path) for path in paths}
    for series, count in (recordings["a"], 1), (recordings["a"].data, 1), (recordings, 2):
        group = group_test(examine_many(series, **QUICK))
        assert (group.rejected, group.tested, group.further_channels) == (count, count, 3 * count)
    assert group_test(examine_many(dict(recordings["a"].data), **QUICK)).tested == 3
    assert "the chance of so many" not in command(capsys, str(paths[0]), "--all-columns")[1]
    assert "2 of 2 series" in command(capsys, *map(str, paths), "--all-columns")[1]


@pytest.mark.parametrize(("label", "count"), [("Patient ID", 2), ("electrode", 1)])
def test_people_in_a_stacked_table_count_apart_but_channels_do_not(tmp_path, label, count):
    path = tmp_path / "stacked.csv"
    path.write_text(table(np.repeat(["p", "q"], 100), NOISES["noise 0"], head=f"{label},x\n"))
    assert group_test(examine_many(read_recording(path, by=label), **QUICK)).tested == count


def test_what_the_reader_found_goes_with_its_own_column(tmp_path):
    x, path = NOISES["noise 0"], tmp_path / "in.csv"
    coded = np.where(np.arange(200) % 50 == 9, -999, x)
    path.write_text(
        table(np.arange(200) ** 1.5, x, coded, 2 * np.arange(200), head="t,a,b,depth\n")
    )
    found = examine_many(read_recording(path), **QUICK)
    assert found.series.tolist() == ["a", "b"]
    assert found.notes.str.contains("-999").tolist() == [False, True]
    assert found.warnings.str.contains("Uneven time").all()
    result = examine(read_recording(path, "b"), **QUICK)
    assert {"uneven-time", "code-for-missing"} <= {found.code for found in result.findings}


def test_channels_of_another_rate_are_named(tmp_path):
    edfio = pytest.importorskip("edfio")
    fast = edfio.EdfSignal(NOISES["noise 0"], 10, label="Fz")
    slow = [edfio.EdfSignal(NOISES["noise 1"][:20], 1, label=f"s{k}") for k in range(2)]
    edfio.Edf([fast, *slow]).write(tmp_path / "night.edf")
    with pytest.warns(UserWarning, match="Channels left out: 's0', 's1'"):
        assert len(examine_many(read_recording(tmp_path / "night.edf"), **QUICK)) == 1


def test_the_methods_paragraph_tells_what_was_done():
    hum = NOISES["noise 0"] + 5 * np.sin(np.arange(200) / 2)
    found = examine_many(SERIES | {"hum": hum, "flat": [1] * 200}, thin=False, **QUICK)
    text = describe_study(found)
    passed = (found.adjusted_pvalue <= 0.05).sum()
    for words in [
        "6 series of 200 points", "seed 0", "39 simulations", "thin=False", "cycle removed (1)",
        "Of the 5 that could be judged", f"the number was {passed}.", "Another 1 could not",
        f"p = {group_test(found).pvalue:.2g}",
    ]:  # fmt: skip
        assert words in text
    assert "Six statistics" not in describe_study(found.assign(version="0.5.0"))


def test_one_series_is_drawn_as_a_curve_against_time():
    found = examine_many(linear_noise([0.5], 600, 0), segment="2min", rate=5 / 3, **QUICK)
    axes = plot_map(found).axes[0]
    assert (axes.get_xlabel(), axes.lines[0].get_xdata().tolist()) == ("minutes", [1, 3, 5])
    assert axes.lines[0].get_ydata().tolist() == found.effect_size.tolist()
    assert axes.patches[0].get_data().values.tolist() == found.effect_by_chance.tolist()


def test_a_map_s_colours_do_not_stretch_and_every_row_is_labelled(expected):
    many = expected.iloc[[1] * 90].assign(series=range(90), effect_size=0.29, start=200)
    axes, other = (plot_map(many.assign(effect_size=[e] + [0.29] * 89)).axes[0] for e in (0.29, 1))
    assert len(axes.get_yticklabels()) == 90
    assert axes.patches[1].get_facecolor() == other.patches[1].get_facecolor()
    assert other.patches[0].get_facecolor() != other.patches[1].get_facecolor()


def test_whole_series_are_drawn_with_their_intervals(expected):
    axes = plot_map(expected).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == list(SERIES)
    assert axes.lines[0].get_xdata().tolist() == expected.effect_size.tolist()
    ends = [line[:, 0].tolist() for line in axes.collections[0].get_segments()]
    assert ends == expected[["effect_low", "effect_high"]].to_numpy().tolist()


def test_long_names_stay_whole_and_apart(expected):
    figure = plot_map(expected.assign(series=[f"{'recordings/' * 9}{k}.edf" for k in range(4)]))
    figure.draw_without_rendering()
    labels = figure.axes[0].get_yticklabels()
    assert labels[3].get_text().replace("\n", "") == f"{'recordings/' * 9}3.edf"
    boxes = [label.get_window_extent() for label in labels]
    assert boxes[0].x0 >= 0 and boxes[0].count_overlaps(boxes[1:]) == 0
    assert figure.axes[0].get_position().width > 0.5


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text(table(range(200), SERIES["map"], NOISES["noise 0"], head="time,a,b\n"))
    return str(path)


def command(capsys, *words):
    status = main(["examine", *words, "--seed", "0", "--resamples", "99"])
    return status, *capsys.readouterr()


def test_the_command_gives_the_library_s_rows(capsys, file, expected):
    for words in ["--all-columns"], ["--column", "a", "--column", "b", "--workers", "2"]:
        status, out, _ = command(capsys, file, *words, "--json")
        reports = json.loads(out, parse_constant=pytest.fail)
        assert status == 0 and [report["column_name"] for report in reports] == ["a", "b"]
        assert [report["pvalue"] for report in reports] == [*expected.pvalue[:2]]
        assert (reports[0]["adjusted_pvalue"], reports[0]["group_pvalue"]) == (
            0.02,
            pytest.approx(0.05),
        )


def test_the_command_prints_a_table_and_resumes(capsys, file, tmp_path, calls):
    output, picture = str(tmp_path / "out.csv"), tmp_path / "map.png"
    words = [file, "absent.csv", "--column", "b", "--segment", "100", "--output", output]
    status, out, err = command(capsys, *words, "--plot", str(picture))
    assert status == 1 and "absent.csv: " in err and "check the path" in err and picture.exists()
    assert out.count("in.csv, b") == 2 and "failed" in out and "independent" in out
    assert command(capsys, output, *words)[1] == out and len(calls) == 2
    assert command(capsys, *words, "--thin", "off")[0] == 2
    before = Path(file).read_text()
    assert command(capsys, file, "--output", file)[0] == 2 and Path(file).read_text() == before


def test_no_output_takes_the_place_of_an_input_or_of_the_other(capsys, file, tmp_path):
    picture, link = tmp_path / "data.svg", tmp_path / "link.png"
    shutil.copy(file, picture)
    os.link(file, link)
    for words in [
        [picture, "--plot", picture],
        [file, "--plot", link],
        [file, "--plot", tmp_path / "new.png", "--output", tmp_path / "." / "new.png"],
    ]:
        status, _, err = command(capsys, *map(str, words), "--column", "a")
        assert status == 2 and "--plot" in err
    assert picture.read_text() == link.read_text() and len(list(tmp_path.iterdir())) == 3


def test_a_results_file_that_a_wildcard_caught_is_passed_over(capsys, file, tmp_path):
    examine_many(NOISES, output=tmp_path / "earlier.csv", **QUICK)
    status, out, err = command(capsys, str(tmp_path / "*.csv"), "--column", "a", "--json")
    assert (status, len(json.loads(out))) == (0, 1) and "earlier.csv is a file of results" in err
    assert command(capsys, str(tmp_path / "earlier.csv"))[0] == 2


def test_a_stacked_table_gives_a_row_to_each_part(capsys, tmp_path):
    path = tmp_path / "stacked.csv"
    path.write_text(table(np.repeat(["p", "q"], 100), NOISES["noise 0"], head="who,x\n"))
    reports = json.loads(command(capsys, str(path), "--by", "who", "--json")[1])
    assert [(report["group"], report["n"]) for report in reports] == [("p", 100), ("q", 100)]


def test_the_command_sets_the_treatments(capsys, file):
    words = [
        "--pieces",
        "100,",
        "--outliers",
        "5",
        "--cycle",
        "12,7.5",
        "--thin",
        "off",
        "--longest-gap",
        "3",
    ]
    (report,) = json.loads(command(capsys, file, "--column", "b", *words, "--json")[1])
    wanted = {"pieces": [100], "outliers": 5, "cycle": [12, 7.5], "thin": False, "longest_gap": 3}
    assert report["settings"].items() >= wanted.items()


def test_a_row_has_its_entropies_and_its_delay_and_the_methods_name_them():
    henon, flow = models.henon(600), models.lorenz(1500, interval=0.01)
    series = {"map": henon, "flow": flow, "gap": np.r_[henon[:300], np.nan, henon[301:]]}
    table = examine_many(series, n_resamples=39, rng=0)
    assert table.loc[0, ["apen", "sampen"]].tolist() == [apen(henon), sampen(henon)]
    assert table.loc[2, ["apen", "sampen"]].isna().all()
    delay = examine(flow, n_resamples=2).delay
    assert table["delay"].tolist() == [1, delay, 1] and delay > 1
    assert f"delays ran from 1 to {delay} samples" in describe_study(table)
    assert "mean (3)" in describe_study(table)
    assert "The delay was 1 sample." in describe_study(table.iloc[:1])
