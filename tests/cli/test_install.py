"""The wheel, without extras, in an empty virtual environment and a user's own folder.

This is the longest test. In this folder it starts early enough for other tests to run beside it,
and late enough to find the kernels that the benchmark's tests have compiled.
"""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIRST_STEP = """
import sys, gymnasium
env = gymnasium.make("railmaint_env:RailSquat-v0")
env.reset(seed=0)
print(env.step([0, 1, 0, 0, 2])[-1]["month"])
heavy = {"torch", "nevergrad", "pyscipopt", "pandas", "matplotlib", "pettingzoo"}
print(*sorted(heavy & set(sys.modules)))
"""


def output(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def share_kernels(site_packages):
    """Copy the checkout's compiled kernels, which saves some minutes.

    Each is filed under a hash of its source, so the wheel uses it only if its own code is the same.
    """
    for package in ROOT / "railmaint_env", ROOT / "solvers" / "railmaint_solvers":
        for kernel in package.glob("**/__pycache__/*.nb[ci]"):
            copy = site_packages / kernel.relative_to(package.parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(kernel, copy)


def test_the_env_loads_no_heavy_library():
    assert output(sys.executable, "-c", FIRST_STEP).split() == ["1"]


@pytest.mark.slow
def test_the_wheel_runs_beside_a_users_own_solvers_and_benchmarks(tmp_path, monkeypatch):
    # Without stored bytecode, each command below would spend ten seconds compiling the libraries.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    output(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    typed = {name for name in zipfile.ZipFile(wheel).namelist() if name.endswith("py.typed")}
    parts = "env", "solvers", "planner", "bench", "reports", "cli"
    assert typed == {f"railmaint_{part}/py.typed" for part in parts}
    output(sys.executable, "-m", "venv", tmp_path / "venv")
    scripts, home = tmp_path / "venv" / "bin", tmp_path / "project"
    output(scripts / "pip", "install", "--no-compile", wheel)
    (home / "benchmarks").mkdir(parents=True)
    for own in "solvers.py", "benchmarks/__init__.py":
        (home / own).write_text("raise SystemExit('the user has the use of this name')")

    def railmaint(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(home)}
        return json.loads(
            output(scripts / "railmaint", *arguments, "--json", cwd=home, env=environment)
        )

    # A file where a cache folder should be stops even root from writing there.
    (package,) = tmp_path.glob("venv/lib/*/site-packages/railmaint_env")
    obstacles = [each.with_name("__pycache__") for each in package.rglob("__init__.py")]
    for path in obstacles:
        path.touch()
    no_cache = {**os.environ, "XDG_CACHE_HOME": str(wheel), "HOME": str(wheel)}
    assert output(scripts / "python", "-c", FIRST_STEP, cwd=home, env=no_cache).split() == ["1"]
    assert not list(tmp_path.rglob("*.nbi"))
    for path in obstacles:
        path.unlink()

    share_kernels(package.parent)

    assert railmaint("run")["violation"] == 0
    agents = railmaint("bench", "random", "--episodes", 2, "--jobs", 1)["agents"]
    assert {each["agent"] for each in agents if each["episodes"] == 2} >= {"maskable-ppo", "dqn"}
    for suite in "route", "corridor":
        agents = railmaint("bench", suite, "--episodes", 2, "--jobs", 1)["agents"]
        assert {each["agent"] for each in agents} >= {"lifecycle", "section-ppo"}
        assert not any(each["failed"] for each in agents)
    assert railmaint("plan", railmaint("init")["survey"])["slots"]
    few = "--years", 2, "--set", "order.futures=2", "--budgets", "300k,100k"
    budgets = railmaint("programme", "--scenario", "scenario.toml", *few)["budgets"]
    assert [(each["amount"], len(each["years"])) for each in budgets] == [(3e5, 2), (1e5, 2)]
    no_torch = subprocess.run(
        [scripts / "railmaint", "train", "ppo"], capture_output=True, text=True
    )
    assert (no_torch.returncode, no_torch.stderr.count("\n")) == (2, 1)
