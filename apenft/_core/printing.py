"""The layout of a text, lists in words, a progress bar, and writing that may fail."""

import math
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn


def labelled(rows: Iterable[tuple[str, str]], width: int = 76, margin: int = 12) -> str:
    """Each label in the left margin, with its text wrapped beside it."""
    paragraphs = [
        textwrap.fill(
            text, width, initial_indent=label.ljust(margin), subsequent_indent=" " * margin
        )
        for label, text in rows
    ]
    return "\n".join(paragraphs)


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def listed(items: Iterable[str], most: int | None = None) -> str:
    """Such as "a, b and c", or with too many "a, b and 7 more"."""
    items = list(items)
    if most and len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    *others, last = items
    if not others:
        return last
    return f"{', '.join(others)} and {last}"


def none_for_nan(value: float) -> float | None:
    """JSON has no NaN, and no infinity."""
    if not math.isfinite(value):
        return None
    return value


@contextmanager
def progress_bar(is_shown: bool, unit: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the number of further steps done. The total may be a guess."""
    if not is_shown:
        yield lambda steps: None
        return
    from tqdm import tqdm  # slow to import

    with tqdm(total=total, unit=f" {unit}", leave=False) as bar:

        def advance(steps: int) -> None:
            if bar.total:
                bar.total = max(bar.total, bar.n + steps)
            bar.update(steps)

        yield advance


def is_watched() -> bool:
    """Is there someone at a terminal?"""
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False


def plain(text: str) -> str:
    """Spell out control characters, so that a name cannot steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def complain(text: str) -> None:
    """A terminal that has hung up must not stop the results from being written."""
    with suppress(OSError, ValueError):
        if sys.stderr is not None:  # or print would use standard output
            print(text, file=sys.stderr, flush=True)


def check_output() -> None:
    if sys.stdout is None or sys.stdout.closed:
        _give_up("it is closed", 1)


def write(text: str) -> None:
    check_output()
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        _give_up("the program that read it has closed it", 141)
    except OSError as error:
        _give_up(error.strerror or str(error), 1)


def _give_up(cause: str, status: int) -> NoReturn:
    complain(f"apenft: cannot write to standard output ({cause}); send the results elsewhere")
    os._exit(status)  # an orderly exit would try to write again
