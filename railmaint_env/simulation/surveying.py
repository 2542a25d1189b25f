"""What is known of a line: the truth, the latest survey carried forward, or the estimate."""

import math

import numpy as np

from railmaint_env.compiled import as_index, inner
from railmaint_env.compiled.lanes import larger, where
from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.laws import INSPECT, NOTHING, scaled
from railmaint_env.model.summary import summarise
from railmaint_env.simulation.draws import SURVEY, normal, start_stream, three_quick_draws, uniform
from railmaint_env.simulation.estimate import (
    Estimates,
    grow,
    start_squat,
    treat,
    upper_length_and_risk,
    weigh_readings,
)
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Corridor, Extras, Record, Report, State
from railmaint_env.simulation.treatment import action_at, record_known, squat_after


@inner()
def start_knowledge(
    state: State, extras: Extras, corridor: Corridor | None, rule: Rule, copy: int
) -> None:
    """Forget the last episode, and take the first survey."""
    if rule.perfect_surveys:
        return
    for index in range(state.sections.shape[1]):
        section = state.sections[copy, index]
        record_known(section, (0.0, 0.0, 0.0, 0), 0)
        if corridor is not None:
            place = corridor.places[copy, index]
            place.months_unseen = 0.0
            place.upper_mm = 0.0
            place.restriction_chance = 0.0
            place.growth_factor = section.growth_factor
            place.growth_variance = rule.hidden_variance * section.growth_factor**2
    _take_survey(state, extras, corridor, rule, copy, 0)
    _summarise_line(state, extras, corridor, rule, copy)


@inner()
def update_knowledge(
    state: State,
    extras: Extras,
    corridor: Corridor | None,
    report: Report,
    rule: Rule,
    effects: Floats,
    copy: int,
    month: int,
) -> None:
    """Algorithm 1's last step: a simulated average month, and a new survey if one is due."""
    if rule.perfect_surveys:
        return
    if not rule.keeps_estimate:
        _carry_survey_forward(state, extras, report, effects, copy)
    if corridor is not None:  # noqa: SIM102
        if rule.keeps_estimate:
            _carry_estimate_forward(state, extras, corridor, report, rule, effects, copy)
    if (month + 1) % rule.survey_interval_months == 0:
        _take_survey(state, extras, corridor, rule, copy, month + 1)
    _summarise_line(state, extras, corridor, rule, copy)


@inner()
def inspect_on_foot(
    state: State,
    extras: Extras,
    corridor: Corridor,
    rule: Rule,
    orders: Ints,
    copy: int,
    month: int,
) -> None:
    """Read every squat of the inspected sections exactly, in time for this month's crew."""
    if rule.perfect_surveys:
        return
    for index in range(len(orders)):
        if orders[index] != INSPECT:
            continue
        first = state.sections[copy, index].first
        reading_mm = extras.readings[copy, 0, : state.born[copy, month, index]]
        for i in range(len(reading_mm)):
            reading_mm[i] = state.length_mm[copy, first + i]
        _apply_readings(state, extras, corridor, rule, reading_mm, 0.0, copy, index)
        corridor.places[copy, index].first_new = len(reading_mm)  # none is left to be found
        _summarise_section(state, extras, corridor, rule, copy, index)


@inner()
def _take_survey(
    state: State, extras: Extras, corridor: Corridor | None, rule: Rule, copy: int, month: int
) -> None:
    """Measure the whole line, with errors and misses that depend on the episode's key alone."""
    line = state.lines[copy]
    start_stream(line, SURVEY + month)
    for index in range(state.sections.shape[1]):
        first = state.sections[copy, index].first
        reading_mm = extras.readings[copy, 0, : state.born[copy, month, index]]
        for i in range(len(reading_mm)):
            reading_mm[i] = _reading_mm(line, rule, state.length_mm[copy, as_index(first + i)])
        _apply_readings(
            state, extras, corridor, rule, reading_mm, rule.survey_noise_mm, copy, index
        )


@inner(inlined=True)
def _reading_mm(line: Record, rule: Rule, length_mm: float) -> float:
    """What a survey reads for a squat of this length, or NaN if it misses the squat."""
    if rule.detection_mm > 0:
        error, chance, exponential = three_quick_draws(line)
        is_found = (chance >= rule.miss_probability) & (length_mm > rule.detection_mm * exponential)
    else:
        error = normal(line)
        is_found = uniform(line) >= rule.miss_probability
    return float(where(is_found, length_mm + rule.survey_noise_mm * error, math.nan))


