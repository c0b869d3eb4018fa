"""What the package can find wrong with a series or a file. ``findings.toml`` lists the kinds."""

import html
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files

from .checks import Floats
from .printing import labelled

KINDS: dict[str, dict[str, str]] = tomllib.loads(
    files("apenft").joinpath("findings.toml").read_text("utf-8")
)


@dataclass(frozen=True)
class Finding:
    """A reason to doubt a result, or a note on how it was reached.

    Attributes
    ----------
    code : str
        The kind of finding, such as ``"variance-drift"``. Codes never change, so test for
        these and not for the wording.
    message : str
        What was found, and what to do.
    position : int or None
        Where in the series, counting from 0, if it is at one place.
    """

    code: str
    message: str
    position: int | None = None

    @property
    def is_note(self) -> bool:
        """True if it only says what was done. A note is no warning, and hedges no verdict."""
        return KINDS.get(self.code, {}).get("level") == "note"


Check = Callable[[Floats], Finding | None]


def finding(code: str, detail: str, position: int | None = None) -> Finding:
    """A finding of a listed kind. Its message is the title, the detail and the remedy."""
    kind = KINDS[code]
    return Finding(code, f"{kind['title']}: {detail} {kind['remedy']}", position)


class WithFindings:
    """The result of a test, which prints as labelled rows and ends with its findings."""

    findings: list[Finding]

    @property
    def warnings(self) -> list[str]:
        """The messages of the `findings` that are reasons for doubt, each with what to do."""
        return [found.message for found in self.findings if not found.is_note]

    @property
    def notes(self) -> list[str]:
        """The messages of the `findings` that only say what was done."""
        return [found.message for found in self.findings if found.is_note]

    def _rows(self) -> list[tuple[str, str]]:
        notes = [("Note", note) for note in self.notes]
        return notes + [("Warning", warning) for warning in self.warnings]

    def __repr__(self) -> str:
        return labelled(self._rows())

    def _repr_html_(self) -> str:
        """For a notebook, where the text wraps to any width."""
        cells = ""
        for label, text in self._rows():
            unbroken = html.escape(" ".join(text.split())).replace(" = ", "&nbsp;=&nbsp;")
            cells += f"<b>{html.escape(label)}</b><span>{unbroken}</span>\n"
        style = "display:grid;grid-template-columns:auto 1fr;gap:0.15em 0.8em;max-width:46em"
        # The classes keep MathJax from reading a name with dollar signs as a formula.
        return f'<div class="result tex2jax_ignore mathjax_ignore" style="{style}">\n{cells}</div>'
