"""The cyclic approach of Appendix D: fixed intervals, optimised once."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.compiled import compiled
from railmaint_env.model import (
    AVERAGE,
    GRIND,
    NOTHING,
    REPLACE,
    Floats,
    Ints,
    advance,
    grindings_after,
    section_prices,
    squat_laws,
    summarise,
)
from railmaint_env.simulation import Rules, rules_of
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.ignored import ROUTE_COSTS, notes_on_ignored
from railmaint_solvers.futures import imagine_squats

# As on the built-in line. The survey is not known yet when the agent is built.
_USUAL_SQUATS_PER_SECTION = 90
# About ten minutes of one core.
_MOST_SQUAT_MONTHS = 1e12


class _SectionToPlan(NamedTuple):
    """``start_mm`` has the unborn squats too, and ``born[m]`` of them exist in month m."""

    start_mm: Floats
    born: Ints
    grindings_used: int
    growth_factor: float
    grinding_cost: float
    replacement_cost: float


class Cyclic:
    """Grinds each section at fixed intervals, and replaces it after a fixed number of them.

    Each section has its own first month and period. The number of periods is the same for all.

    Args:
        scenario: The scenario, whose ``cycles`` table limits the search.
        seed: Not used.

    Raises:
        InputError: If there are too many cycles to try.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        _check_size(scenario)
        self._cycles: list[tuple[int, int, int]] = []
        self.notes = notes_on_ignored(scenario, ("monthly limits", *ROUTE_COSTS))

    def act(self, situation: Situation, /) -> Ints:
        if not self._cycles:
            self._cycles, excess_mm = best_cycles(situation)
            if excess_mm:
                self.notes["no feasible cycle, so the least violation was taken"] += 1
        return np.array([cyclic_action(situation.month, *cycle) for cycle in self._cycles])


def best_cycles(situation: Situation) -> tuple[list[tuple[int, int, int]], float]:
    """Solve (65) to (71) by enumeration.

    The future is one of average growth, with new squats from a fixed draw. Cycles rank by their
    excess over the limit, then by the grindings that (45) would refuse, then by cost.

    Args:
        situation: The start of the episode.

    Returns:
        Each section's first month, period, and periods to a replacement. Then the sections'
        summed excess over the limit, in mm.
    """
    scenario = situation.scenario
    grinding_cost, replacement_cost = section_prices(scenario)
    sections = [
        _SectionToPlan(
            squats.length_mm,
            squats.born,
            int(situation.grindings_used[index]),
            float(situation.growth_factor[index]),
            float(grinding_cost[index]),
            float(replacement_cost[index]),
        )
        for index, squats in enumerate(imagine_squats(scenario, situation.survey, seed=0))
    ]
    bounds = scenario.cycles.max_first_month, scenario.cycles.max_period_months
    law = squat_laws(scenario)[AVERAGE]
    rules = rules_of(scenario)
    options = []
    for multiple in _multiples(scenario):
        best = [_best_cycle(section, multiple, *bounds, law, rules) for section in sections]
        rank = np.sum([rank for rank, _, _ in best], axis=0).tolist()
        options.append((rank, [(first, period, multiple) for _, first, period in best]))
    rank, cycles = min(options)
    return cycles, rank[0]


def _multiples(scenario: Scenario) -> range:
    """After how many periods a cycle may replace."""
    return range(2, max(scenario.grinding.max_grindings + 1, 2) + 1)


def _check_size(scenario: Scenario) -> None:
    """Refuse an enumeration that would seem to hang."""
    bounds = scenario.cycles
    months = scenario.horizon_months
    cycles = (bounds.max_first_month + 1) * bounds.max_period_months * len(_multiples(scenario))
    squats = _USUAL_SQUATS_PER_SECTION * scenario.line.sections
    squats += round(scenario.new_squats.per_month * months / 2)
    # Past five years most cycles are cut off early, and the measured time grows like a root.
    if cycles * squats * min(months, sqrt(60 * months)) > _MOST_SQUAT_MONTHS:
        raise InputError(
            f"cyclic cannot try {cycles:,} cycles (cycles.max_first_month × "
            f"cycles.max_period_months × grinding.max_grindings) over {months:,} months "
            f"(horizon_months) with about {squats:,} squats (line.sections, "
            "new_squats.per_month); lower one of them"
        )


@compiled()
def cyclic_action(month: int, first: int, period: int, multiple: int) -> int:
    """Equation (68): the action in ``month`` of the cycle with these three numbers."""
    if month < first or (month - first) % period:
        return NOTHING
    return REPLACE if month > first and (month - first) % (multiple * period) == 0 else GRIND


@compiled()
def _best_cycle(
    section: _SectionToPlan,
    multiple: int,
    max_first: int,
    max_period: int,
    law: Floats,
    rules: Rules,
) -> tuple[tuple[float, float, float], int, int]:
    """The rank of one section's best cycle, its first month and its period."""
    rule = rules[0]
    born = section.born
    best = ((np.inf, np.inf, np.inf), 0, 1)
    # Long periods first: they are cheap, which cuts the short ones off early.
    for period in range(max_period, 0, -1):
        for first in range(max_first + 1):
            length_mm = section.start_mm.copy()
            used = section.grindings_used
            excess_mm = 0.0
            refused = 0.0
            cost = 0.0
            for month in range(rule.horizon_months):
                action = cyclic_action(month, first, period, multiple)
                if action == GRIND and used >= rule.max_grindings:
                    action = NOTHING
                    refused += 1
                advance(length_mm[: born[month]], action, law, section.growth_factor)
                used = grindings_after(used, action)
                mean_mm, longest_mm, _, _ = summarise(length_mm[: born[month + 1]], np.inf)
                over_mm = max(mean_mm - rule.mean_limit_mm, longest_mm - rule.squat_limit_mm)
                excess_mm = max(excess_mm, over_mm)
                cost += mean_mm + section.grinding_cost * (action == GRIND)
                cost += section.replacement_cost * (action == REPLACE)
                if (excess_mm, refused, cost) >= best[0]:
                    break
            else:
                best = ((excess_mm, refused, cost), first, period)
    return best
