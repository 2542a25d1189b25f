"""From an agent's name, or a model's path, to the agent."""

from functools import partial
from pathlib import Path

from railmaint_env import InputError, Scenario
from railmaint_env.errors import require_extra
from railmaint_env.plugins import find_plugin
from railmaint_solvers.agent import Agent, AgentFactory
from railmaint_solvers.rl.agents import from_file


def is_model_path(name: str) -> bool:
    """Whether an agent's name is the path of a trained model rather than a plugin's name."""
    return Path(name).suffix in (".zip", ".npz")


def check_agent(name: str) -> None:
    """Raise unless ``name`` is an installed agent or a model's path. No code of it is run."""
    if not is_model_path(name):
        find_plugin("agents", name)
    elif not Path(name).is_file():
        raise InputError(f"there is no model file {name}")
    elif Path(name).suffix == ".zip":
        require_extra("rl", "stable_baselines3", "sb3_contrib")


def find_agent(name: str) -> AgentFactory:
    """The factory of an installed agent, or of the trained model at the path ``name``."""
    if not is_model_path(name):
        factory: AgentFactory = find_plugin("agents", name).load()
        return factory
    check_agent(name)
    return partial(from_file, Path(name))


def make_agent(name: str, scenario: Scenario, seed: int = 0) -> Agent:
    """An agent for one episode of ``scenario``: pass ``env.unwrapped.scenario``."""
    return find_agent(name)(scenario, seed)
