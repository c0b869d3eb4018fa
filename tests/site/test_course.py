"""What a lecturer hands out: the students' notebooks, the PDF, and the index of exercises."""

import re
from zipfile import ZipFile

import nbformat
import pytest
from _tools import chapters, course, installing, pdf
from bs4 import BeautifulSoup
from nbclient import NotebookClient
from pypdf import PdfReader


@pytest.fixture(scope="module")
def for_students(site):
    with ZipFile(site / installing.KIT) as archive:
        names = [name for name in archive.namelist() if name.endswith(".ipynb")]
        return {name: nbformat.reads(archive.read(name), 4) for name in names}


def numbered(path):
    return f"{chapters.lessons().index(path) + 1:02}-{path.name}"


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("path", chapters.lessons(), ids=lambda path: path.stem)
def test_a_student_gets_all_but_the_solutions(for_students, path):
    cells = nbformat.read(path, 4).cells
    hidden = [c.id for c in cells if {"solution", "answer"} & set(c.metadata.get("tags", []))]
    assert len(hidden) >= len(course.exercises_of(path))
    kept = [cell.id for cell in for_students[numbered(path)].cells if cell.id != "references"]
    assert kept == [cell.id for cell in cells if cell.id not in hidden]


def test_the_students_notebooks_link_to_each_other_and_to_their_references(for_students):
    targets = set()
    for name, notebook in for_students.items():
        for page, anchor in re.findall(r"\]\((?!http|data:)([\w.-]*)#?(\S*?)\)", prose(notebook)):
            targets.add(page)
            if page != "README.md":
                text = prose(for_students[page or name]).replace("`", "")
                headings = [words.replace(" ", "-") for words in re.findall(r"(?m)^#+ (.*)", text)]
                assert anchor in ["", *headings], (name, page, anchor)
    assert len(targets) > len(for_students) / 2
    references = prose(for_students[numbered(chapters.ROOT / "book/apen.ipynb")])
    assert "Pincus" in references.partition("## References")[2]


def test_a_student_s_notebook_runs_in_an_empty_folder(for_students, tmp_path):
    where = {"metadata": {"path": str(tmp_path)}}
    notebook = for_students[numbered(chapters.ROOT / "book/algorithm.ipynb")]
    ran = NotebookClient(notebook, resources=where).execute()
    *_, last = (cell for cell in ran.cells if cell.cell_type == "code")
    assert "claim-algorithm" in str(last.outputs)


def test_the_index_has_every_exercise_once(site):
    def parse(name):
        return BeautifulSoup((site / f"{name}.html").read_text("utf-8"), "html.parser")

    boxes = [box["id"] for name in chapters.pages() for box in parse(name).select(".exercise")]
    links = parse("book/teaching").select("#the-exercises td a")
    assert boxes and [link["href"].partition("#")[2] for link in links] == boxes


@pytest.fixture(scope="module")
def printed(site):
    if not pdf.browser():
        pytest.skip("the PDF was not made: install Chromium, or set APENFT_BROWSER")
    pages = PdfReader(site / pdf.NAME).pages
    return [re.sub(r"\s", "", page.extract_text()).replace("ﬁ", "fi") for page in pages]


def test_the_contents_give_the_page_of_each_chapter(printed):
    contents = printed[1].removesuffix("2") + printed[2].removesuffix("3")
    for title in [*map(course.title_of, chapters.lessons()), "Solutions"]:
        title = title.replace(" ", "").replace("'", "’")
        number = int(re.search(rf"{re.escape(title)}(\d+)", contents)[1])
        assert printed[number - 1].startswith(title) and printed[number - 1].endswith(str(number))


def test_the_pdf_is_typeset_with_its_stills_and_its_solutions_last(printed):
    lessons, solutions = re.split("Solutions(?=Thewholetest)", "".join(printed))
    assert re.findall(r"\\frac|\\\(", lessons + solutions) == []
    assert "Runthiscelltodraw" not in lessons and "Windowsthatmatchtheblueone" in lessons
    assert "Onewouldexpectasmall" in solutions and "Onewouldexpectasmall" not in lessons
    for answer in "Therealseriesis", "Mystery12is":
        assert answer in solutions and answer not in lessons


def test_the_pdf_is_the_course_and_asks_nothing_that_paper_cannot_do(printed):
    text = "".join(printed)
    assert [page[:20] for page in printed if page.startswith(("Themanual", "APIref"))] == []
    assert re.findall("(?i)(?:move|drag|push)the.{0,20}slider", text) == []
    assert max(map(int, re.findall(r"rulecalls(\d+)nonlinear", text))) > 0
    assert f"-e{installing.KIT}" in text
