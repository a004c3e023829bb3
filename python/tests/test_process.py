"""The package among threads, signals and processes."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import files
from pathlib import Path

import pytest

import lundberg

posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and signals")


def test_threads_share_a_model():
    model = lundberg.example("downton")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(model.psi, range(20))) == [model.psi(capital) for capital in range(20)]


@posix
def test_ctrl_c_stops_a_query_and_leaves_the_model_usable():
    model = lundberg.example("erlang")
    value, solution = model.psi(1), model.solve()
    page = str(solution)
    # The timer is a Python thread, so it fires only if the query has let go of the interpreter.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        model.simulate(1, horizon=1, paths=3e8)
    assert model.psi(1) == value and str(solution) == page and "Wiener–Hopf" in solution.steps()


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_has_threads_of_its_own():
    model = lundberg.example("downton")
    values = [model.psi(1), model.psi(2)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(model.psi, [1, 2]).get(timeout=120) == values


def test_the_package_brings_the_command_and_the_notices():
    command = Path(sys.executable).with_name("lundberg")
    done = subprocess.run([command, "calc", "1/2 + 1/3"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "5/6\n")
    assert subprocess.run([command, "calc", "1/0"], capture_output=True).returncode == 2
    assert {"py.typed", "NOTICE", "LGPL-3.0", "GPL-3.0"} <= {file.name for file in files("lundberg")}


def test_sympy_is_optional():
    script = """
import sys
sys.modules["sympy"] = None
import lundberg
solution = lundberg.example("downton").solve()
try:
    solution.sympy()
except lundberg.Error as error:
    print(error.cure)
"""
    assert "pip install sympy" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
