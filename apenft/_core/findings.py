"""What the package can find wrong with a series or a file. ``findings.toml`` lists the kinds."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files

from .checks import Floats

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
