"""All three levels, once: this month's work order for a surveyed line, and what may follow."""

import calendar
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from railmaint_env import RailSquatEnv, Scenario, Survey
from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    Bools,
    Floats,
    Inspection,
    Ints,
    Slots,
    squat_limit_mm,
)
from railmaint_env.readers import Notation
from railmaint_env.simulation import Batch
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.finding import make_agent
from railmaint_solvers.futures import imagined_generators
from railmaint_solvers.work.loop import WorkPlan, make_post_processor

OUTLOOK_MONTHS = 24
OUTLOOK_QUANTILES = (0.1, 0.5, 0.9)
_OUTLOOK_FUTURES, _FEWEST_FUTURES, _OUTLOOK_SQUATS = 200, 20, 20_000_000
_SLOTS_PER_KM, _MOST_SLOTS = 2 / 25, 28


@dataclass(frozen=True)
class Outlook:
    """The line after this month's work and no more, over sampled futures.

    ``mean_mm`` and ``longest_mm`` go by quantile, month and section. ``limit_month`` goes by
    quantile and section: the first month that ends over a limit, this one being 1, or infinity.
    """

    mean_mm: Floats
    longest_mm: Floats
    limit_month: Floats


@dataclass(frozen=True)
class WorkOrder:
    """What to do in the month that starts on ``month``. ``untreated`` marks the squats left.

    ``reading_warnings`` are the doubts about the user's files, and ``notation`` is the survey's.
    """

    month: date
    agent: str
    situation: Situation
    actions: Ints
    reasons: tuple[str, ...]
    work: WorkPlan
    untreated: Bools
    outlook: Outlook
    assumptions: tuple[str, ...] = ()
    skipped_rows: int = 0
    reading_warnings: tuple[str, ...] = ()
    notation: Notation = field(default_factory=Notation)


def planners_defaults(scenario: Scenario) -> Scenario:
    """What a real plan needs and the paper's scenario lacks, unless ``scenario`` names it."""
    slots = round(_SLOTS_PER_KM * (scenario.line.end_km - scenario.line.start_km))
    return scenario.with_defaults(
        {
            "limits": {"squat_mm": scenario.limits.severe_mm},
            "planner": {"value_remaining_life": True},
            "slots": {"max_slots": min(max(slots, Slots().max_slots), _MOST_SLOTS)},
        }
    )


def plan_month(
    scenario: Scenario, survey: Survey, month: date, agent: str, post_processor: str
) -> WorkOrder:
    """The work order for a line that ``lay_out`` has settled."""
    planner = make_post_processor(post_processor)
    first_weekday, days = calendar.monthrange(month.year, month.month)
    scenario = scenario.updated({"slots": {"month_days": days}})
    # The survey is the measurement: only the agent's caution may know of its noise.
    measured = scenario.updated({"inspection": Inspection().model_dump()})
    env = RailSquatEnv(scenario=measured, survey=survey)
    observation, _ = env.reset(seed=0)
    used = np.resize(scenario.line.grindings_used, scenario.line.sections)
    situation = Situation(scenario, 0, survey, used, observation)

    player = make_agent(agent, scenario)
    info = env.step(player.act(situation))[-1]
    actions = info["applied"]
    reasons = [
        f"Chosen by {agent}: the mean is at {mean_mm / scenario.limits.mean_mm:.0%} of its limit, "
        f"and the grindings left are {left}."
        for mean_mm, left in zip(situation.mean_mm, situation.grindings_left, strict=True)
    ]
    if hasattr(player, "reasons"):
        reasons = player.reasons()
    for section in np.flatnonzero(info["refused"]):
        reasons[section] = f"The order of {agent} is refused: no grinding or capacity is left."

    work = planner(scenario, survey, actions == GRIND, first_weekday)
    action = actions[scenario.line.section_of(survey.position_km)]
    ground = (action == GRIND) & survey.inside(work.stretches_km)
    untreated = ~ground & (action != REPLACE) & (survey.length_mm > 0)
    outlook = _outlook(measured, survey, actions, work)
    return WorkOrder(month, agent, situation, actions, tuple(reasons), work, untreated, outlook)


def _outlook(scenario: Scenario, survey: Survey, actions: Ints, work: WorkPlan) -> Outlook:
    futures = int(np.clip(_OUTLOOK_SQUATS // (len(survey) + 1), _FEWEST_FUTURES, _OUTLOOK_FUTURES))
    ahead = scenario.updated({"horizon_months": OUTLOOK_MONTHS})
    batch = Batch(ahead, survey, lambda *_: work, futures)
    batch.reset(imagined_generators(0, futures), None)
    orders = np.tile(actions, (futures, 1))
    mean_mm, longest_mm = np.empty((2, futures, OUTLOOK_MONTHS, len(actions)))
    for month in range(OUTLOOK_MONTHS):
        batch.step(np.full_like(orders, NOTHING) if month else orders)
        mean_mm[:, month], longest_mm[:, month] = batch.report.mean_mm, batch.report.longest_mm
    over = (mean_mm > scenario.limits.mean_mm) | (longest_mm > squat_limit_mm(scenario))
    first_over = np.where(over.any(axis=1), over.argmax(axis=1) + 1, np.inf)
    return Outlook(
        *(
            np.quantile(values, OUTLOOK_QUANTILES, axis=0, method="inverted_cdf")
            for values in (mean_mm, longest_mm, first_over)
        ),
    )
