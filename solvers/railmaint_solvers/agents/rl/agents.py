"""Trained policies as agents: the shipped ones, and a user's own."""

from functools import cache, partial
from pathlib import Path

from railmaint_env import InputError, Scenario
from railmaint_env.model import has_route_rules
from railmaint_solvers.agent import Agent
from railmaint_solvers.agents.rl.policy import ArrayPolicy, load_policy
from railmaint_solvers.agents.rl.sb3_models import model_agent
from railmaint_solvers.tuning import nearest_built_in

SHIPPED = Path(__file__).parent / "policies"


@cache
def _shipped_policy(algorithm: str, built_in: str) -> ArrayPolicy:
    """The policy trained on the scenario ``built_in``, or else the one for the paper's."""
    path = SHIPPED / f"{algorithm}.{built_in}.npz"
    return load_policy(path if path.exists() else SHIPPED / f"{algorithm}.paper.npz")


def _shipped(algorithm: str, scenario: Scenario, seed: int) -> ArrayPolicy:
    return _checked(_shipped_policy(algorithm, nearest_built_in(scenario)), algorithm, scenario)


ppo = partial(_shipped, "ppo")
maskable_ppo = partial(_shipped, "maskable-ppo")
a2c = partial(_shipped, "a2c")
dqn = partial(_shipped, "dqn")


def from_file(path: Path, scenario: Scenario, seed: int) -> Agent:
    """An agent from an ``.npz`` of ``railmaint train``, or a Stable-Baselines3 ``.zip``."""
    if path.suffix == ".npz":
        return _checked(load_policy(path), str(path), scenario)
    return model_agent(path, scenario)


def _checked(policy: ArrayPolicy, name: str, scenario: Scenario) -> ArrayPolicy:
    """``policy``, unless it cannot act on ``scenario``. It has no memory, so episodes share it."""
    if policy.sections not in (None, scenario.line.sections):
        raise InputError(
            f"{name} was trained on {policy.sections} sections and cannot act on "
            f"{scenario.line.sections}"
        )
    if policy.detailed and not has_route_rules(scenario):
        raise InputError(
            f"{name} was trained with the route's mechanisms, and needs the growth factors and "
            "histograms that only a scenario with one of them gives"
        )
    return policy
