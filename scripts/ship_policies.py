"""Train three seeds of each shipped policy, and ship the best on the validation seeds.

It resumes from ``runs/``, so it can be stopped and started again.
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from railmaint_solvers.agents.rl.agents import SHIPPED
from railmaint_solvers.agents.rl.policy import ArrayPolicy, load_policy
from railmaint_solvers.agents.rl.recipes import RECIPES

SEEDS = (0, 1, 2)
POLICIES = [
    *((algorithm, "paper") for algorithm in RECIPES),
    *(("maskable-ppo", scenario) for scenario in ("safe", "inspect", "network")),
]


def trained(algorithm: str, scenario: str, seed: int) -> ArrayPolicy:
    command = Path(sys.executable).with_name("railmaint")
    arguments = ["train", algorithm, "--scenario", scenario, "--seed", str(seed)]
    subprocess.run([command, *arguments], check=True)
    return load_policy(Path("runs", f"{algorithm}-{scenario}-{seed}", "policy.npz"))


if __name__ == "__main__":
    for algorithm, scenario in POLICIES:
        policies = [trained(algorithm, scenario, seed) for seed in SEEDS]
        best = min(policies, key=lambda policy: policy.record["validation"]["penalised_cost"])
        record = {**best.record, "all_seeds": [policy.record["validation"] for policy in policies]}
        replace(best, record=record).save(SHIPPED / f"{algorithm}.{scenario}.npz")
