"""What happens to the true squats in a month: the crew's repairs, then treatment or growth."""

from railmaint_env.compiled import as_index, as_int, inner
from railmaint_env.compiled.lanes import prefetch, square_root
from railmaint_env.model.arrays import Floats
from railmaint_env.model.laws import (
    BREAK,
    GRIND,
    NOTHING,
    REPAIRED,
    grindings_after,
    length_after,
    scaled,
)
from railmaint_env.model.summary import Summary, advance_and_summarise, summarise
from railmaint_env.simulation.estimate import length_variance
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Corridor, Extras, Record, Records, Report, State


@inner(inlined=True)
def summarise_start(state: State, report: Report, rule: Rule, copy: int) -> None:
    """Report the line as it starts, and take all of it to be known."""
    for index in range(state.sections.shape[1]):
        section = state.sections[copy, index]
        length_mm = state.length_mm[copy, section.first : section.first + section.start_squats]
        truth = summarise(length_mm, rule.severe_mm)
        _report_truth(report, section, truth, copy, index)
        record_known(section, truth, section.start_squats)


@inner(inlined=True)
def advance_squats(
    state: State,
    extras: Extras | None,
    report: Report,
    rule: Rule,
    effects: Floats,
    copy: int,
    month: int,
) -> None:
    """Treat or grow each section's squats, add those that are born, and report the result."""
    sections = state.sections[copy]
    line_mm = state.length_mm[copy]
    if copy + 2 < len(state.born):  # start to load a later line's counts, for speed only
        prefetch(state.born[copy + 2, month], 0)
        prefetch(state.born[copy + 2, month + 1], len(sections) - 1)
    severe = 0
    for index in range(len(sections)):
        section = sections[index]
        action = report.applied[copy, index]
        section.grindings_used = grindings_after(section.grindings_used, action)
        squats = as_int(state.born[copy, month + 1, index])
        if not squats:
            _report_truth(report, section, (0.0, 0.0, 0.0, 0), copy, index)
            continue
        by_action = effects[as_index(state.growth[month, copy, index])]
        effect = by_action[as_index(action)]
        old = as_int(state.born[copy, month, index])
        is_linear = (action != NOTHING) | (report.longest_mm[copy, index] < effect[BREAK])
        factor = 1.0
        if extras is not None:
            true_factor = extras.accounts[copy, index].true_growth_factor
            factor = true_factor if action == NOTHING else 1.0
            if action == GRIND and extras.stretches_km.shape[1]:
                _grind_stretches(state, extras, by_action, true_factor, copy, section.first, old)
                old = 0  # their month is done, so the call below only summarises them
        truth = advance_and_summarise(
            line_mm, section.first, old, squats, scaled(effect, factor), is_linear, rule.severe_mm
        )
        severe += truth[3]
        _report_truth(report, section, truth, copy, index)
        if extras is None or rule.perfect_surveys:
            record_known(section, truth, squats)
    report.totals[copy].severe_squats = severe


@inner(inlined=True)
def record_known(section: Record, summary: Summary, squats: int) -> None:
    """Note what is known of a section: the summary of so many squats."""
    section.known_mean_mm = summary[0]
    section.known_longest_mm = summary[1]
    section.known_spread_mm = summary[2]
    section.known_squats = squats


@inner(inlined=True)
def _report_truth(report: Report, section: Record, truth: Summary, copy: int, index: int) -> None:
    report.mean_mm[copy, index] = truth[0]
    report.longest_mm[copy, index] = truth[1]
    report.grindings_used[copy, index] = section.grindings_used


@inner(inlined=True)
def action_at(position_km: float, action: int, stretches_km: Floats) -> int:
    """What a section's ``action`` means for one squat: outside the stretches it is not ground."""
    if action != GRIND or not len(stretches_km):
        return action
    for row in range(len(stretches_km)):
        if stretches_km[row, 0] <= position_km <= stretches_km[row, 1]:
            return GRIND
    return NOTHING


