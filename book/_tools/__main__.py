"""Fetch the recordings, or run chapters and store their outputs: ``make refresh``."""

import argparse
import base64
import math
import re
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from . import chapters, speed, study


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    metadata = notebook.metadata.copy()
    where = {"metadata": {"path": str(path.parent)}}
    start = time.perf_counter()
    NotebookClient(
        notebook, record_timing=False, coalesce_streams=True, resources=where
    ).execute()
    metadata["seconds"] = 10 * math.ceil((time.perf_counter() - start) / 10)
    notebook.metadata = (
        metadata  # the version of Python would change the file for nothing
    )
    nbformat.write(notebook, path)


def refresh_readme() -> None:
    """Copy the scorecard's totals, the measured headlines and the first figure to the README."""
    readme, book = chapters.ROOT / "README.md", chapters.ROOT / "book"
    totals = chapters.totals(book, "book/scorecard.md")
    text = re.sub("Of the paper's .*", totals, readme.read_text("utf-8"))
    text = re.sub("On [0-9,]+ random series .*", study.headline(), text)
    text = re.sub("ApEn is exact, .*", speed.headline(), text)
    readme.write_text(text, "utf-8")
    cell = next(
        c
        for c in chapters.load(book / "index.ipynb")["cells"]
        if "alt" in c["metadata"]
    )
    picture = base64.b64decode(cell["outputs"][0]["data"]["image/png"])
    (book / "_static" / "overview.png").write_bytes(picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["fetch", "refresh"])
    parser.add_argument(
        "names", nargs="*", help="chapters, such as noise (default: all)"
    )
    options = parser.parse_args()
    for path in [
        chapters.ROOT / f"book/{n}.ipynb" for n in options.names
    ] or chapters.notebooks():
        if reason := chapters.unavailable(path):
            print(f"{path.name} cannot run: {reason}")
        elif options.action == "refresh":
            print(f"running {path.name}", flush=True)
            refresh(path)
    if options.action == "refresh":
        refresh_readme()


if __name__ == "__main__":
    main()
