"""The chapters as tests: they can fail, they hide nothing, and the README agrees with them."""

import copy
import re
import subprocess
import sys

import nbformat
import pytest
from _tools import chapters, study
from cell_names import names_of
from nbclient import NotebookClient

from apenft import apen, models

FAULTS = {
    "none": "pass",
    "ApEn is 2% too large": """
from apenft import entropy
true = entropy.apen_from_counts
entropy.apen_from_counts = lambda *counts: 1.02 * true(*counts)
""",
    "the phases are not randomised": """
from apenft import surrogates
surrogates.NULLS["ft"] = surrogates.NULLS["ft"]._replace(method=lambda x, rng: x)
""",
    "the coupling is halved": """
import functools
from apenft import ising
ising.sample = functools.partial(ising.sample, coupling=0.5)
""",
}


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        ("none", "introduction"),
        ("ApEn is 2% too large", "index"),  # which shows it only in a figure
        ("the phases are not randomised", "introduction"),
        ("the coupling is halved", "ising"),
    ],
)
def test_a_fault_changes_a_chapter_s_outputs(tmp_path, monkeypatch, fault, name):
    notebook = nbformat.read(chapters.ROOT / "book" / f"{name}.ipynb", 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(FAULTS[fault], execution_count=1))
    nbformat.write(notebook, tmp_path / "chapter.ipynb")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # the others are slow to load
    command = [sys.executable, "-m", "pytest", "-p", "nbval", "--nbval", "-x", "chapter.ipynb"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True)
    expected = (0, False) if fault == "none" else (1, True)
    assert (run.returncode, b"Cell outputs differ" in run.stdout) == expected, run.stdout


@pytest.mark.parametrize("path", chapters.notebooks(), ids=lambda path: path.stem)
def test_every_output_is_compared_and_every_figure_is_described(path):
    assert not re.search("nbval[-_](skip|ignore)", path.read_text("utf-8"), re.I)
    for cell in nbformat.read(path, 4).cells:
        assert cell.cell_type != "code" or cell.execution_count or not cell.source
        for output in cell.get("outputs", []):
            assert output.get("name") != "stderr"  # nbval would ignore it
            if "image/png" in output.get("data", {}):
                assert cell.metadata["alt"]
                assert not output.data["text/plain"].startswith("<Figure")


