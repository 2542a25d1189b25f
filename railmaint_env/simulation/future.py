"""Drawing all that will happen to a line, before its first month: Appendix A."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railmaint_env.compiled import as_index, as_int, compiled, inner, record_type
from railmaint_env.compiled.lanes import LANES, first_lanes, larger, load, smaller, store
from railmaint_env.model.arrays import Floats
from railmaint_env.model.scenario import Scenario
from railmaint_env.simulation.drawn_lines import EDGE_KM
from railmaint_env.simulation.draws import (
    BIRTHS,
    GROWTH,
    between,
    buffer_normals,
    empty_normal_buffer,
    next_normal,
    start_stream,
    truncated_normal,
    uniform,
)
from railmaint_env.simulation.rules import Rule, max_new_squats
from railmaint_env.simulation.state import BLOCK, Record, Records, Start, State

_BIRTH = record_type(
    [
        ("section", np.uint32),
        ("place", np.uint32),  # among its section's squats
        ("position_km", np.float64),
        ("length_mm", np.float64),
    ]
)


class Scratch(NamedTuple):
    """What drawing one line writes over: its new squats in the order of birth, and draws."""

    births: Records
    normals: Records


def empty_scratch(scenario: Scenario) -> Scratch:
    """Room for the most squats that an episode of ``scenario`` can bring."""
    births = np.empty(scenario.horizon_months * max_new_squats(scenario), _BIRTH)
    return Scratch(births, empty_normal_buffer())


@compiled(allocates=False, forceinline=True)
def draw_future(
    state: State, rule: Rule, start: Start, scratch: Scratch, copy: int, first_month: int
) -> None:
    """Lay out ``start`` as the line in ``first_month``, with the growth and squats to come."""
    line = state.lines[copy]
    sections = state.sections[copy]
    born = state.born[copy]
    _draw_growth(line, rule, state.growth, copy)
    count = _draw_births(line, rule, sections, start, scratch, born, first_month)
    length_mm = state.length_mm[copy]
    position_km = state.position_km[copy]
    _lay_out(start, scratch.births, count, born[-1], sections, length_mm, position_km)


@inner()
def _draw_growth(line: Record, rule: Rule, growth: NDArray[np.int8], copy: int) -> None:
    start_stream(line, GROWTH)
    fast = rule.fast_probability
    not_slow = rule.fast_probability + rule.average_probability
    draw = 0.0
    for month in range(growth.shape[0]):
        for index in range(growth.shape[2]):
            if index == 0 or rule.growth_per_section:
                draw = uniform(line)
            growth[month, copy, index] = (draw >= fast) + (draw >= not_slow)


@inner()
def _draw_births(
    line: Record,
    rule: Rule,
    sections: Records,
    start: Start,
    scratch: Scratch,
    born: NDArray[np.int32],
    first_month: int,
) -> int:
    """Fill ``scratch.births`` and ``born`` from ``first_month`` on, and count the births."""
    start_stream(line, BIRTHS)
    start_km = start.edges_km[0]
    end_km = start.edges_km[-1]
    normals = scratch.normals[0]
    count = 0
    anchor_squats = 0  # the squats at the start, if new ones appear near those
    for index in range(len(sections)):
        born[first_month, index] = start.first[index + 1] - start.first[index]
        anchor_squats += sections[index].start_squats * rule.new_by_density
    draws_only_normals = rule.new_normal & (rule.new_per_month >= 1)
    for month in range(first_month, rule.horizon_months):
        before = born[month]
        squats = born[month + 1]
        for index in range(len(squats)):
            squats[index] = before[index]
        if draws_only_normals & ((month == first_month) | (normals.used == normals.ready)):
            buffer_normals(
                line, normals, (rule.horizon_months - month) * (1 + 2 * rule.new_per_month)
            )
        draw = rule.new_per_month + rule.new_per_month_sd * next_normal(line, normals)
        # A rate under one a month, as on a short line, would otherwise round to none for ever.
        rounding = 0.5 if rule.new_per_month >= 1 else uniform(line)
        for _ in range(as_int(smaller(draw + rounding, rule.max_new))):
            if rule.new_normal:
                position_km = truncated_normal(
                    line, normals, rule.new_position_km, rule.new_position_sd_km, start_km, end_km
                )
            elif anchor_squats and rule.by_km_enabled:
                position_km = _near_any_squat(line, start, rule)
            elif anchor_squats:
                position_km = _near_a_squat(line, sections, start, anchor_squats, rule.new_near_km)
            else:
                position_km = between(line, start_km, end_km)
            birth = scratch.births[count]
            section = _section_of(position_km, start.edges_km)
            birth.section = section
            birth.place = squats[section]
            birth.position_km = position_km
            birth.length_mm = truncated_normal(
                line,
                normals,
                rule.new_length_mm,
                rule.new_length_sd_mm,
                0.0,
                rule.new_max_length_mm,
            )
            squats[section] += 1
            count += 1
    return count


@inner(inlined=True)
def _section_of(position_km: float, edges_km: Floats) -> int:
    """A binary search without branches, which would be mispredicted."""
    index = 0
    span = len(edges_km) - 1
    while span > 1:
        half = span >> 1
        index += half * (edges_km[as_index(index + half)] <= position_km)
        span -= half
    return as_index(index)


@inner()
def _lay_out(
    start: Start,
    births: Records,
    count: int,
    last_born: NDArray[np.int32],
    sections: Records,
    length_mm: Floats,
    position_km: Floats,
) -> None:
    """Put the line's squats and the ``count`` new ones in the order that ``State`` describes."""
    first = 0
    for index in range(len(sections)):
        sections[index].first = first
        low = start.first[index]
        squats = start.first[index + 1] - low
        for i in range(0, squats, LANES):
            used = first_lanes(squats - i)
            store(length_mm, first + i, used, load(start.length_mm, low + i, used))
            store(position_km, first + i, used, load(start.position_km, low + i, used))
        first += (last_born[index] + BLOCK - 1) // BLOCK * BLOCK
    for i in range(count):
        birth = births[i]
        at = as_index(sections[birth.section].first + birth.place)
        length_mm[at] = birth.length_mm
        position_km[at] = birth.position_km


@inner()
def _near_a_squat(
    line: Record, sections: Records, start: Start, squats: int, near_km: float
) -> float:
    """A position near one of the ``squats`` that the line started with, and in its section."""
    chosen = as_int(squats * uniform(line))
    index = 0
    while chosen >= sections[index].start_squats:
        chosen -= sections[index].start_squats
        index += 1
    centre_km = start.position_km[start.first[index] + chosen]
    low_km = start.edges_km[index]
    high_km = start.edges_km[index + 1] - EDGE_KM
    return between(line, larger(centre_km - near_km, low_km), smaller(centre_km + near_km, high_km))


@inner()
def _near_any_squat(line: Record, start: Start, rule: Rule) -> float:
    """A position near one of the line's squats, whatever the sections. Some lie anywhere."""
    low_km = start.edges_km[0]
    high_km = start.edges_km[-1]
    if uniform(line) >= rule.by_km_scattered_share:
        centre_km = start.position_km[as_int(start.first[-1] * uniform(line))]
        low_km = larger(centre_km - rule.new_near_km, low_km)
        high_km = smaller(centre_km + rule.new_near_km, high_km)
    return between(line, low_km, high_km)
