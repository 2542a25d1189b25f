"""From an agent's name, a model's path or ``file.py:Name`` to the agent."""

from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import Any

from railmaint_env import InputError, Scenario
from railmaint_env.model import Ints, require_extra
from railmaint_env.simulation import find_plugin, lay_out
from railmaint_solvers.agent import Agent, AgentFactory, BatchAgent, Situations
from railmaint_solvers.agents.own_code import OwnCode
from railmaint_solvers.agents.rl.agents import ShippedPolicies, from_file

MODEL_SUFFIXES = (".zip", ".npz")
_HOW = "For your own agent, write file.py:Name or module:Name, or the path of a .zip or .npz model."


@dataclass(frozen=True)
class Plugin:
    """An installed agent. Unlike its entry point, it can be sent to another process.

    ``training_seed`` picks one of a learner's shipped policies, as in ``section-ppo@2``.
    """

    name: str
    module: str
    attribute: str
    release: str
    training_seed: int | None = None

    @property
    def is_built_in(self) -> bool:
        """Whether it is one of railmaint's own agents."""
        return self.module.startswith("railmaint_solvers.")

    def load(self) -> Any:
        """The agent's factory."""
        value = f"{self.module}:{self.attribute}"
        factory = EntryPoint(self.name, value, "railmaint.agents").load()
        if self.training_seed is None:
            return factory
        return partial(factory, training_seed=self.training_seed)


def locate(name: str, folder: Path | None = None) -> Path | OwnCode | Plugin:
    """Find out what an agent's name means, without running any of its code.

    Args:
        name: As for ``make_agent``.
        folder: Where to look for files and modules. By default, the current folder.

    Returns:
        The model file, the user's code or the installed plugin.

    Raises:
        InputError: If there is no such agent, or it needs an extra that is not installed.
    """
    folder = folder or Path.cwd()
    if Path(name).suffix in MODEL_SUFFIXES:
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
    learner, _, seed = name.partition("@")
    if seed.isdecimal():
        plugin = _plugin(learner)
        if _shipped_policies(plugin) is None:
            raise InputError(f"{learner} is not trained, so it has no training seed {seed}")
        return replace(plugin, name=name, training_seed=int(seed))
    return _plugin(name)


def shipped_members(name: str, scenario: Scenario) -> list[str]:
    """The names of a built-in learner's policies, one for each training seed.

    Args:
        name: An agent's name, such as ``section-ppo``.
        scenario: The scenario that the policies must suit.

    Returns:
        Names such as ``section-ppo@2``. The list is empty for an agent that is not trained.

    Raises:
        InputError: If there is no such agent.
    """
    found = locate(name)
    if not isinstance(found, Plugin):
        return []
    if found.training_seed is not None:
        return [name]
    if (policies := _shipped_policies(found)) is None:
        return []
    seeds = policies.training_seeds(scenario)
    return [f"{name}@{seed}" for seed in seeds] if len(seeds) > 1 else [name]


def _shipped_policies(plugin: Plugin) -> ShippedPolicies | None:
    return plugin.load() if plugin.module == ShippedPolicies.__module__ else None


def _plugin(name: str) -> Plugin:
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
    """Build an agent for one episode.

    Args:
        name: An installed agent's name, the path of a ``.zip`` or ``.npz`` model,
            ``file.py:Name`` or ``module:Name``.
        scenario: The env's scenario: pass ``env.unwrapped.scenario``.
        seed: Seeds the agent's own random choices.

    Returns:
        The agent. Call its ``act`` with a ``Situation`` once a month.

    Raises:
        InputError: If there is no such agent, or it cannot play this scenario.

    Examples:
        >>> import gymnasium as gym
        >>> from railmaint_solvers import Situation
        >>> env = gym.make("railmaint_env:RailSquat-v0")
        >>> observation, _ = env.reset(seed=0)
        >>> agent = make_agent("current", env.unwrapped.scenario)
        >>> agent.act(Situation.of(env, observation)).tolist()
        [1, 1, 1, 1, 1]
    """
    if not (scenario.line.names("start_km") and scenario.line.names("end_km")):
        scenario, _ = lay_out(scenario)
    return with_act(find_agent(name)(scenario, seed))


def with_act(built: Any) -> Agent:
    """The agent that a factory has built. One that has only ``act_batch`` is given an ``act``.

    Raises:
        InputError: If it has neither method.
    """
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
