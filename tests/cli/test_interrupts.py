"""Ctrl-C ends every command with status 130 and no traceback, wherever it strikes."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest

from railmaint_solvers.agents.rules import Random

COMMANDS = [
    "run --agent random",
    "plan s.csv --agent random",
    "bench random --agents random --episodes 3 --jobs 1",
]


@pytest.fixture(scope="module")
def in_compiled_code():
    """Ctrl-C arrives while a kernel runs, and Python notices it as the arrays are handed back."""
    import ctypes

    send = ctypes.CDLL(None)["raise"]
    send.argtypes, send.restype = [ctypes.c_int], ctypes.c_int

    @numba.njit
    def kernel(number):
        if number:
            send(number)
        return np.zeros(1), np.zeros(1)

    kernel(0)
    return lambda: kernel(int(signal.SIGINT))


@pytest.fixture
def in_a_callback():
    """Python cannot raise from a destructor or a callback of C's, and drops the error."""

    class Dropped:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    return lambda: (Dropped(), None)[1] or time.sleep(0.2)


@pytest.fixture
def mistaken_for_an_error():
    def interrupt():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return

    return interrupt


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("way", ["in_compiled_code", "in_a_callback", "mistaken_for_an_error"])
def test_ctrl_c_gives_status_130(railmaint, monkeypatch, request, command, way):
    interrupt, act, acted = request.getfixturevalue(way), Random.act, []

    def interrupted_once(agent, situation):
        acted.append(situation.month)
        # The benchmark tries each agent for a month before it starts.
        if len(acted) == (2 if command.startswith("bench") else 1):
            interrupt()
        return 0 * act(agent, situation)

    monkeypatch.setattr(Random, "act", interrupted_once)
    Path("s.csv").write_text("position_km,length_mm\n1,20\n")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        done = railmaint(*command.split(), "--set", "horizon_months=2")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (done.status, "Traceback" in done.err) == (130, False)
    assert len(acted) <= 3


def test_ctrl_c_while_the_command_is_still_loading_gives_status_130(tmp_path):
    (tmp_path / "typer.py").write_text("raise KeyboardInterrupt")
    command = [sys.executable, "-c", "import railmaint_cli.main"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "")
