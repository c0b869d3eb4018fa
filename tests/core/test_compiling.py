"""The first run compiles only what it uses, and says so only to someone at a terminal."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import apenft

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def heard(script, cache, on_terminal):
    """What a new process writes to standard error."""
    reader, writer = os.openpty() if on_terminal else os.pipe()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    subprocess.run([sys.executable, "-c", script], stderr=writer, env=environment, check=True)
    os.write(writer, b".")  # so that there is something to read
    text = os.read(reader, 10_000).decode()
    os.close(reader), os.close(writer)
    return text.removesuffix(".")


def test_a_terminal_is_told_once_and_only_the_path_in_use_is_compiled(tmp_path):
    script = "import apenft; apenft.apen(apenft.models.henon(300))"
    assert heard(script, tmp_path, on_terminal=True).count("compiling") == 1
    modules = {path.name.split(".")[0] for path in tmp_path.rglob("*.nbi")}
    assert "band" in modules
    assert not modules & {"sweep", "tiles", "words"}
    assert heard(script, tmp_path, on_terminal=True) == ""


def test_a_pipe_is_not_told(tmp_path):
    assert heard("import apenft; apenft.models.henon(300)", tmp_path, on_terminal=False) == ""
    assert list(tmp_path.rglob("*.nbi"))


def test_nothing_is_said_of_other_peoples_functions(tmp_path):
    script = "import apenft, numba; numba.njit(lambda: 1)()"
    assert heard(script, tmp_path, on_terminal=True) == ""


def test_new_code_in_one_file_reaches_its_callers_in_another(tmp_path):
    package = tmp_path / "apenft"
    without_cache = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(apenft.__file__).parent, package, ignore=without_cache)
    head = "from ._core.jit import compiled\n"
    (package / "outer.py").write_text(
        f"{head}from .inner import inner\n@compiled\ndef outer(): return 10 * inner()"
    )
    script = "from apenft.outer import outer; print(outer(), len(outer.stats.cache_hits))"

    def answer_and_cache_hits():
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path).split()

    (package / "inner.py").write_text(f"{head}@compiled\ndef inner(): return 1")
    assert answer_and_cache_hits() == [b"10", b"0"]
    assert answer_and_cache_hits() == [b"10", b"1"]
    (package / "inner.py").write_text(f"{head}@compiled\ndef inner(): return 2")
    assert answer_and_cache_hits() == [b"20", b"0"]
