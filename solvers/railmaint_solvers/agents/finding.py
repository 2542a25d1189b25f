"""From an agent's name, a model's path or ``file.py:Name`` to the agent."""

from dataclasses import dataclass
from functools import partial
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import Any

from railmaint_env import InputError, Scenario
from railmaint_env.model import Ints, require_extra
from railmaint_env.simulation import find_plugin, lay_out
from railmaint_solvers.agent import Agent, AgentFactory, BatchAgent, Situations
from railmaint_solvers.agents.own_code import OwnCode
from railmaint_solvers.agents.rl.agents import from_file

_HOW = "For your own agent, write file.py:Name or module:Name, or the path of a .zip or .npz model."


@dataclass(frozen=True)
class Plugin:
    """An installed agent. Unlike its entry point, it can be sent to another process."""

    name: str
    module: str
    attribute: str
    release: str

    @property
    def is_built_in(self) -> bool:
        """Whether it is one of railmaint's own agents."""
        return self.module.startswith("railmaint_solvers.")

    def load(self) -> Any:
        """The agent's factory."""
        value = f"{self.module}:{self.attribute}"
        return EntryPoint(self.name, value, "railmaint.agents").load()


def locate(name: str, folder: Path | None = None) -> Path | OwnCode | Plugin:
    """The model file, the user's code or the plugin that ``name`` means. No code is run.

    Files and modules are looked for from ``folder``, by default the current one.
    """
    folder = folder or Path.cwd()
    if Path(name).suffix in (".zip", ".npz"):
        path = folder / Path(name).expanduser()
        if not path.is_file():
            raise InputError(f"there is no model file {name}")
        if path.suffix == ".zip":
            require_extra("rl", "stable_baselines3", "sb3_contrib")
        return path
    if name.rstrip(":").endswith(".py"):
        raise InputError(f"name the agent's class or function too, as in {name.rstrip(':')}:Agent")
    place, _, attribute = name.rpartition(":")
    if place and attribute:
        return OwnCode.find(place, attribute, folder)
    try:
        point = find_plugin("agents", name)
    except InputError as error:
        if str(error).startswith("unknown"):
            raise InputError(f"{error} {_HOW}") from None
        raise
    return Plugin(name, point.module, point.attr, point.dist.version if point.dist else "")


def load_agent(found: Path | OwnCode | Plugin) -> AgentFactory:
    """The factory of what ``locate`` found."""
    factory: AgentFactory = partial(from_file, found) if isinstance(found, Path) else found.load()
    return factory


def find_agent(name: str) -> AgentFactory:
    """The factory of the agent called ``name``."""
    return load_agent(locate(name))


def make_agent(name: str, scenario: Scenario, seed: int = 0) -> Agent:
    """An agent for one episode of ``scenario``: pass ``env.unwrapped.scenario``.

    ``name`` is an installed agent's, the path of a model, ``file.py:Name`` or ``module:Name``.
    """
    if not (scenario.line.names("start_km") and scenario.line.names("end_km")):
        scenario, _ = lay_out(scenario)
    return with_act(find_agent(name)(scenario, seed))


def with_act(built: Any) -> Agent:
    """What a factory has built, given ``act`` if it has only ``act_batch``."""
    if hasattr(built, "act"):
        agent: Agent = built
        return agent
    if not hasattr(built, "act_batch"):
        raise InputError(
            f"an agent needs a method act(situation), and {type(built).__name__} has none"
        )
    return _OneLine(built)


class _OneLine(BatchAgent):
    """Lets an agent that has only ``act_batch`` play a single line."""

    def __init__(self, agent: Any) -> None:
        self._agent = agent

    def act_batch(self, situations: Situations, /) -> Ints:
        actions: Ints = self._agent.act_batch(situations)
        return actions

    def __getattr__(self, name: str) -> Any:
        """The agent's own attributes, such as its ``notes`` and ``reasons``."""
        if name.startswith("_"):  # a copy asks for these before it has an agent
            raise AttributeError(name)
        return getattr(self._agent, name)
