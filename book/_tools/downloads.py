"""The pages as a reader downloads them, or opens them in Colab: whole, and ready to run."""

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import chapters, installing

Rewrite = Callable[[str], str]
Link = Callable[[str, str, str], str]  # from the words, the page and the anchor

# Colab opens notebooks only from GitHub, so the publishing workflow pushes these to a branch.
COLAB_BRANCH = "notebooks"
NOTHING_TO_SAVE = "book/api", "book/references"  # Sphinx makes these from a line or two
_PICTURE = r'```\{raw\} html\n<figure><img alt="(.*?)" src="(.*?)"><figcaption><p>(.*?)</p>.*\n```'
_DRAWING = r"(?s)```\{raw\} html\n.*?\n```"
_LINK = r"\[([^\]]+)\]\((?=[\w#])(?:([\w-]+)\.(?:ipynb|md))?(?:#([^)\s]+))?\)"


def whole(text: str, fill_in: Rewrite, link: Link) -> str:
    """Markdown with its generated parts, and with links that work away from the site."""
    text = text.replace(installing.MARK, installing.away_from_the_site())
    text = re.sub(_PICTURE, r"![\1](\2)\n\n\3", fill_in(text))
    text = re.sub(_DRAWING, "*This figure appears only on the site.*", text)
    text = re.sub(r'<a href="\.\./.*?" download>(.*?)</a>', r"\1", text)
    return re.sub(_LINK, lambda found: link(*found.groups("")), text)


def link_to_the_site(words: str, page: str, anchor: str) -> str:
    """A reader who downloads one page has none of the others."""
    if not page:
        return f"[{words}](#{anchor})"
    if not installing.site():
        return words
    if page == "references":  # those are keys, not anchors
        anchor = ""
    return f"[{words}]({installing.site()}/book/{page}.html{anchor and '#'}{anchor})"


def write(folder: Path, fill_in: Rewrite) -> None:
    """Replace Sphinx's plain copies of the sources, which lack their generated parts."""
    rewrite = partial(whole, fill_in=fill_in, link=link_to_the_site)
    for name in chapters.pages():
        if name in NOTHING_TO_SAVE:
            (folder / f"{name}.md").unlink(missing_ok=True)
            continue
        if (page := chapters.ROOT / f"{name}.md").exists():
            (folder / f"{name}.md").write_text(
                rewrite(page.read_text("utf-8")), "utf-8"
            )
            continue
        notebook = chapters.load(page.with_suffix(".ipynb"))
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = rewrite("".join(cell["source"])).splitlines(
                    keepends=True
                )
        if installing.repository():
            notebook["cells"].insert(1, installing.install_cell())
        (folder / f"{name}.ipynb").write_text(json.dumps(notebook, indent=1), "utf-8")


def send_colab_to_its_branch(buttons: list[dict]) -> None:
    for button in buttons:
        send_colab_to_its_branch(button.get("buttons", []))
        if button.get("text") == "Colab":
            button["url"] = re.sub(
                "/blob/.*/book/", f"/blob/{COLAB_BRANCH}/book/", button["url"]
            )
