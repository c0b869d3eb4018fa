"""Ctrl-C is a KeyboardInterrupt, wherever it lands. A crash must not take pytest with it."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send itself Ctrl-C")

# A timer sends the process a real SIGINT, at a moment that differs for each try.
SCRIPT = """
import os, signal, sys, threading
import numpy as np
from apenft import apen, ising, models, sampen, surrogate_test

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may ignore it
x = np.random.default_rng(0).normal(size=30_000)
long, bits = np.tile(x, 6), x > 0
work = lambda: {work}
if {warm}:
    work()
for delay in np.linspace(*{delays}):
    timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
    try:
        timer.start()
        while timer.is_alive():
            work()
        work()
        sys.exit("the interrupt was lost")
    except KeyboardInterrupt:
        timer.join()
print(round(apen(models.henon(4096)), 3))
"""


def interrupt(work, delays, warm=True, **environment):
    script = SCRIPT.format(work=work, delays=delays, warm=warm)
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | environment
    )
    assert (run.returncode, run.stderr, run.stdout) == (0, "", "0.468\n")


@pytest.mark.parametrize(
    "work",
    [
        "apen(x, 3)",
        "apen(long)",
        "sampen(bits)",
        "surrogate_test(x, n_surrogates=2, statistic='volatility', rng=0)",
        "surrogate_test(x[:2000], n_surrogates=2, method='linear', rng=0)",
        "models.lorenz(10_000)",
        "ising.sample(1, n_spins=8, passes=2000, discard=0, every=1, rng=0)",
    ],
)
def test_in_compiled_code(work):
    interrupt(work, (0.001, 0.04, 25))


def test_while_compiled_code_is_first_loaded():
    interrupt("apen(x, 3)", (0.01, 0.2, 10), warm=False)


def test_while_compiling(tmp_path):
    interrupt("apen(x, 3)", (0.1, 0.8, 8), warm=False, NUMBA_CACHE_DIR=str(tmp_path))
