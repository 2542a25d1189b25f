"""Train each shipped policy on its seeds, and ship the best on the validation seeds.

Name some as ALGORITHM.SCENARIO to make only those.
It resumes from ``runs/``, so it can be stopped and started again.
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from railmaint_solvers.agents.rl.agents import SHIPPED
from railmaint_solvers.agents.rl.policy import ArrayPolicy, load_policy
from railmaint_solvers.agents.rl.recipes import RECIPES

# For each policy, how many seeds are trained.
POLICIES = {
    **{f"{algorithm}.paper": 3 for algorithm in RECIPES},
    **{f"maskable-ppo.{scenario}": 3 for scenario in ("safe", "inspect", "network")},
    **{f"maskable-ppo.{scenario}": 1 for scenario in ("route", "unseen")},
}


def trained(algorithm: str, scenario: str, seed: int) -> ArrayPolicy:
    command = Path(sys.executable).with_name("railmaint")
    arguments = ["train", algorithm, "--scenario", scenario, "--seed", str(seed)]
    subprocess.run([command, *arguments], check=True)
    return load_policy(Path("runs", f"{algorithm}-{scenario}-{seed}", "policy.npz"))


if __name__ == "__main__":
    for name in sys.argv[1:] or POLICIES:
        algorithm, scenario = name.split(".")
        policies = [trained(algorithm, scenario, seed) for seed in range(POLICIES[name])]
        best = min(policies, key=lambda policy: policy.record["validation"]["penalised_cost"])
        record = {**best.record, "all_seeds": [policy.record["validation"] for policy in policies]}
        replace(best, record=record).save(SHIPPED / f"{name}.npz")
