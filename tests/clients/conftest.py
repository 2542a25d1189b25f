"""Other people's libraries, too heavy for `make test`. `make test-clients` runs these tests."""

import runpy
import shutil
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

HERE = Path(__file__).parent


def pytest_ignore_collect(config):
    """Collect this folder only when it is asked for by name."""
    named = any(Path(argument).resolve().is_relative_to(HERE) for argument in config.args)
    return None if named else True


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Run a copy of an example, so that what it saves beside itself stays out of the project."""

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        copy = shutil.copy(HERE.parents[1] / "examples" / name, tmp_path)
        return runpy.run_path(copy, run_name="__main__")

    return run


@pytest.fixture(params=["RailSquat-v0", "RailSquatRoute-v0"])
def env_id(request):
    return request.param


@pytest.fixture(params=[None, "exact"])
def arguments(request):
    return {"info": "arrays", "post_processor": request.param, "scenario": {"horizon_months": 3}}


@pytest.fixture
def check_episode(env_id, arguments):
    """Assert that a client's record of an episode is what the env gives for the same actions.

    ``observations`` and each of ``infos`` have a row for the reset, and one for each step.
    """

    def check(seed, actions, observations, rewards, infos):
        env = gym.make(env_id, **arguments)
        first_observation, first_info = env.reset(seed=seed)
        steps = [env.step(action) for action in np.asarray(actions)]
        later_observations, true_rewards, terminations, _, later_infos = zip(*steps, strict=True)
        assert terminations[-1]
        np.testing.assert_array_equal(observations, [first_observation, *later_observations])
        np.testing.assert_allclose(rewards, true_rewards, rtol=1e-6)
        for key in first_info:
            expected = np.array([info[key] for info in (first_info, *later_infos)])
            np.testing.assert_array_equal(np.asarray(infos[key]), expected, key, strict=True)
        disrupted = any(info["disruption_cost"] for info in later_infos)
        assert disrupted == (arguments["post_processor"] is not None)

    return check
