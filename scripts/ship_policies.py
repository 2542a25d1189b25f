"""Train each shipped policy on its seeds, and ship them all or the best on the validation seeds.

Name some as ALGORITHM.SCENARIO to make only those.
It resumes from ``runs/``, so it can be stopped and started again.
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from railmaint_solvers.agents.rl.agents import SHIPPED
from railmaint_solvers.agents.rl.policy import Policy, load_policy

# For each policy, how many seeds are trained. The benchmark counts every seed of these.
EVERY_SEED = {"section-ppo.route": 5, "section-ppo.corridor": 3}
BEST_SEED = {
    **{f"{algorithm}.paper": 3 for algorithm in ("ppo", "maskable-ppo", "a2c", "dqn")},
    **{f"maskable-ppo.{scenario}": 3 for scenario in ("safe", "inspect", "network")},
    **{f"maskable-ppo.{scenario}": 1 for scenario in ("route", "unseen")},
    **{f"section-ppo.{scenario}": 1 for scenario in ("paper", "unseen")},
    **{f"stock-ppo.{scenario}": 1 for scenario in ("paper", "route")},
}


def trained(algorithm: str, scenario: str, seed: int) -> Policy:
    command = Path(sys.executable).with_name("railmaint")
    arguments = ["train", algorithm, "--scenario", scenario, "--seed", str(seed)]
    subprocess.run([command, *arguments], check=True)
    return load_policy(Path("runs", f"{algorithm}-{scenario}-{seed}", "policy.npz"))


def ship(name: str, policies: list[Policy]) -> None:
    all_seeds = [policy.record["validation"] for policy in policies]
    policies = [replace(each, record={**each.record, "all_seeds": all_seeds}) for each in policies]
    if name in EVERY_SEED:
        for policy in policies:
            policy.save(SHIPPED / f"{name}.{policy.record['seed']}.npz")
    else:
        best = min(policies, key=lambda policy: policy.record["validation"]["penalised_cost"])
        best.save(SHIPPED / f"{name}.npz")


if __name__ == "__main__":
    seeds = EVERY_SEED | BEST_SEED
    for name in sys.argv[1:] or seeds:
        algorithm, scenario = name.split(".")
        ship(name, [trained(algorithm, scenario, seed) for seed in range(seeds[name])])
