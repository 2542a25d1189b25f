"""Drawing a new line: its squats, its wear and its sections' growth factors."""

import numpy as np

from railmaint_env.compiled import inner
from railmaint_env.model.arrays import Ints
from railmaint_env.simulation.draws import (
    DRAWN_LINE,
    between,
    draw_ahead,
    normal,
    start_stream,
    truncated_normal,
)
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Record, Records, Start

# Keeps a squat off the boundary, which belongs to the next section.
EDGE_KM = 1e-9


@inner()
def draw_line(line: Record, ahead: Record, sections: Records, rule: Rule, start: Start) -> None:
    """Fill ``start`` and ``sections`` from the line's key, as ``[drawn_lines]`` says."""
    start_stream(line, DRAWN_LINE)
    for index, section in enumerate(sections):
        squats = rule.drawn_median_squats * np.exp(rule.drawn_squats_log_sd * normal(line))
        count = round(min(max(squats, 1.0), rule.drawn_max_squats))
        first = start.first[index]
        start.first[index + 1] = first + count
        used = _whole_between(line, rule.drawn_grindings_used)
        section.grindings_used = min(used, rule.max_grindings)
        factor = between(line, rule.drawn_growth_factor[0], rule.drawn_growth_factor[1])
        section.growth_factor = np.float32(factor)  # so that the observation gives it exactly

        typical_mm = between(line, rule.drawn_mean_length_mm[0], rule.drawn_mean_length_mm[1])
        low_km, high_km = start.edges_km[index], start.edges_km[index + 1] - EDGE_KM
        spots = _whole_between(line, rule.drawn_hot_spots)
        for spot in range(spots):
            centre_km = between(line, low_km, high_km)
            draw_ahead(line, ahead, 2 * count / spots)
            for i in range(first + count * spot // spots, first + count * (spot + 1) // spots):
                start.position_km[i] = truncated_normal(
                    line, ahead, centre_km, rule.drawn_hot_spot_sd_km, low_km, high_km
                )
                start.length_mm[i] = truncated_normal(
                    line, ahead, typical_mm, rule.drawn_length_sd_mm, 0.0, rule.drawn_max_length_mm
                )


@inner()
def _whole_between(line: Record, ends: Ints) -> int:
    return int(between(line, float(ends[0]), ends[1] + 1.0))