@inner(inlined=True)
def squat_after(length_mm: float, action: int, effects: Floats, growth_factor: float) -> float:
    """One squat's length after a month, where ``effects`` goes by the action."""
    factor = growth_factor if action == NOTHING else 1.0
    return float(length_after(length_mm, scaled(effects[action], factor)))


@inner()
def _grind_stretches(
    state: State, extras: Extras, effects: Floats, factor: float, copy: int, first: int, squats: int
) -> None:
    """Grind a section's squats that lie in any of the stretches; the others grow."""
    for i in range(first, first + squats):
        action = action_at(state.position_km[copy, i], GRIND, extras.stretches_km[copy])
        state.length_mm[copy, i] = squat_after(state.length_mm[copy, i], action, effects, factor)


@inner()
def repair_squats(
    state: State,
    extras: Extras,
    corridor: Corridor | None,
    report: Report,
    rule: Rule,
    effects: Floats,
    copy: int,
) -> None:
    """Mark the squats that the crew repairs this month, and count them.

    The crew goes by what is known at the start of the month, less what the month's grinding and
    replacement will take off. Of equal squats, it takes the one earlier on the line first.
    """
    queue = extras.repaired[copy]
    known_mm = state.length_mm[copy] if rule.perfect_surveys else extras.estimate_mm[copy]
    count = 0
    for index in range(state.sections.shape[1]):
        section = state.sections[copy, index]
        extras.section_repairs[copy, index] = 0
        longest_mm = section.known_longest_mm
        if corridor is not None:  # noqa: SIM102
            if rule.crew_margin_sd:
                longest_mm = corridor.places[copy, index].upper_mm
        if longest_mm < rule.repair_from_mm or not len(queue):
            continue
        for at in range(section.first, section.first + section.known_squats):
            length_mm = known_mm[as_index(at)]
            if corridor is not None:  # noqa: SIM102
                if rule.crew_margin_sd:
                    length_mm += _crews_margin_mm(corridor, rule, copy, index, at)
            if length_mm < rule.repair_from_mm:
                continue
            squat = at if rule.perfect_surveys else extras.estimate_of[copy, at]
            position_km = state.position_km[copy, squat]
            action = action_at(position_km, report.applied[copy, index], extras.stretches_km[copy])
            if action != NOTHING:
                length_mm = squat_after(length_mm, action, effects, 1.0)
            if length_mm >= rule.repair_from_mm:
                count = _enqueue(queue, count, index, at, position_km, length_mm)

    for repair in queue[:count]:
        extras.section_repairs[copy, repair.section] += 1
        squat = repair.index if rule.perfect_surveys else extras.estimate_of[copy, repair.index]
        state.length_mm[copy, squat] = REPAIRED
    report.totals[copy].repairs = count


@inner(inlined=True)
def _crews_margin_mm(corridor: Corridor, rule: Rule, copy: int, index: int, at: int) -> float:
    place = corridor.places[copy, index]
    variance = length_variance(
        corridor.variance[copy, at],
        corridor.factor_exposure[copy, at],
        corridor.luck_exposure[copy, at],
        place.growth_variance,
        place.months_unseen,
    )
    return float(rule.crew_margin_sd * square_root(variance))


@inner()
def _enqueue(
    queue: Records, count: int, section: int, index: int, position_km: float, length_mm: float
) -> int:
    """Put a squat in its place among the ``count`` in the queue, which drops its last if full."""
    place = count
    priority = (length_mm, -position_km)
    while place and (queue[place - 1].length_mm, -queue[place - 1].position_km) < priority:
        if place < len(queue):
            queue[place] = queue[place - 1]
        place -= 1
    if place < len(queue):
        repair = queue[place]
        repair.section = section
        repair.index = index
        repair.position_km = position_km
        repair.length_mm = length_mm
    return min(count + 1, len(queue))
