"""Writing the observation, in the layout that ``observation`` describes."""

import numpy as np

from railmaint_env.compiled import as_index, inner
from railmaint_env.compiled.lanes import (
    LANES,
    count_of,
    first_lanes,
    larger,
    load,
    smaller,
    square_root,
)
from railmaint_env.model.arrays import Floats, Observation
from railmaint_env.simulation.observation import (
    DETAIL_FEATURES,
    LINE_FEATURES,
    LOG_COUNT_SCALE,
    MAX_VALUE,
    SECTION_FEATURES,
)
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Corridor, Extras, Record, Report, State

_SCALED_COUNTS = (np.log(1.0 + np.arange(1024)) / LOG_COUNT_SCALE).astype(np.float32)


@inner(inlined=True)
def observe(
    state: State,
    extras: Extras | None,
    corridor: Corridor | None,
    report: Report,
    rule: Rule,
    copy: int,
    month: int,
) -> None:
    """Write what is known of one line at the start of ``month``."""
    observation = report.observation[copy]
    sections = state.sections[copy]
    features = (len(observation) - LINE_FEATURES) // len(sections)
    for index in range(len(sections)):
        section = sections[index]
        row = observation[as_index(index * features) :]
        # Without squats now or before, most of the row is 0 already.
        has_squats = section.known_squats > 0 or row[3] > 0
        if has_squats:
            _write_summary(row, section, rule)
        row[4] = section.grindings_used / larger(rule.max_grindings, 1.0)
        if extras is not None:
            if rule.detailed_observation:
                row[SECTION_FEATURES] = section.growth_factor
            if rule.detailed_observation and has_squats:
                known_mm = state.length_mm if rule.perfect_surveys else extras.estimate_mm
                end = as_index(section.first + section.known_squats)
                _write_histogram(row, known_mm[copy, as_index(section.first) : end], rule)
        if corridor is not None:  # noqa: SIM102
            if rule.keeps_estimate:
                _write_uncertainty(row, corridor.places[copy, index], rule)
    observation[-2] = (rule.horizon_months - month) / rule.horizon_months
    observation[-1] = (month % rule.survey_interval_months) / rule.survey_interval_months


@inner(inlined=True)
def _scaled_count(count: int) -> float:
    if count < len(_SCALED_COUNTS):
        return float(_SCALED_COUNTS[as_index(count)])
    return float(np.log(1.0 + count) / LOG_COUNT_SCALE)


@inner(inlined=True)
def _write_summary(row: Observation, section: Record, rule: Rule) -> None:
    per_mm = 1 / rule.observed_unit_mm
    row[0] = smaller(section.known_mean_mm * per_mm, MAX_VALUE)
    row[1] = smaller(section.known_longest_mm * per_mm, MAX_VALUE)
    row[2] = smaller(section.known_spread_mm * per_mm, MAX_VALUE)
    row[3] = _scaled_count(section.known_squats)


@inner(inlined=True)
def _write_histogram(row: Observation, length_mm: Floats, rule: Rule) -> None:
    # A counter for each edge, rather than an array of them, so that they stay in registers.
    edges_mm = rule.histogram_mm
    # ``from_n`` counts the squats in bin n and in all later bins.
    from_1 = 0
    from_2 = 0
    from_3 = 0
    from_4 = 0
    from_5 = 0
    from_6 = 0
    from_7 = 0
    for i in range(0, len(length_mm), LANES):
        lengths = load(length_mm, i, first_lanes(len(length_mm) - i))
        from_1 += count_of(edges_mm[0] <= lengths)
        from_2 += count_of(edges_mm[1] <= lengths)
        from_3 += count_of(edges_mm[2] <= lengths)
        from_4 += count_of(edges_mm[3] <= lengths)
        from_5 += count_of(edges_mm[4] <= lengths)
        from_6 += count_of(edges_mm[5] <= lengths)
        from_7 += count_of(edges_mm[6] <= lengths)
    bins = (
        len(length_mm) - from_1,
        from_1 - from_2,
        from_2 - from_3,
        from_3 - from_4,
        from_4 - from_5,
        from_5 - from_6,
        from_6 - from_7,
        from_7,
    )
    for i, count in enumerate(bins):
        row[SECTION_FEATURES + 1 + i] = _scaled_count(count)


@inner(inlined=True)
def _write_uncertainty(row: Observation, place: Record, rule: Rule) -> None:
    at = SECTION_FEATURES + DETAIL_FEATURES
    row[at] = smaller(place.upper_mm / rule.observed_unit_mm, MAX_VALUE)
    row[at + 1] = place.restriction_chance
    row[at + 2] = smaller(square_root(place.growth_variance), MAX_VALUE)
    row[at + 3] = place.months_unseen / rule.survey_interval_months
