"""What becomes of each section after this month's work, if no more is done."""

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import NOTHING, Floats, mean_limit_mm, squat_ceiling_mm
from railmaint_env.simulation import Batch, FixedGrinding
from railmaint_planner.decisions.jobs import actions_of
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.forecast.results import OUTLOOK_MONTHS, SectionOutlook, quantiles_of
from railmaint_solvers.futures import imagined_generators

_MOST_FUTURES = 200
_FEWEST_FUTURES = 20
# The futures have about this many squats in all, a further piece counting for several.
_SQUATS_IN_ALL = 20_000_000
_SQUATS_PER_PIECE = 100


def outlook(problem: PlanningProblem, first: Decisions) -> list[SectionOutlook]:
    """Each of the user's sections after the work of ``first`` and no more."""
    sections = problem.territory.scenario.line.sections
    size = len(problem.survey) + 1 + _SQUATS_PER_PIECE * (len(problem.section_of_piece) - sections)
    futures = int(np.clip(_SQUATS_IN_ALL // size, _FEWEST_FUTURES, _MOST_FUTURES))
    batch = _without_a_crew(problem, first, futures)
    batch.reset(imagined_generators(0, futures), None)
    mean_mm, longest_mm = np.empty((2, futures, sections, OUTLOOK_MONTHS))
    for month in range(OUTLOOK_MONTHS):
        batch.step(NOTHING if month else actions_of(problem, first.jobs))
        mean_mm[..., month], longest_mm[..., month] = _by_section(problem, batch)
    scenario = problem.scenario
    over = (mean_mm > mean_limit_mm(scenario)) | (longest_mm > squat_ceiling_mm(scenario))
    months = quantiles_of(np.where(over.any(axis=2), over.argmax(axis=2) + 1, np.inf))
    means = quantiles_of(mean_mm)
    longests = quantiles_of(longest_mm)
    return [
        SectionOutlook(
            {q: None if np.isinf(each[i]) else int(each[i]) for q, each in months.items()},
            {q: each[i].round(2).tolist() for q, each in means.items()},
            {q: each[i].round(2).tolist() for q, each in longests.items()},
        )
        for i in range(sections)
    ]


def _without_a_crew(problem: PlanningProblem, first: Decisions, futures: int) -> Batch:
    """The territory once the order's repairs are made. It must refuse none of the order's jobs."""
    scenario = problem.measured.updated(
        {
            "horizon_months": OUTLOOK_MONTHS,
            "spot_repair": {"enabled": False},
            "jobs": {"max_nights": None, "max_renewal_km": None},
        }
    )
    length_mm = np.where(first.repaired, 0.0, problem.survey.length_mm)
    survey = Survey(problem.survey.position_km, length_mm)
    return Batch(scenario, survey, FixedGrinding(first.nights.treated_km), futures, threads=1)


def _by_section(problem: PlanningProblem, batch: Batch) -> tuple[Floats, Floats]:
    """The mean and the longest squat of each section, from those of its pieces."""
    firsts = np.flatnonzero(np.diff(problem.section_of_piece, prepend=-1))
    squats = batch.state.born[:, batch.month]
    total_mm = np.add.reduceat(batch.report.mean_mm * squats, firsts, axis=1)
    mean_mm = total_mm / np.maximum(np.add.reduceat(squats, firsts, axis=1), 1)
    return mean_mm, np.maximum.reduceat(batch.report.longest_mm, firsts, axis=1)
