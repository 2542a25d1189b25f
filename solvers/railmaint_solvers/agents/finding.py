"""From an agent's name, or a model's path, to the agent."""

from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from railmaint_env import InputError, Scenario
from railmaint_env.model import require_extra
from railmaint_env.simulation import find_plugin, lay_out
from railmaint_solvers.agent import Agent, AgentFactory
from railmaint_solvers.agents.rl.agents import from_file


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


def agent_source(name: str) -> bytes:
    """What tells one version of an agent from the next: its model, or its module and release."""
    if is_model_path(name):
        return Path(name).read_bytes()
    point = find_plugin("agents", name)
    source = b""
    with suppress(Exception):  # a plugin that cannot be imported fails its own rows
        spec = find_spec(point.module)
        source = Path(spec.origin).read_bytes() if spec and spec.origin else b""
    return f"{point.value} {point.dist and point.dist.version}".encode() + source


def find_agent(name: str) -> AgentFactory:
    """The factory of an installed agent, or of the trained model at the path ``name``."""
    if not is_model_path(name):
        factory: AgentFactory = find_plugin("agents", name).load()
        return factory
    check_agent(name)
    return partial(from_file, Path(name))


def make_agent(name: str, scenario: Scenario, seed: int = 0) -> Agent:
    """An agent for one episode of ``scenario``: pass ``env.unwrapped.scenario``."""
    if not (scenario.line.names("start_km") and scenario.line.names("end_km")):
        scenario, _ = lay_out(scenario)
    return find_agent(name)(scenario, seed)
