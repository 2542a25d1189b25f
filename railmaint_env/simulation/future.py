"""Drawing all that will befall a line, before its first month: Appendix A."""

from typing import NamedTuple

import numpy as np

from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.compiling import compiled, inner
from railmaint_env.model.scenario import Scenario
from railmaint_env.simulation.drawn_lines import EDGE_KM
from railmaint_env.simulation.draws import (
    BIRTHS,
    GROWTH,
    between,
    normal,
    start_stream,
    truncated_normal,
    uniform,
)
from railmaint_env.simulation.rules import Rule, max_new_squats
from railmaint_env.simulation.state import Record, Records, Start, State


class Births(NamedTuple):
    """Room for one line's new squats, in the order of their birth."""

    section: Ints
    position_km: Floats
    length_mm: Floats


def empty_births(scenario: Scenario) -> Births:
    """Room for the most squats that an episode of ``scenario`` can bring."""
    room = scenario.horizon_months * max_new_squats(scenario)
    return Births(np.empty(room, np.int64), np.empty(room), np.empty(room))


@compiled(allocates=False)
def draw_future(
    state: State, rule: Rule, start: Start, births: Births, copy: int, first_month: int
) -> None:
    """Lay out ``start`` as the line in ``first_month``, with the growth and squats to come."""
    line, sections, born = state.lines[copy], state.sections[copy], state.born
    start_stream(line, GROWTH)
    fast, not_slow = rule.fast_probability, rule.fast_probability + rule.average_probability
    draw = 0.0
    for month in range(rule.horizon_months):
        for index in range(len(sections)):
            if index == 0 or rule.growth_per_section:
                draw = uniform(line)
            state.growth[month, copy, index] = (draw >= fast) + (draw >= not_slow)

    for index in range(len(sections)):
        born[first_month, copy, index] = start.first[index + 1] - start.first[index]
    count = _draw_births(state, rule, start, births, copy, first_month)

    # Each section's ``first`` serves as its cursor, and so runs backwards from its end.
    length_mm, position_km, end = state.length_mm[copy], state.position_km[copy], 0
    for index in range(len(sections)):
        end += born[rule.horizon_months, copy, index]
        sections[index].first = end
    for i in range(count - 1, -1, -1):
        section = sections[births.section[i]]
        section.first -= 1
        length_mm[section.first] = births.length_mm[i]
        position_km[section.first] = births.position_km[i]
    for index in range(len(sections)):
        low, high = start.first[index], start.first[index + 1]
        first = sections[index].first = sections[index].first - (high - low)
        _copy(start.length_mm[low:high], length_mm[first:])
        _copy(start.position_km[low:high], position_km[first:])


@inner()
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner()
def _draw_births(
    state: State, rule: Rule, start: Start, births: Births, copy: int, first_month: int
) -> int:
    """Fill ``births``, and ``born`` on from ``first_month``. Return the number of new squats."""
    line, sections, born = state.lines[copy], state.sections[copy], state.born
    start_stream(line, BIRTHS)
    start_km, end_km = start.edges_km[0], start.edges_km[len(sections)]
    attracting = 0
    for index in range(len(sections) * rule.new_by_density):
        attracting += sections[index].start_squats
    count = 0
    for month in range(first_month, rule.horizon_months):
        for index in range(len(sections)):
            born[month + 1, copy, index] = born[month, copy, index]
        draw = rule.new_per_month + rule.new_per_month_sd * normal(line)
        # A rate under one a month, as on a short line, would otherwise round to none for ever.
        rounding = 0.5 if rule.new_per_month >= 1 else uniform(line)
        for _ in range(min(int(draw + rounding), rule.max_new)):
            if rule.new_normal:
                position_km = truncated_normal(
                    line, rule.new_position_km, rule.new_position_sd_km, start_km, end_km
                )
            elif attracting:
                position_km = _near_a_squat(line, sections, start, attracting, rule.new_near_km)
            else:
                position_km = between(line, start_km, end_km)
            births.position_km[count] = position_km
            births.length_mm[count] = truncated_normal(
                line, rule.new_length_mm, rule.new_length_sd_mm, 0.0, rule.new_max_length_mm
            )
            index = 0
            for edge in range(1, len(sections)):  # quicker than a search, which mispredicts
                index += start.edges_km[edge] <= position_km
            births.section[count] = index
            born[month + 1, copy, index] += 1
            count += 1
    return count


@inner()
def _near_a_squat(
    line: Record, sections: Records, start: Start, squats: int, near_km: float
) -> float:
    """A position near one of the ``squats`` that the line started with, and in its section."""
    chosen, index = int(squats * uniform(line)), 0
    while chosen >= sections[index].start_squats:
        chosen -= sections[index].start_squats
        index += 1
    centre_km = start.position_km[start.first[index] + chosen]
    low_km, high_km = start.edges_km[index], start.edges_km[index + 1] - EDGE_KM
    return between(line, max(centre_km - near_km, low_km), min(centre_km + near_km, high_km))
