"""Trained policies as agents: the shipped ones, and a user's own."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from railmaint_env import InputError, Scenario
from railmaint_solvers.agent import Agent
from railmaint_solvers.agents.rl.policy import Policy, load_policy
from railmaint_solvers.agents.rl.sb3_models import model_agent
from railmaint_solvers.tuning import nearest_built_in

# ALGORITHM.SCENARIO.npz, or ALGORITHM.SCENARIO.SEED.npz where every training seed is shipped.
SHIPPED = Path(__file__).parent / "policies"


@dataclass(frozen=True)
class ShippedPolicies:
    """The factory of a built-in learner. A policy has no memory, so episodes share it."""

    algorithm: str

    def __call__(self, scenario: Scenario, seed: int, training_seed: int | None = None) -> Policy:
        """The policy of ``training_seed``, or else the one that did best on validation."""
        policies = self._by_training_seed(scenario)
        if training_seed is None:
            policy = min(policies.values(), key=lambda p: p.record["validation"]["penalised_cost"])
        elif training_seed in policies:
            policy = policies[training_seed]
        else:
            raise InputError(
                f"{self.algorithm} has no training seed {training_seed} for this scenario, "
                f"only {', '.join(map(str, policies))}"
            )
        policy.check(self.algorithm, scenario)
        return policy

    def training_seeds(self, scenario: Scenario) -> list[int]:
        """The seeds of the policies that are shipped for ``scenario``."""
        return list(self._by_training_seed(scenario))

    def _by_training_seed(self, scenario: Scenario) -> dict[int, Policy]:
        """The policies for the most similar built-in scenario, or else for the paper's."""
        # The corridor's policies go by the estimate, and by jobs.
        corridor = ["corridor"] if scenario.jobs.enabled and scenario.estimate.enabled else []
        for built_in in *corridor, nearest_built_in(scenario), "paper":
            if policies := _read_shipped(self.algorithm, built_in):
                return policies
        raise InputError(
            f"no {self.algorithm} is shipped for this scenario; "
            f"make one with 'railmaint train {self.algorithm}'"
        )


@cache
def _read_shipped(algorithm: str, built_in: str) -> dict[int, Policy]:
    policies = map(load_policy, sorted(SHIPPED.glob(f"{algorithm}.{built_in}.*npz")))
    return {policy.record["seed"]: policy for policy in policies}


ppo = ShippedPolicies("ppo")
maskable_ppo = ShippedPolicies("maskable-ppo")
section_ppo = ShippedPolicies("section-ppo")
stock_ppo = ShippedPolicies("stock-ppo")
a2c = ShippedPolicies("a2c")
dqn = ShippedPolicies("dqn")


def from_file(path: Path, scenario: Scenario, seed: int) -> Agent:
    """An agent from an ``.npz`` of ``railmaint train``, or a Stable-Baselines3 ``.zip``."""
    if path.suffix != ".npz":
        return model_agent(path, scenario)
    policy = load_policy(path)
    policy.check(str(path), scenario)
    return policy
