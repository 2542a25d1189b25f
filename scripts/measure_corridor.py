"""Print the tables of docs/corridor.md: what knowledge is worth, and checks of the design.

``hotspot`` is tuned anew, on the tuning seeds, for the blocks and for each kind of knowledge.
All figures are from the suite's seeds, and each ratio is paired. It takes about 15 minutes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from railmaint_bench.intervals import ratio_interval
from railmaint_env import RailSquatVectorEnv
from railmaint_env.model import Floats, Ints
from railmaint_solvers import Situations
from railmaint_solvers.agents.hotspot import TUNED
from tune_rules import retuned_hotspot, tuned_hotspot

EPISODES = 200
NO_WALKS = {"foot_inspection": {"enabled": False}}
EXACT = {"interval_months": 1, "noise_mm": 0, "miss_probability": 0, "detection_mm": 0}
CAUTIOUS_CREW = {"estimate": {"crew_margin_sd": 1}}
RETUNED = {
    "the latest survey alone": NO_WALKS | {"estimate": {"enabled": False}},
    "surveys added up": NO_WALKS | {"estimate": {"learns_growth": False}},
    "and each place's growth learnt": NO_WALKS,
    "every squat known exactly, every month": NO_WALKS | {"inspection": EXACT},
}

Policy = Callable[[Situations], Ints]


def costs(policy: Policy, changes: dict[str, Any]) -> Floats:
    """The cost of each of the suite's episodes."""
    envs = RailSquatVectorEnv(EPISODES, scenario=changes, base="corridor")
    observations, _ = envs.reset(seed=0)
    total = np.zeros(EPISODES)
    for _ in range(envs.scenario.horizon_months):
        observations, _, _, _, info = envs.step(policy(Situations.of(envs, observations)))
        total += info["objective"]
    return total


def idle_at_the_end(months: int, situations: Situations) -> Ints:
    """``hotspot``, which orders nothing in the last ``months``."""
    return TUNED(situations) * (situations.month < situations.scenario.horizon_months - months)


def print_row(name: str, ours: Floats, usual: Floats) -> None:
    """A row of a Markdown table."""
    low, high = ratio_interval(ours, usual) or (1, 1)
    ratio = ours.mean() / usual.mean()
    print(f"| {name} | {ours.mean():,.0f} | {ratio:.3f} [{low:.3f}, {high:.3f}] |", flush=True)


if __name__ == "__main__":
    usual = costs(TUNED, {})
    print_row("the corridor", usual, usual)
    for months in (3, 6, 12):
        print_row(f"idle for {months} months", costs(partial(idle_at_the_end, months), {}), usual)
    cautious = costs(TUNED, CAUTIOUS_CREW)
    print_row(
        "a cautious crew, without inspections", costs(TUNED, CAUTIOUS_CREW | NO_WALKS), cautious
    )
    in_blocks = partial(tuned_hotspot({}, block=10), block=10)
    print_row("in blocks of 5 km", costs(in_blocks, {}), usual)
    for name, changes in RETUNED.items():
        print_row(name, costs(retuned_hotspot(changes), changes), usual)