def code_cells(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            yield cell, cell.metadata.get("tags", [])


@pytest.mark.parametrize("path", chapters.notebooks(), ids=lambda path: path.stem)
def test_each_exercise_has_room_to_work_and_then_a_folded_answer(path):
    letters = {"work": "w", "solution": "s", "answer": "a"}
    outline = ""
    for cell in nbformat.read(path, 4).cells:
        tag, *_ = cell.metadata.get("tags") or [""]
        outline += "E" if "> **Exercise " in cell.source else letters.get(tag, ".")
        assert tag != "work" or not cell.source
        assert tag != "solution" or not cell.outputs
        assert tag not in ("solution", "answer") or cell.metadata.jupyter.source_hidden
    assert re.fullmatch(r"(\.|Ews?aa?)*", outline), outline


@pytest.mark.parametrize("path", chapters.notebooks(), ids=lambda path: path.stem)
def test_the_checks_of_the_paper_rest_only_on_locked_cells(path):
    _, *cells = (cell for cell, _ in code_cells(path))  # the first has the imports
    needed, changeable = set(), {"rng"}
    for cell in cells:
        needs, sets = names_of(cell.source)
        if cell.metadata.get("editable") is False:
            needed |= needs
        else:
            changeable |= sets
            assert "claims.show" not in cell.source and "paper_rng" not in needs
    assert needed & changeable == set()


def test_without_a_download_table_1_goes_on_with_its_other_rows(tmp_path, monkeypatch):
    notebook = nbformat.read(chapters.ROOT / "book/data-sets.ipynb", 4)
    last = next(k for k, cell in enumerate(notebook.cells) if "**Table 1.**" in cell.source)
    notebook.cells = notebook.cells[: last + 1]
    for cell in notebook.cells:
        cell.source = cell.source.replace("rerun(table_one,", "rerun(table_one, 3,")
    monkeypatch.setenv("APENFT_DATA", str(tmp_path))
    NotebookClient(notebook).execute()
    rows = re.findall(
        r"^\| ([^|]+) \| \d+ \|", notebook.cells[-1].outputs[0].data["text/markdown"], re.M
    )
    assert rows == ["A", "Lorenz", "Hénon", "Mackey-Glass", "Mackey-Glass", "strange map"]
    assert str(notebook.cells[3].outputs).count("A recording is left out") == 3


def test_a_student_s_changes_give_true_sentences_and_the_same_verdicts():
    stored = nbformat.read(chapters.ROOT / "book/apen.ipynb", 4)
    changed = copy.deepcopy(stored)
    for old, new in ("n, r = 10, 0.1", "n, r = 10, 0.5"), ("450, 900,", "450, 1000,"):
        (cell,) = (cell for cell in changed.cells if old in cell.source)
        cell.source = cell.source.replace(old, new)
    NotebookClient(changed).execute()

    def said(notebook, words):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        texts = [output.get("data", {}).get("text/markdown", "") for output in outputs]
        return next(text for text in texts if words in text)

    assert f"r = 0.5, has an ApEn of {apen(range(10), r=0.5):.3f}" in said(changed, "A ramp")
    assert said(changed, "claim-") == said(stored, "claim-")


def test_the_opening_block_for_your_own_data_takes_a_file_of_time_and_value(tmp_path, capsys):
    rows = [f"{t / 10},{x}" for t, x in enumerate(models.henon(300))]
    (path := tmp_path / "yours.csv").write_text("\n".join(["time,value", *rows]))
    block, *later = (
        cell.source for cell, _ in code_cells(chapters.ROOT / "book/your-own-data.ipynb")
    )
    exec(re.sub("path = .*", "path = yours", block), {"yours": path})
    out = capsys.readouterr().out
    assert out.startswith("value: 300 points") and out.count("Nonlinear:") == 1
    assert not re.search(r"\b(path|results)\b(?!\n)", "\n".join(later))  # so the rest still runs


def test_the_readme_has_the_totals_and_a_working_example(capsys):
    readme = (chapters.ROOT / "README.md").read_text("utf-8")
    assert chapters.totals(chapters.ROOT / "book", "book/scorecard.md") in readme
    assert study.headline() in readme
    exec(re.search(r"```python\n(.*?)```", readme, re.S)[1], {})
    assert "Verdict     Nonlinear" in capsys.readouterr().out


@pytest.mark.parametrize("path", chapters.lessons(), ids=lambda path: path.stem)
def test_no_cell_needs_a_solution_which_students_lack(path):
    of_solutions, of_lesson = set(), set()
    for cell, tags in code_cells(path):
        needs, sets = names_of(cell.source)
        if {"solution", "answer"} & set(tags):
            of_solutions |= sets
        else:
            assert needs & (of_solutions - of_lesson) == set(), cell.source
            of_lesson |= sets


def test_a_mystery_is_revealed_only_for_an_answer_with_a_reason():
    notebook = nbformat.read(chapters.ROOT / "book/capstone.ipynb", 4)
    answers = {k: ("linear", "a reason") for k in range(6, 14)}
    answers |= {1: "linear", 2: ("linear", " "), 3: ("linear",), 4: ("chaos", "a reason")}
    answers[5] = " Linear", "a reason"
    notebook.cells = [
        cell for cell in notebook.cells if "Draw and test the twelve" not in cell.source
    ]
    for cell in notebook.cells:
        cell.source = cell.source.replace('NAME = ""', 'NAME = "Zoë"')
        if cell.source.startswith("answers = "):
            cell.source = f"answers = {answers}"
    NotebookClient(notebook).execute()
    *refusals, revealed = next(c for c in notebook.cells if "You said" in c.source).outputs
    rows = re.findall(r"(?m)^\| (\d+) \| linear \| (\w+) \|", revealed.data["text/markdown"])
    assert sorted(int(number) for number, _ in rows) == list(range(5, 13))
    assert {truth for _, truth in rows} == {"linear", "nonlinear"}
    refused = re.findall(r"(\d+) is not", "".join(said.text for said in refusals))
    assert refused == ["13", "1", "2", "3", "4"]
