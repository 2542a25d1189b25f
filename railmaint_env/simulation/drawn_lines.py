"""Drawing a new line: its squats, its wear and its sections' growth factors."""

import numpy as np

from railmaint_env.compiled import inner
from railmaint_env.compiled.lanes import larger, smaller
from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.simulation.draws import (
    DRAWN_LINE,
    HIDDEN_GROWTH,
    STRETCHES_OF_GROWTH,
    STRETCHES_OF_WEAR,
    between,
    buffer_normals,
    normal,
    start_stream,
    truncated_normal,
    uniform,
)
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Record, Records, Start

# Keeps a squat off the boundary, which belongs to the next section.
EDGE_KM = 1e-9


@inner()
def draw_by_section(
    line: Record, normals: Record, sections: Records, rule: Rule, start: Start
) -> None:
    """Fill ``start`` and ``sections`` from the line's key, as ``[drawn_lines]`` says."""
    start_stream(line, DRAWN_LINE)
    for index, section in enumerate(sections):
        squats = rule.drawn_median_squats * np.exp(rule.drawn_squats_log_sd * normal(line))
        count = round(min(max(squats, 1.0), rule.drawn_max_squats))
        first = start.first[index]
        start.first[index + 1] = first + count
        section.grindings_used = _draw_wear(line, rule)
        section.growth_factor = _draw_growth_factor(line, rule)

        typical_mm = between(line, rule.drawn_mean_length_mm[0], rule.drawn_mean_length_mm[1])
        low_km = start.edges_km[index]
        high_km = start.edges_km[index + 1] - EDGE_KM
        spots = _integer_between(line, rule.drawn_hot_spots)
        for spot in range(spots):
            centre_km = between(line, low_km, high_km)
            buffer_normals(line, normals, 2 * count / spots)
            for i in range(first + count * spot // spots, first + count * (spot + 1) // spots):
                start.position_km[i] = truncated_normal(
                    line, normals, centre_km, rule.drawn_hot_spot_sd_km, low_km, high_km
                )
                start.length_mm[i] = _draw_length(line, normals, rule, typical_mm)


@inner()
def draw_by_km(line: Record, normals: Record, sections: Records, rule: Rule, start: Start) -> None:
    """Fill ``start`` and ``sections`` as ``[drawn_by_km]`` says.

    No draw depends on the sections. Each section takes the wear and the growth at its middle.
    """
    edges_km = start.edges_km
    squats = _draw_hot_spots(line, normals, rule, start)
    for index in range(len(sections)):
        end = start.first[index]
        while end < squats and start.position_km[end] < edges_km[index + 1]:
            end += 1
        start.first[index + 1] = end

    for purpose in (STRETCHES_OF_WEAR, STRETCHES_OF_GROWTH):
        start_stream(line, purpose)
        stretch_end_km = edges_km[0]
        used = 0
        factor = 1.0
        for index in range(len(sections)):
            while stretch_end_km <= (edges_km[index] + edges_km[index + 1]) / 2:
                stretch_end_km += _draw_stretch_km(line, rule)
                used = _draw_wear(line, rule)
                factor = _draw_growth_factor(line, rule)
            if purpose == STRETCHES_OF_WEAR:
                sections[index].grindings_used = used
            else:
                sections[index].growth_factor = factor


@inner()
def draw_true_growth(
    line: Record, sections: Records, accounts: Records, rule: Rule, edges_km: Floats
) -> None:
    """Give each section its true growth factor, as ``[hidden_growth]`` says."""
    start_stream(line, HIDDEN_GROWTH)
    log_sd = rule.hidden_log_sd
    stretch_end_km = edges_km[0] if log_sd > 0 else np.inf
    ratio = 1.0
    for index in range(len(sections)):
        while stretch_end_km <= (edges_km[index] + edges_km[index + 1]) / 2:
            stretch_end_km += _draw_stretch_km(line, rule)
            ratio = np.exp(log_sd * normal(line) - log_sd * log_sd / 2)
        accounts[index].true_growth_factor = sections[index].growth_factor * ratio


@inner()
def _draw_hot_spots(line: Record, normals: Record, rule: Rule, start: Start) -> int:
    """Write the line's squats into ``start`` in the order of their positions, and count them."""
    start_stream(line, DRAWN_LINE)
    low_km = start.edges_km[0]
    high_km = start.edges_km[-1] - EDGE_KM
    squats = 0
    centre_km = low_km - np.log(uniform(line)) / rule.by_km_hot_spots_per_km
    while centre_km < high_km:
        size = rule.by_km_median_squats * np.exp(rule.by_km_squats_log_sd * normal(line))
        count = round(smaller(larger(size, 1.0), rule.by_km_max_squats))
        sd_km = between(line, rule.by_km_hot_spot_sd_km[0], rule.by_km_hot_spot_sd_km[1])
        typical_mm = between(line, rule.drawn_mean_length_mm[0], rule.drawn_mean_length_mm[1])
        buffer_normals(line, normals, 2.0 * count)
        for _ in range(min(count, len(start.position_km) - squats)):
            position_km = truncated_normal(line, normals, centre_km, sd_km, low_km, high_km)
            _insert(start, squats, position_km, _draw_length(line, normals, rule, typical_mm))
            squats += 1
        centre_km -= np.log(uniform(line)) / rule.by_km_hot_spots_per_km
    return squats


@inner(inlined=True)
def _insert(start: Start, squats: int, position_km: float, length_mm: float) -> None:
    """Put a squat in its place among the first ``squats``, which are in order."""
    at = squats
    while at and start.position_km[at - 1] > position_km:
        start.position_km[at] = start.position_km[at - 1]
        start.length_mm[at] = start.length_mm[at - 1]
        at -= 1
    start.position_km[at] = position_km
    start.length_mm[at] = length_mm


@inner(inlined=True)
def _draw_length(line: Record, normals: Record, rule: Rule, typical_mm: float) -> float:
    sd_mm = rule.drawn_length_sd_mm
    return truncated_normal(line, normals, typical_mm, sd_mm, 0.0, rule.drawn_max_length_mm)


@inner(inlined=True)
def _draw_wear(line: Record, rule: Rule) -> int:
    return int(min(_integer_between(line, rule.drawn_grindings_used), rule.max_grindings))


@inner(inlined=True)
def _draw_growth_factor(line: Record, rule: Rule) -> float:
    factor = between(line, rule.drawn_growth_factor[0], rule.drawn_growth_factor[1])
    return float(np.float64(np.float32(factor)))  # so that the observation gives it exactly


@inner(inlined=True)
def _draw_stretch_km(line: Record, rule: Rule) -> float:
    length_km = between(line, rule.by_km_stretch_km[0], rule.by_km_stretch_km[1])
    return float(rule.by_km_step_km * larger(np.rint(length_km / rule.by_km_step_km), 1.0))


@inner()
def _integer_between(line: Record, ends: Ints) -> int:
    return int(between(line, float(ends[0]), ends[1] + 1.0))
