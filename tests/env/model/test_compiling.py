"""The cache of compiled kernels, tried on a small package of the same shape as ours."""

import os
import subprocess
import sys

import pytest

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
