"""The cache of compiled kernels, tried on a small package of the same shape as ours."""

import json
import os
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from numba import njit

from railmaint_env.compiled import caching, lanes, simd
from railmaint_env.model import laws, summary

LAW = """
from railmaint_env.compiled import compiled

@compiled(inline="always")
def grown(length):
    return length + {step}
"""
KERNEL = """
from law import grown
from sizes import SCALE
from railmaint_env.compiled import compiled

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
    assert Path(lanes.__file__).read_bytes() in caching.ingredients(laws.length_after, set())
    assert Path(simd.__file__).read_bytes() in caching._OWN_SOURCES


def test_the_fingerprint_follows_defaults_closures_and_optional_tuples():
    def fingerprint(default=1.0, enclosed=1.0, fields="a b"):
        arrays = namedtuple("arrays", fields)

        def kernel(given: arrays | None, step=default):
            return step + enclosed

        return b"".join(caching.ingredients(kernel, set()))

    assert fingerprint() == fingerprint()
    changed = [fingerprint(default=2.0), fingerprint(enclosed=2.0), fingerprint(fields="b a")]
    assert fingerprint() not in changed


def test_one_condition_can_choose_between_whole_lanes():
    @njit
    def chosen_sum(values, is_chosen):
        loaded = lanes.load(values, 0, lanes.first_lanes(len(values)))
        return lanes.sum_of(lanes.where(is_chosen, loaded, 0.0))

    assert [chosen_sum(np.arange(4.0), each) for each in (True, False)] == [6.0, 0.0]


def test_an_inner_function_can_be_called_from_python_after_it_was_compiled(tmp_path):
    script = (
        "import numpy as np; from railmaint_env import Scenario; "
        "from railmaint_env.model import laws; "
        "laws.advanced(np.ones(3), 0, laws.squat_laws(Scenario())[0]); "
        "print(float(sum(laws.scaled((1.0,) * 8, 2.0))))"
    )
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=cold).strip() == b"11.0"


def test_a_loop_over_lanes_refuses_to_run_in_python_beside_compiled_code():
    with pytest.raises(TypeError, match="NUMBA_DISABLE_JIT"):
        summary.advance_and_summarise(np.ones(9), 0, 9, 9, (1.0,) * 8, False, 50.0)


PLAY = """
import json, gymnasium as gym, numpy as np, railmaint_env
played = []
for env_id in {ids}:
    env = gym.make(env_id, scenario=dict(horizon_months=7, growth=dict(probabilities=[1, 0, 0])))
    played += env.reset(seed=0)[0].tolist()
    env.action_space.seed(0)
    for month in range(7):
        observation, reward, *_ = env.step(env.action_space.sample() * (month in (2, 4)))
        played += [reward, *observation.tolist()]
print(json.dumps(played))
"""


def played(ids, before="", **variables):
    command = [sys.executable, "-W", "error", "-c", before + PLAY.format(ids=ids)]
    return json.loads(subprocess.check_output(command, env=os.environ | variables))


def test_every_env_plays_the_same_months_as_plain_python():
    ids = [name for name in gym.registry if name.startswith("RailSquat") and "Network" not in name]
    np.testing.assert_allclose(played(ids, NUMBA_DISABLE_JIT="1"), played(ids), 1e-6, 1e-6)


def test_without_numbas_internals_it_compiles_and_caches_in_the_ordinary_way(tmp_path):
    gone = (
        "import sys; "
        "sys.modules['railmaint_env.compiled.simd'] = None; "
        "sys.modules['railmaint_env.compiled.caching'] = None"
    )
    ordinary = played(["RailSquat-v0"], gone, NUMBA_CACHE_DIR=str(tmp_path))
    np.testing.assert_allclose(ordinary, played(["RailSquat-v0"]), 1e-6, 1e-6)
    assert list(tmp_path.rglob("kernel.step*.nbi"))


def test_a_processor_without_vector_instructions_plays_the_same_episode_to_the_bit(tmp_path):
    play = (
        "import gymnasium as gym; env = gym.make('railmaint_env:RailSquat-v0'); env.reset(seed=0); "
        "print([env.step([month % 9 == 0] * np.ones(5))[1] for month in range(60)])"
    )
    command = [sys.executable, "-c", f"import numpy as np; {play}"]
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output(command, env=generic) == subprocess.check_output(command)
