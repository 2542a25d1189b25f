"""Many episodes at once, through the vector env, for agents that have ``act_batch``."""

from collections.abc import Sequence
from time import perf_counter
from typing import Any

import numpy as np

from railmaint_bench.totals import episode_figures, month_figures
from railmaint_env import RailSquatVectorEnv, Scenario, Survey
from railmaint_env.model import start_squats_room
from railmaint_solvers import Situations

_MOST_LINES = 500
# Bounds on a batch's memory, whose arrays go by the squat and by the section-month.
_MOST_SQUATS = 2_000_000
_MOST_SECTION_MONTHS = 5_000_000


def plays_batches(kind: type) -> bool:
    """Whether this class has ``act_batch``, and no subclass has overridden only ``act``."""
    for each in kind.__mro__:
        if "act_batch" in vars(each) or "act" in vars(each):
            return vars(each).get("act_batch") is not None
    return False


def batch_size(scenario: Scenario, survey: Survey) -> int:
    """How many episodes to play at once."""
    drawn = scenario.drawn_lines
    sections = scenario.line.sections
    months = scenario.horizon_months
    squats = start_squats_room(scenario) if drawn.enabled else len(survey)
    squats += 1 + int(months * scenario.new_squats.per_month)
    most = min(_MOST_LINES, _MOST_SQUATS // squats, _MOST_SECTION_MONTHS // (sections * months))
    return max(most, 1)


def run_batch(
    player: Any, scenario: Scenario, survey: Survey, seeds: Sequence[int]
) -> list[dict[str, Any]]:
    """``Episode.totals`` for each seed. The episodes share the time equally."""
    started = perf_counter()
    decision_seconds = 0.0
    envs = RailSquatVectorEnv(len(seeds), scenario=scenario, survey=survey, threads=1)
    observations, _ = envs.reset(seed=list(seeds))
    months = []
    for _ in range(scenario.horizon_months):
        situations = Situations.of(envs, observations)
        asked = perf_counter()
        actions = player.act_batch(situations)
        decision_seconds += perf_counter() - asked
        observations, _, _, _, info = envs.step(actions)
        months.append(month_figures(info, envs.scenario))

    by_line = {key: np.stack([month[key] for month in months], axis=-1) for key in months[0]}
    figures = episode_figures(by_line, envs.scenario)
    times = {
        "seconds": (perf_counter() - started) / len(seeds),
        "seconds_per_decision": decision_seconds / len(seeds) / len(months),
    }
    lines = zip(*(values.tolist() for values in figures.values()), strict=True)
    return [dict(zip(figures, line, strict=True)) | times for line in lines]