@inner(inlined=True)
def _apply_readings(
    state: State,
    extras: Extras,
    corridor: Corridor | None,
    rule: Rule,
    reading_mm: Floats,
    noise_mm: float,
    copy: int,
    index: int,
) -> None:
    """Update what is known of a section from ``reading_mm``, which is then overwritten.

    There is a reading for each true squat, and NaN for one that was missed. With an estimate, the
    readings of known squats are weighed in first, and the remaining ones add new squats. Without
    one, the readings replace all that was known.
    """
    section = state.sections[copy, index]
    known = 0
    if corridor is not None:  # noqa: SIM102
        if rule.keeps_estimate:
            known = section.known_squats
            known_reading_mm = extras.readings[copy, 1, :known]
            for i in range(known):
                squat = as_index(extras.estimate_of[copy, section.first + i] - section.first)
                known_reading_mm[i] = reading_mm[squat]
                reading_mm[squat] = math.nan
            place = corridor.places[copy, index]
            squats = _estimates(extras, corridor, copy, section.first, known)
            weigh_readings(squats, place, rule, known_reading_mm, noise_mm)
            place.first_new = known

    first_new = section.first + known
    for i in range(len(reading_mm)):
        if math.isnan(reading_mm[i]):
            continue
        at = section.first + known
        if corridor is not None:  # noqa: SIM102
            if rule.keeps_estimate:
                start_squat(_estimates(extras, corridor, copy, at, 1), 0, reading_mm[i], noise_mm)
                at = _shift_to_insert(state, extras, copy, first_new, at, section.first + i)
        extras.estimate_of[copy, at] = section.first + i
        extras.estimate_mm[copy, at] = larger(reading_mm[i], 0.0)
        known += 1
    section.known_squats = known


@inner(inlined=True)
def _shift_to_insert(
    state: State, extras: Extras, copy: int, first: int, end: int, squat: int
) -> int:
    """Open a gap for ``squat`` among those just found, and return the gap's index.

    They are kept in order of position. The true squats are in order of birth, which an agent
    must not be able to see.
    """
    position_km = state.position_km[copy]
    squats = extras.estimate_of[copy]
    at = end
    while at > first and position_km[squats[at - 1]] > position_km[squat]:
        squats[at] = squats[at - 1]
        extras.estimate_mm[copy, at] = extras.estimate_mm[copy, at - 1]
        at -= 1
    return at


@inner()
def _carry_survey_forward(
    state: State, extras: Extras, report: Report, effects: Floats, copy: int
) -> None:
    known_mm = extras.estimate_mm[copy]
    for index in range(state.sections.shape[1]):
        section = state.sections[copy, index]
        for at in range(section.first, section.first + section.known_squats):
            action = _action_on(state, extras, report, copy, index, at)
            known_mm[at] = squat_after(known_mm[at], action, effects, section.growth_factor)
    for repair in extras.repaired[copy, : report.totals[copy].repairs]:
        known_mm[repair.index] = 0.0


@inner()
def _carry_estimate_forward(
    state: State,
    extras: Extras,
    corridor: Corridor,
    report: Report,
    rule: Rule,
    effects: Floats,
    copy: int,
) -> None:
    for index in range(state.sections.shape[1]):
        section = state.sections[copy, index]
        place = corridor.places[copy, index]
        if report.applied[copy, index] == NOTHING:
            squats = _estimates(extras, corridor, copy, section.first, section.known_squats)
            grow(squats, place, rule, 1.0)
        else:
            for at in range(section.first, section.first + section.known_squats):
                squat = _estimates(extras, corridor, copy, at, 1)
                action = _action_on(state, extras, report, copy, index, at)
                if action == NOTHING:
                    grow(squat, place, rule, 1.0)
                else:
                    treat(squat, place, 0, scaled(effects[action], 1.0))
        place.months_unseen += 1
    for repair in extras.repaired[copy, : report.totals[copy].repairs]:
        start_squat(_estimates(extras, corridor, copy, repair.index, 1), 0, 0.0, 0.0)


@inner(inlined=True)
def _action_on(state: State, extras: Extras, report: Report, copy: int, index: int, at: int) -> int:
    """What this month does to the known squat ``at``."""
    position_km = state.position_km[copy, extras.estimate_of[copy, at]]
    return action_at(position_km, report.applied[copy, index], extras.stretches_km[copy])


@inner(inlined=True)
def _estimates(extras: Extras, corridor: Corridor, copy: int, first: int, count: int) -> Estimates:
    low = as_index(first)
    high = as_index(first + count)
    return Estimates(
        extras.estimate_mm[copy, low:high],
        corridor.variance[copy, low:high],
        corridor.factor_exposure[copy, low:high],
        corridor.luck_exposure[copy, low:high],
    )


@inner()
def _summarise_line(
    state: State, extras: Extras, corridor: Corridor | None, rule: Rule, copy: int
) -> None:
    for index in range(state.sections.shape[1]):
        # An estimate forgets no squat, so a section without any is as it was at the start.
        if state.sections[copy, index].known_squats or not rule.keeps_estimate:
            _summarise_section(state, extras, corridor, rule, copy, index)


@inner(inlined=True)
def _summarise_section(
    state: State, extras: Extras, corridor: Corridor | None, rule: Rule, copy: int, index: int
) -> None:
    section = state.sections[copy, index]
    count = section.known_squats
    known_mm = extras.estimate_mm[copy, as_index(section.first) : as_index(section.first + count)]
    record_known(section, summarise(known_mm, math.inf), count)
    if corridor is not None:  # noqa: SIM102
        if rule.keeps_estimate:
            place = corridor.places[copy, index]
            squats = _estimates(extras, corridor, copy, section.first, count)
            place.upper_mm, place.restriction_chance = upper_length_and_risk(
                squats, place, rule.restriction_mm
            )
            section.growth_factor = np.float32(place.growth_factor)  # as the observation has it
