"""Drawing all that will befall a line, before its first month: Appendix A."""

import numpy as np
from numpy.typing import NDArray

from railmaint_env.model.arrays import Floats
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

# One line's new squats, in the order of their birth.
Births = Records
_BIRTH = np.dtype(
    [
        ("month", np.int64),
        ("section", np.int64),
        ("position_km", np.float64),
        ("length_mm", np.float64),
    ]
)


def empty_births(scenario: Scenario) -> Births:
    """Room for the most squats that an episode of ``scenario`` can bring."""
    return np.empty(scenario.horizon_months * max_new_squats(scenario), _BIRTH)


@compiled(allocates=False, inline="always")
def draw_future(
    state: State, rule: Rule, start: Start, births: Births, copy: int, first_month: int
) -> None:
    """Lay out ``start`` as the line in ``first_month``, with the growth and squats to come."""
    line, sections, born = state.lines[copy], state.sections[copy], state.born[copy]
    _draw_growth(line, rule, state.growth, copy)
    count = _draw_births(line, rule, sections, start, births, first_month)
    _lay_out(
        start,
        births,
        count,
        first_month,
        born,
        sections,
        state.length_mm[copy],
        state.position_km[copy],
    )


@inner()
def _draw_growth(line: Record, rule: Rule, growth: NDArray[np.int8], copy: int) -> None:
    start_stream(line, GROWTH)
    fast, not_slow = rule.fast_probability, rule.fast_probability + rule.average_probability
    draw = 0.0
    for month in range(growth.shape[0]):
        for index in range(growth.shape[2]):
            if index == 0 or rule.growth_per_section:
                draw = uniform(line)
            growth[month, copy, index] = (draw >= fast) + (draw >= not_slow)


@inner()
def _draw_births(
    line: Record, rule: Rule, sections: Records, start: Start, births: Births, first_month: int
) -> int:
    """Fill ``births`` from ``first_month`` on, and return how many there are."""
    start_stream(line, BIRTHS)
    start_km, end_km = start.edges_km[0], start.edges_km[len(sections)]
    attracting = count = 0
    for index in range(len(sections) * rule.new_by_density):
        attracting += sections[index].start_squats
    for month in range(first_month, rule.horizon_months):
        draw = rule.new_per_month + rule.new_per_month_sd * normal(line)
        # A rate under one a month, as on a short line, would otherwise round to none for ever.
        rounding = 0.5 if rule.new_per_month >= 1 else uniform(line)
        for _ in range(min(int(draw + rounding), rule.max_new)):
            birth = births[count]
            if rule.new_normal:
                birth.position_km = truncated_normal(
                    line, rule.new_position_km, rule.new_position_sd_km, start_km, end_km
                )
            elif attracting:
                birth.position_km = _near_a_squat(
                    line, sections, start, attracting, rule.new_near_km
                )
            else:
                birth.position_km = between(line, start_km, end_km)
            birth.length_mm = truncated_normal(
                line, rule.new_length_mm, rule.new_length_sd_mm, 0.0, rule.new_max_length_mm
            )
            birth.month = month
            count += 1
    return count


@inner()
def _lay_out(
    start: Start,
    births: Births,
    count: int,
    first_month: int,
    born: NDArray[np.int32],
    sections: Records,
    length_mm: Floats,
    position_km: Floats,
) -> None:
    """Put the line's squats and the ``count`` new ones in the order that ``State`` describes."""
    size, edges_km = len(sections), start.edges_km
    for index in range(size):
        born[first_month, index] = start.first[index + 1] - start.first[index]
        for month in range(first_month + 1, len(born)):
            born[month, index] = 0
    for i in range(count):
        birth, index, span = births[i], 0, size
        while span > 1:  # a binary search without branches, which would mispredict
            half = span >> 1
            index += half * (edges_km[index + half] <= birth.position_km)
            span -= half
        birth.section = index
        born[birth.month + 1, index] += 1
    end = 0
    for index in range(size):
        squats = 0
        for month in range(first_month, len(born)):
            squats = born[month, index] = squats + born[month, index]
        end += squats
        sections[index].first = end  # a cursor, which runs back to the section's start

    for i in range(count - 1, -1, -1):
        birth = births[i]
        at = sections[birth.section].first = sections[birth.section].first - 1
        length_mm[at], position_km[at] = birth.length_mm, birth.position_km
    for index in range(size):
        low, high = start.first[index], start.first[index + 1]
        first = sections[index].first = sections[index].first - (high - low)
        _copy(start.length_mm[low:high], length_mm[first:])
        _copy(start.position_km[low:high], position_km[first:])


@inner()
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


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
