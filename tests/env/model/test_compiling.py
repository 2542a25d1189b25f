"""The cache of compiled kernels, tried on a small package of the same shape as ours."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from railmaint_env.model import compiling, lanes, laws

LAW = """
from railmaint_env.model import compiled

@compiled(inline="always")
def grown(length):
    return length + {step}
"""
KERNEL = """
from law import grown
from sizes import SCALE
from railmaint_env.model import compiled

@compiled()
def step(length):
    return SCALE * grown(length)
"""
RUN = "from kernel import step; print(step(1), len(step.stats.cache_hits))"

pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path):
    """Give the kernel's answer in a new process, and whether it came from the cache."""
    (tmp_path / "kernel.py").write_text(KERNEL)

    def answer(step=1, scale=10, before=""):
        (tmp_path / "law.py").write_text(LAW.format(step=step))
        (tmp_path / "sizes.py").write_text(f"SCALE = {scale}")
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        command = [sys.executable, "-B", "-c", before + RUN]
        out = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        return tuple(map(int, out.split()))

    return answer


def test_a_change_to_a_law_or_a_constant_in_another_file_reaches_the_kernel(run, tmp_path):
    assert [run(), run(), run(step=2), run(step=2, scale=20)] == [
        (20, 0),
        (20, 1),
        (30, 0),
        (60, 0),
    ]
    assert len(list(tmp_path.glob("__pycache__/kernel*.nbi"))) == 1


def test_a_cache_that_cannot_be_written_does_not_stop_a_run(run):
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    assert run(before=full_disk) == (20, 0)


def test_a_damaged_cache_is_made_anew(run, tmp_path):
    run()
    for path in tmp_path.glob("__pycache__/*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert [run()[0], run()[0], run()] == [20, 20, (20, 1)]


def test_a_kernel_is_cached_under_the_source_of_its_lanes_too():
    assert Path(lanes.__file__).read_bytes() in compiling._ingredients(laws.length_after, set())


@pytest.mark.parametrize(("switch", "is_on"), [("enable", 1), ("disable", 0)])
def test_compiling_leaves_the_garbage_collector_as_it_was(run, switch, is_on):
    report = "atexit.register(lambda: print(int(gc.isenabled()))); "
    assert run(before=f"import atexit, gc; gc.{switch}(); {report}") == (20, 0, is_on)


def test_a_processor_without_vector_instructions_plays_the_same_episode_to_the_bit(tmp_path):
    play = (
        "import gymnasium as gym; env = gym.make('railmaint_env:RailSquat-v0'); env.reset(seed=0); "
        "print([env.step([month % 9 == 0] * np.ones(5))[1] for month in range(60)])"
    )
    command = [sys.executable, "-c", f"import numpy as np; {play}"]
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output(command, env=generic) == subprocess.check_output(command)
