"""Gymnasium environments in which squats grow on a railway line. Importing this registers them.

A ``Scenario`` holds every number of the problem, and a ``Survey`` the squats to start from. Both
are defined in ``model``, and ``readers`` loads them from files. ``simulation`` plays a batch of
lines month by month. ``env`` and ``vector_env`` are thin Gymnasium layers over one such batch,
and ``wrappers``, ``sb3`` and ``multi_agent`` adapt them to other libraries.
"""

from typing import TYPE_CHECKING

import gymnasium as gym
import lazy_loader

from railmaint_env.model.errors import InputError
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.readers.scenario_file import load_scenario
from railmaint_env.seeds import training_seed

if TYPE_CHECKING:
    from railmaint_env.env import RailSquatEnv
    from railmaint_env.readers.surveys import SurveyFormat, read_survey, read_survey_file
    from railmaint_env.readers.week_file import read_hourly_cost
    from railmaint_env.simulation.observation import decode_observation
    from railmaint_env.vector_env import RailSquatVectorEnv
    from railmaint_env.wrappers import BySection, FlattenAction

__all__ = [
    "BySection",
    "FlattenAction",
    "InputError",
    "RailSquatEnv",
    "RailSquatVectorEnv",
    "Scenario",
    "Survey",
    "SurveyFormat",
    "decode_observation",
    "load_scenario",
    "read_hourly_cost",
    "read_survey",
    "read_survey_file",
    "training_seed",
]

# Loaded on first use, so that `railmaint --help` does not wait for the compiler.
__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "env": ["RailSquatEnv"],
        "readers.surveys": ["SurveyFormat", "read_survey", "read_survey_file"],
        "readers.week_file": ["read_hourly_cost"],
        "simulation.observation": ["decode_observation"],
        "vector_env": ["RailSquatVectorEnv"],
        "wrappers": ["BySection", "FlattenAction"],
    },
)


for _id, _arguments in {
    "RailSquat-v0": {"base": "paper"},
    "RailSquatSafe-v0": {"base": "safe"},
    "RailSquatNetwork-v0": {"base": "network"},
    "RailSquatInspect-v0": {"base": "inspect"},
    "RailSquatRoute-v0": {"base": "route", "info": "arrays"},
    "RailSquatCorridor-v0": {"base": "corridor", "info": "arrays"},
}.items():
    gym.register(
        _id,
        entry_point="railmaint_env.env:RailSquatEnv",
        vector_entry_point="railmaint_env.vector_env:RailSquatVectorEnv",
        kwargs=_arguments,
    )
