"""The wheel, without extras, in an empty virtual environment and a user's own folder."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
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


def test_the_env_loads_no_heavy_library():
    assert output(sys.executable, "-c", FIRST_STEP).split() == ["1"]


@pytest.mark.slow
def test_the_wheel_runs_beside_a_users_own_solvers_and_benchmarks(tmp_path):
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

    # A file where the cache folder should be stops even root from writing there.
    (package,) = tmp_path.glob("venv/lib/*/site-packages/railmaint_env")
    (package / "__pycache__").touch()
    no_cache = {**os.environ, "XDG_CACHE_HOME": str(wheel), "HOME": str(wheel)}
    assert output(scripts / "python", "-c", FIRST_STEP, cwd=home, env=no_cache).split() == ["1"]
    (package / "__pycache__").unlink()

    assert railmaint("run")["violation"] == 0
    agents = railmaint("bench", "random", "--episodes", 2, "--jobs", 1)["agents"]
    assert {each["agent"] for each in agents if each["episodes"] == 2} >= {"maskable-ppo", "dqn"}
    assert railmaint("bench", "route", "--episodes", 2, "--jobs", 1)["agents"][0]["episodes"] == 2
    assert railmaint("plan", railmaint("init")["survey"])["slots"]
    no_torch = subprocess.run(
        [scripts / "railmaint", "train", "ppo"], capture_output=True, text=True
    )
    assert (no_torch.returncode, no_torch.stderr.count("\n")) == (2, 1)
