"""How the package compiles a loop, so that Ctrl-C is always a KeyboardInterrupt.

A compiled function must not return an array. To hand one back, numba runs a little Python
code, and a Ctrl-C that is waiting is raised right there, which corrupts the result or
crashes the process. So the caller makes the arrays, and the function fills them.

Prefer a plain loop to an operation on whole arrays. Numba compiles each such operation anew, and
one assignment of an array to a slice adds seconds to a newcomer's first run.

Machine code holds a copy of every function that it calls, but numba's cache notices an edit only
to the caller's own file. So we stamp the cache with all the files that mention the compiler.
Compiled code must take its constants from such files too.
"""

import hashlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from numba import njit
from numba.core import event

from .printing import is_watched

# Nothing here is called from C, and leaving out that entry shortens the compilation.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _compiled_sources(folder: Traversable) -> Iterator[bytes]:
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if path.is_dir() and path.name != "__pycache__":
            yield from _compiled_sources(path)
        elif path.name.endswith(".py"):
            source = path.read_bytes()
            if b"jit import" in source or b"from numba" in source:
                yield source


_STAMP = hashlib.sha256(b"".join(_compiled_sources(files("apenft")))).hexdigest()


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, release the GIL, and keep the machine code for next time.

    There is no fastmath: reordered arithmetic would change counts and chaotic orbits.
    """
    kernel: Any = njit(nogil=True, **_OPTIONS, **options)(function)
    if kernel is function:  # as it is under NUMBA_DISABLE_JIT
        return kernel
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
        kernel.enable_caching()
        # Numba has no public way to do this. If it renames these, the next line fails loudly.
        index = kernel._cache._cache_file
        index._source_stamp = (index._source_stamp, _STAMP)
    # The compiler calls back into Python from C, where an exception would be lost.
    kernel.compile = interrupts_held()(kernel.compile)
    return kernel


def summed_in_any_order(function: Callable[..., Any]) -> Any:
    """Compile a long sum into vector instructions. Its last bits then vary by processor."""
    return compiled(function, fastmath={"reassoc", "contract"})


def inlined(function: Callable[..., Any]) -> Any:
    """Compile into each compiled caller. Python cannot call it, so it may return an array."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return njit(**options)(function)


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Keep a Ctrl-C back until the block ends. It costs too much for every kernel call."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield  # Python hears signals only in its main thread
        return
    held = []
    signal.signal(signal.SIGINT, lambda *interrupt: held.append(interrupt))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(*held[0])


class _Notice(event.Listener):
    """Explains the first wait to someone at a terminal. Loading kept code raises no event."""

    given = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if self.given or not module.startswith("apenft.") or not is_watched():
            return
        self.given = True
        from tqdm import tqdm  # which writes above any progress bar

        tqdm.write("apenft is compiling for this machine, which takes some seconds.", sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Notice())
