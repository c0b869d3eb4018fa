"""What a reader copies or downloads from the site works."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbformat
import numpy as np
import pytest
from _tools import chapters, downloads, installing

from apenft import models


def copied(page, block):
    """What a block's button puts on the clipboard."""
    # Browsers differ in who may read the clipboard, so we look at the text on its way there.
    page.evaluate("""document.execCommand = () => {
        window.copied = [...document.querySelectorAll("textarea")].pop().value;
    }; null""")
    block.locator(".copybtn").dispatch_event("click")
    return page.evaluate("window.copied")


def follow(commands, folder):
    """Run a reader's commands in a folder with a recording, and check both verdicts."""
    if sys.platform == "win32":
        pytest.skip("the commands are for a Unix shell")
    # No index may be reached, so the dependencies are lent. The package itself is not.
    (lent := folder / "lent").mkdir()
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if "apenft" not in path.name and not path.name.startswith("pip"):
            (lent / path.name).symlink_to(path)
    rows = np.column_stack([np.arange(300) / 10, models.henon(300)])
    np.savetxt(folder / "yours.csv", rows, delimiter=",", header="time,value", comments="")
    settings = {"PYTHONPATH": str(lent), "PIP_NO_INDEX": "1", "no_proxy": "127.0.0.1"}
    settings["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = subprocess.check_output(
        ["sh", "-ec", commands], cwd=folder, env=os.environ | settings, text=True
    )
    assert (folder / "apenft-env/bin/apenft").exists()
    of_laser, of_file = printed.split("yours.csv, value")
    assert "Nonlinear: mean" in of_laser and of_file.split()[:3] == ["0", "300", "nonlinear"]


def test_the_commands_lead_from_a_new_environment_to_a_verdict(browser, page, visit, tmp_path):
    blocks = set()
    for name in "index", "your-own-data":
        visit(f"/book/{name}.html")
        blocks.add(tuple(copied(page, one) for one in page.locator(".commands .highlight").all()))
    ((for_unix, for_windows),) = blocks
    wheel = page.locator("#wheel").evaluate("link => link.href")  # which the browser fills in
    assert f'Scripts\\python -m pip install "{wheel}"' in for_windows
    assert f'bin/python -m pip install "{wheel}"' in for_unix
    if browser.browser_type.name == "chromium":  # the rest does not depend on the browser
        follow(for_unix, tmp_path)


def test_away_from_the_site_the_commands_need_only_the_students_zip(site, tmp_path):
    shutil.copy(site / installing.KIT, tmp_path)
    cells = nbformat.read(site / "_sources/book/your-own-data.ipynb", 4).cells
    text = "\n".join(cell.source for cell in cells)
    follow(re.search(r"(?s)On Linux or macOS:\s+```text\n(.*?)```", text)[1], tmp_path)


def test_the_copy_button_leaves_out_prompts_and_output(page, visit):
    visit("/book/api.html")
    example = page.locator("[id='apenft.sampen'] + dd .highlight")
    assert copied(page, example).splitlines() == [
        "from apenft import sampen",
        "sampen([0, 1] * 50)",
    ]
    visit("/book/introduction.html")
    assert page.locator(".cell_output pre").count() > 0
    assert page.locator(".cell_output .copybtn").count() == 0


def test_a_downloaded_page_has_its_generated_parts(site):
    folder = site / "_sources" / "book"
    assert [path for path in folder.iterdir() if "generated:" in path.read_text("utf-8")] == []
    assert "**differs**" in (folder / "scorecard.md").read_text("utf-8")


def test_the_download_button_of_a_markdown_page_saves_it(page, visit):
    visit("/book/glossary.html")
    assert page.locator("a.btn-download-source-button").get_attribute("download") == "glossary.md"


def test_a_page_with_nothing_to_save_offers_no_download(site):
    for name in "api", "references":
        assert "btn-download-source-button" not in (site / f"book/{name}.html").read_text("utf-8")
        assert not (site / f"_sources/book/{name}.md").exists()


def test_the_downloaded_chapter_on_speed_has_its_figure(site):
    text = (site / "_sources/book/fast.ipynb").read_text("utf-8")
    assert re.search(r"!\[Time against length.*?\]\(data:image/png", text)


def test_a_downloaded_page_has_no_link_to_a_file_that_the_reader_lacks(site):
    for path in (site / "_sources" / "book").iterdir():
        assert re.findall(r"\]\([\w-]+\.(?:ipynb|md)", path.read_text("utf-8")) == [], path.name


def test_a_downloaded_chapter_has_its_own_code_and_outputs(site):
    def code(path):
        return [cell for cell in chapters.load(path)["cells"] if cell["cell_type"] == "code"]

    for path in chapters.notebooks():
        assert code(site / "_sources" / "book" / path.name) == code(path)


def test_a_published_chapter_installs_the_package_before_it_needs_it(tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://example.org")
    monkeypatch.setenv("GITHUB_REPOSITORY", "some/where")
    (tmp_path / "book").mkdir()
    downloads.write(tmp_path, fill_in=str)
    for path in chapters.notebooks():
        notebook = nbformat.read(tmp_path / "book" / path.name, as_version=4)
        nbformat.validate(notebook)
        first = next(cell.source for cell in notebook.cells if cell.cell_type == "code")
        assert '%pip install "git+https://example.org/some/where"' in first

    link = {"text": "Colab", "url": "https://example.org/some/where/blob/main/book/apen.ipynb"}
    downloads.send_colab_to_its_branch([{"buttons": [link]}])
    (workflow,) = (chapters.ROOT / ".github/workflows").iterdir()
    branch = link["url"].split("/")[-3]
    assert branch != "main" and f"refs/heads/{branch}" in workflow.read_text("utf-8")
