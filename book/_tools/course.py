"""The tables of the page for teachers, from ``course.toml`` and the chapters themselves."""

import re
import tomllib
from pathlib import Path

from apenft._core.display import markdown_table

from . import chapters

COURSE = tomllib.loads((chapters.ROOT / "book/course.toml").read_text("utf-8"))


def title_of(path: Path) -> str:
    return chapters.load(path)["cells"][0]["source"][0].removeprefix("# ").strip()


def lessons() -> str:
    rows = []
    for path in chapters.lessons():
        entry, seconds = COURSE[path.stem], chapters.load(path)["metadata"]["seconds"]
        link = f"[{title_of(path)}]({path.name})"
        rows.append([link, entry["assumes"], entry["teaches"], f"{seconds}&nbsp;s"])
    return markdown_table(["Chapter", "Assumes", "Teaches", "Runs in"], rows)


def exercises_of(path: Path) -> list[tuple[str, str]]:
    """The number and the kind of each exercise."""
    cells, found = chapters.load(path)["cells"], []
    for k, cell in enumerate(cells):
        text = "".join(cell["source"])
        if number := re.search(r"> \*\*Exercise (\d+)\.", text):
            kinds = ["pencil"] * ("With a pencil" in text)
            kinds += ["code"] * ("solution" in cells[k + 2]["metadata"]["tags"])
            found.append((number[1], " and ".join(kinds)))
    return found


def exercises() -> str:
    parts = []
    for path in chapters.lessons():
        rows, listed = [], COURSE[path.stem].get("exercises", [])
        for (number, kind), (level, topic) in zip(
            exercises_of(path), listed, strict=True
        ):
            place = f"{path.name}#exercise-{path.stem}-{number}"
            rows.append([f"{number}. [{topic}]({place})", kind, level])
        if rows:
            parts.append(markdown_table([title_of(path), "Kind", "Difficulty"], rows))
    return "\n\n".join(parts)
