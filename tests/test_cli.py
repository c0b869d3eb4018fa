import errno
import io
import json
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest
from files import table, workbook

from apenft import __version__, apen, examine
from apenft.cli import main
from apenft.experiments import paper_test


@pytest.fixture
def file(tmp_path, henon):
    path = tmp_path / "$x^$ & y.txt"
    np.savetxt(path, henon)
    return str(path)


def run(capsys, *words):
    status = main(["examine", *words, "--resamples", "39"])
    return status, *capsys.readouterr()


def test_json_has_the_library_s_numbers(capsys, file, henon):
    status, out, err = run(capsys, file, "--json", "--seed", "4", "--workers", "2")
    (report,) = json.loads(out)
    assert (status, err) == (0, "")
    assert report.items() >= {"file": file, "n": 1024, "seed": 4, "apen": apen(henon)}.items()
    assert report["significance"] == paper_test(henon, 4).significance
    assert report["versions"] == {"apenft": __version__, "numpy": np.__version__}


def test_the_text_has_apen_and_says_whose_s_it_is(capsys, file, henon):
    out = run(capsys, file, "--seed", "4")[1]
    assert f"ApEn        {apen(henon):.4f} " in out
    assert f"Paper's S   {paper_test(henon, 4).significance:.1f} " in out


def test_each_row_of_a_table_has_them_too(capsys, file, henon):
    words = file, "--segment", "512", "--seed", "4"
    lines = run(capsys, *words)[1].splitlines()[1:3]
    reports = json.loads(run(capsys, *words, "--json", "--workers", "2")[1])
    for x, line, report in zip(np.split(henon, 2), lines, reports, strict=True):
        s = paper_test(x, report["seed"]).significance
        assert (report["apen"], report["significance"]) == (apen(x), s)
        assert line.split()[-2:] == [f"{apen(x):.3f}", f"{s:.1f}"]


def test_only_a_warning_leads_to_the_page_that_explains_it(capsys, file, tmp_path, henon):
    spoiled = henon * np.repeat([1, 4], len(henon) // 2)
    np.savetxt(path := tmp_path / "spoiled.txt", spoiled)
    for name, is_warned in (str(path), True), (file, False):
        out = run(capsys, name, "--pieces", "off", "--seed", "0")[1]
        assert ("explains each warning" in out) == is_warned


def test_the_reported_seed_repeats_the_run(capsys, file):
    first = run(capsys, file, "--json")
    assert run(capsys, file, "--json", "--seed", str(json.loads(first[1])[0]["seed"])) == first


@pytest.mark.parametrize("example", ["laser", "henon"])
def test_examples(capsys, example):
    assert "Verdict     Nonlinear" in run(capsys, "--example", example, "--seed", "0")[1]


@pytest.mark.parametrize(
    ("x", "verdict"),
    [
        (np.random.default_rng(0).normal(size=600), "no evidence"),
        ([0, 1] * 300, "inconclusive"),
        ([1.5, 0.5, 2.5], "inconclusive"),
    ],
)
def test_verdicts_from_standard_input(capsys, monkeypatch, x, verdict):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(" ".join(map(str, x)).encode())))
    out = run(capsys, "-", "--json", "--seed", "0")[1]
    assert verdict in json.loads(out, parse_constant=pytest.fail)[0]["verdict"]


def test_a_bad_file_loses_no_other_result(capsys, file, tmp_path):
    (tmp_path / "flat.txt").write_text("1\n1\n1\n")
    bad = [str(tmp_path / "flat.txt"), str(tmp_path / "absent\x1b"), str(tmp_path)]
    status, out, err = run(capsys, *bad, file, "--json")
    assert status == 1
    assert [report["verdict"] for report in json.loads(out)] == ["failed"] * 3 + ["nonlinear"]
    assert len(err.splitlines()) == 3
    assert "flat.txt: a constant" in err
    assert "\x1b" not in err


def test_many_files_get_a_progress_bar_on_a_terminal(capsys, monkeypatch, file):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "/2 " in run(capsys, file, "--example", "henon")[2]


@pytest.mark.parametrize(
    "words",
    [["-m", "3"], ["--seed", "-1"], ["--workers", "0"], ["--delay", "0"], ["--cycle", "daily"],
     ["--segment", "1"],
     ["--resamples", "100001"], ["--skip", "1,"], ["--plot", "a.doc"], ["--plot", "no/such/a.png"]],
)  # fmt: skip
def test_bad_options(capsys, file, words):
    with pytest.raises(SystemExit, match="2"):
        sys.exit(main(["examine", file, *words]))
    assert words[0] in capsys.readouterr().err.splitlines()[-1]


def test_examine_s_json_is_the_library_s_result(capsys, file, henon):
    assert main(["examine", file, "--json", "--seed", "4", "--delay", "2", "--workers", "2"]) == 0
    (report,) = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert report.items() >= examine(henon, delay=2, rng=4).to_dict().items()
    assert (report["file"], report["column"], report["verdict"]) == (file, 1, "nonlinear")


def test_examine_reports_one_series_in_full_and_draws_it(capsys, file, tmp_path):
    assert main(["examine", file, "--seed", "8", "--plot", str(tmp_path / "p.png")]) == 0
    out = capsys.readouterr().out
    assert "Verdict     Nonlinear" in out and "Seed        8" in out
    assert (tmp_path / "p.png").exists()


