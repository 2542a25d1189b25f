"""Samples of growth and new squats, for agents that look ahead.

The env's own kernel draws them, so they follow the env's laws. Their random streams differ from
those of every episode, so they tell nothing of the future that is really to come.
"""

import math
from typing import NamedTuple

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Floats, Ints
from railmaint_env.simulation import Batch, SectionFuture

# Sets these streams apart from those of every episode, whose seed is a single number.
_IMAGINED = 0x1A6
# New squats come alike in every month, so they are sampled in long runs, which is quicker.
_MONTHS_IN_A_RUN = 960


class MonthsOfBirths(NamedTuple):
    """One section's new squats in many independent months.

    Attributes:
        squats: Their number in each month.
        total_mm: Their summed length in each month.
        longest_mm: The longest in each month.
        length_mm: The length of every one, month after month.
    """

    squats: Ints
    total_mm: Floats
    longest_mm: Floats
    length_mm: Floats


def growth_chances(scenario: Scenario) -> Floats:
    """The chances of a fast, an average and a slow month. As in the env, slow takes the rest."""
    fast, average, _ = scenario.growth.probabilities
    return np.diff(np.minimum([0.0, fast, fast + average, 1.0], 1.0))


def imagined_generators(seed: int, count: int) -> list[np.random.Generator]:
    """``count`` random generators from ``seed``, whose draws no episode shares."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_IMAGINED,))).spawn(count)


def imagine_squats(scenario: Scenario, survey: Survey, seed: int) -> tuple[SectionFuture, ...]:
    """Sample the squats that will appear on a line up to the horizon.

    Args:
        scenario: The scenario.
        survey: The squats that are there now.
        seed: Seeds the sample.

    Returns:
        For each section, its squats in ``survey``, followed by the new ones.
    """
    # Neither wear nor growth factors matter here. Where lines are drawn, the scenario's own values
    # are unused and unchecked, and could be refused.
    unworn = scenario.updated({"line": {"grindings_used": 0, "growth_factor": 1.0}})
    batch = Batch(unworn, survey)
    batch.reset(imagined_generators(seed, 1), None)
    return batch.future(0)


def imagine_births(
    scenario: Scenario, start_squats: Ints, months: int, seed: int
) -> list[MonthsOfBirths]:
    """Sample many months of new squats.

    Args:
        scenario: The scenario.
        start_squats: The number of squats in each section at the start, which may attract new ones.
        months: The least number of months to sample.
        seed: Seeds the sample.

    Returns:
        A sample for each section.
    """
    runs = math.ceil(months / _MONTHS_IN_A_RUN)
    # Every value is named, so that none is fitted to the stand-in squats below.
    tables = scenario.model_dump(include={"line", "new_squats"})
    tables["line"] |= {"grindings_used": 0, "growth_factor": 1.0}
    if scenario.drawn_lines.enabled:
        tables["new_squats"]["placement"] = "density"
    run = Scenario().updated({**tables, "horizon_months": math.ceil(months / runs)})
    edges_km = scenario.line.edges_km
    position_km = np.repeat((edges_km[:-1] + edges_km[1:]) / 2, start_squats)
    batch = Batch(run, Survey(position_km, np.ones(len(position_km))))
    futures = []
    for generator in imagined_generators(seed, runs):
        batch.reset([generator], None)
        futures.append(batch.future(0))
    return [_by_month(each) for each in zip(*futures, strict=True)]


def _by_month(futures: tuple[SectionFuture, ...]) -> MonthsOfBirths:
    count = np.concatenate([np.diff(each.born) for each in futures])
    length_mm = np.concatenate([each.length_mm[each.born[0] :] for each in futures])
    month = np.repeat(np.arange(len(count)), count)
    longest_mm = np.zeros(len(count))
    np.maximum.at(longest_mm, month, length_mm)
    total_mm = np.bincount(month, length_mm, len(count)).astype(np.float64)
    return MonthsOfBirths(count, total_mm, longest_mm, length_mm)
