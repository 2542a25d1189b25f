import tomllib
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode

from railmaint_env import InputError, Survey, load_scenario

SCENARIO = load_scenario({"horizon_months": 7, "limits": {"squat_mm": "none"}}, base="inspect")
SURVEY = Survey([7.25, 1.1], [31.0, 12.5], ("b", "a"), rails=("left", "right"))
ARGUMENTS = [
    {"scenario": SCENARIO},
    {"base": SCENARIO},
    {"survey": SURVEY},
    {"scenario": {"line": {"grindings_used": np.arange(5)}}},
]


@pytest.mark.parametrize("arguments", ARGUMENTS)
def test_an_env_made_from_objects_is_made_again_from_its_json(arguments):
    env = gym.make("RailSquatSafe-v0", **arguments)
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.scenario == env.unwrapped.scenario
    assert np.array_equal(again.reset(seed=3)[0], env.reset(seed=3)[0])
    assert again.unwrapped.survey() == env.unwrapped.survey()


@pytest.mark.parametrize("arguments", [*ARGUMENTS, {"autoreset_mode": AutoresetMode.SAME_STEP}])
def test_a_vector_env_made_from_objects_is_made_again_from_its_json(arguments):
    envs = gym.make_vec("RailSquatSafe-v0", num_envs=2, **arguments)
    again = gym.make_vec(EnvSpec.from_json(envs.spec.to_json()))
    assert again.scenario == envs.scenario
    assert again.autoreset_mode is envs.autoreset_mode
    assert np.array_equal(again.reset(seed=3)[0], envs.reset(seed=3)[0])


def test_a_path_is_written_as_text(tmp_path):
    path = tmp_path / "line.toml"
    path.write_text("horizon_months = 9\n")
    text = gym.make("RailSquat-v0", scenario=path).spec.to_json()
    assert gym.make(EnvSpec.from_json(text)).unwrapped.scenario.horizon_months == 9


def test_a_spec_keeps_its_arguments_as_they_were_given():
    assert gym.make("RailSquat-v0", scenario=SCENARIO).spec.kwargs["scenario"] == SCENARIO
    spec = gym.make("RailSquat-v0", scenario={"horizon_months": 3}).spec
    assert EnvSpec.from_json(spec.to_json()) == spec


def test_a_mapping_that_is_no_survey_is_refused():
    with pytest.raises(InputError, match="position_km and length_mm"):
        gym.make("RailSquat-v0", survey={"km": [1.0]})


def test_windows_gets_the_time_zones_that_timetables_need():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert "tzdata; sys_platform == 'win32'" in project["dependencies"]