def test_a_wildcard_that_no_shell_expanded(capsys, tmp_path, henon):
    folder = tmp_path / "night [1]"
    folder.mkdir()
    for k, name in enumerate(["b.csv", "a.csv", "c.txt"]):
        (folder / name).write_text(table(henon[k:200]))
    assert main(["examine", str(folder / "*.csv"), "--json", "--resamples", "39"]) == 0
    files = [report["file"] for report in json.loads(capsys.readouterr().out)]
    assert files == [str(folder / "a.csv"), str(folder / "b.csv")]
    assert main(["examine", str(folder / "*.edf")]) == 1 and "*.edf" in capsys.readouterr().err


def test_each_column_that_is_named_is_tested(capsys, tmp_path, henon):
    path = tmp_path / "two.csv"
    path.write_text(table(henon, henon[::-1], ["NA", *henon[1:]], head="a,b,c\n"))
    status, out, _ = run(
        capsys, str(path), "--column", "a", "--column", "3", "--column", "2", "--json"
    )
    found = [(report["column_name"], report["apen"]) for report in json.loads(out)]
    assert status == 0
    assert found == [("a", apen(henon)), ("c", apen(henon[1:])), ("b", apen(henon[::-1]))]


def test_the_reader_s_options(capsys, tmp_path, henon):
    path = tmp_path / "stacked.xlsx"
    rows = [["id", "x"], *zip(np.repeat(["a", "b"], 512), henon.round(9), strict=True)]
    path.write_bytes(workbook([[1], [2], [3]], [[7, 7], *rows, ["b", -1e9]]))
    words = [str(path), "--json", "--sheet", "3"]
    assert "--by" in run(capsys, *words, "--skip", "1,1")[2]
    reports = json.loads(run(capsys, *words, "--skip", "1,1", "--by", "id")[1])
    assert [(report["group"], report["n"]) for report in reports] == [("a", 512), ("b", 512)]
    assert json.loads(run(capsys, *words, "--skip", "1", "--by", "none")[1])[0]["n"] == 1025
    reports = json.loads(run(capsys, *words, "--skip", "1", "--by", "id", "--missing", "-1e9")[1])
    assert "line 1027" in str(reports[1]["notes"])


def test_a_series_with_gaps_gets_a_verdict_but_no_apen(capsys, tmp_path, henon):
    x, rows = np.where(np.arange(1024) == 9, np.nan, henon), np.r_[:500, 520:1024]
    (path := tmp_path / "gaps.csv").write_text(table(rows, x[rows], head="t,x\n"))
    assert "ApEn        none" in run(capsys, str(path))[1]
    assert main(["examine", str(path), "--json", "--seed", "1"]) == 0
    (report,) = json.loads(capsys.readouterr().out)
    assert report["apen"] is report["significance"] is None
    x[500:520] = np.nan
    assert report["by_null"] == examine(x, rng=1).to_dict()["by_null"]
    assert (report["verdict"], report["warnings"], len(report["notes"])) == ("nonlinear", [], 3)


def test_a_note_hedges_no_verdict(capsys, tmp_path, henon):
    (path := tmp_path / "counted.txt").write_text(table(henon, head="1024\n"))
    out = run(capsys, str(path), "--seed", "0")[1]
    assert "Note        Numbers passed over" in out and "Verdict     Nonlinear" in out


def ignoring(*numbers):
    def prepare():  # a shell may ignore any of them
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            signal.signal(number, signal.SIG_IGN if number in numbers else signal.SIG_DFL)

    return prepare


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these to one process")
@pytest.mark.parametrize("names", ["SIGINT", "SIGTERM", "SIGHUP", "SIGHUP SIGTERM"])
def test_a_signal_keeps_what_is_done_and_shows_no_traceback(file, tmp_path, names):
    *ignored, heard = (getattr(signal, name) for name in names.split())
    np.save(tmp_path / "long.npy", np.random.default_rng(0).normal(size=2_000_000))
    command = [sys.executable, "-m", "apenft", "examine", file, "absent", "long.npy", "--json"]
    with subprocess.Popen(
        [*command, "--workers", "2"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=ignoring(*ignored),
    ) as process:
        assert "absent" in process.stderr.readline()
        for number in *ignored, heard:
            process.send_signal(number)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, err.strip()) == (128 + heard, "apenft: interrupted")
    assert len(json.loads(out)) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(
    ("ending", "cause"),
    [(">/dev/full", "No space"), ("--json >/dev/full", "No space"), (">&-", "closed"),
     ("| true", "has closed it")],
)  # fmt: skip
def test_an_output_that_fails_gets_one_line(file, ending, cause):
    words = shlex.join([sys.executable, "-m", "apenft", "examine", file, file, "--resamples", "39"])
    command = ["bash", "-o", "pipefail", "-c", f"{words} {ending}"]
    done = subprocess.run(command, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode and "cannot write to standard output" in line and cause in line


def test_a_plot_that_cannot_be_saved_leaves_the_old_one(capsys, file, tmp_path, monkeypatch):
    def on_a_full_disk(figure, path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", on_a_full_disk)
    (tmp_path / "p.svg").write_text("old")
    status, out, err = run(capsys, file, "--plot", str(tmp_path / "p.svg"))
    assert status == 1 and "Verdict" in out and "cannot write" in err and "p.svg (No space" in err
    assert (tmp_path / "p.svg").read_text() == "old" and len(list(tmp_path.iterdir())) == 2
