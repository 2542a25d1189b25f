"""What is done to a line in a month: the orders that stand, the grinder's reach, the repairs."""

from railmaint_env.compiled import compiled, inner
from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.laws import GRIND, NOTHING, REPAIRED, REPLACE, length_after, scaled
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Extras, Records, State
from railmaint_env.simulation.surveying import known_lengths

# Means that are closer than this differ by rounding alone, which must not decide an order.
_SAME_MM = 1e-10


@compiled(allocates=False, forceinline=True)
def admit(orders: Ints, sections: Records, rule: Rule, applied: Ints) -> int:
    """Write the orders that stand, equations (45) and (3), and count the grindings among them.

    A grinding of a rail that has had its last is refused. Past a monthly limit, the orders for
    the sections with the lowest known mean are cut, the one further down the line first.
    """
    grindings = replacements = 0
    for index in range(len(orders)):
        worn = (orders[index] == GRIND) & (sections[index].grindings_used >= rule.max_grindings)
        action = applied[index] = NOTHING if worn else orders[index]
        grindings += action == GRIND
        replacements += action == REPLACE
    while (grindings > rule.grindings_per_month) | (replacements > rule.replacements_per_month):
        kind, mildest = GRIND if grindings > rule.grindings_per_month else REPLACE, -1
        for index in range(len(orders)):
            mean_mm = sections[index].known_mean_mm - _SAME_MM
            if applied[index] == kind and (
                mildest < 0 or mean_mm <= sections[mildest].known_mean_mm
            ):
                mildest = index
        applied[mildest] = NOTHING
        grindings -= kind == GRIND
        replacements -= kind == REPLACE
    return grindings


@inner(inlined=True)
def action_at(position_km: float, action: int, stretches_km: Floats) -> int:
    """What a section's ``action`` means for one squat: outside the stretches it is not ground."""
    if action != GRIND or not len(stretches_km):
        return action
    for row in range(len(stretches_km)):
        if stretches_km[row, 0] <= position_km <= stretches_km[row, 1]:
            return GRIND
    return NOTHING


@inner()
def repair(
    state: State, extras: Extras, rule: Rule, effects: Floats, applied: Ints, copy: int, month: int
) -> int:
    """Mark the squats that the crew repairs this month, and count them.

    The crew goes by the survey at the start of the month, less what the month's grinding and
    replacement will take off. Of equal squats, it takes the one earlier on the line first.
    """
    queue, count = extras.repaired[copy], 0
    for index, section in enumerate(state.sections[copy]):
        extras.section_repairs[copy, index] = 0
        if section.known_longest_mm < rule.repair_from_mm:
            continue
        known_mm = known_lengths(state, extras, rule, copy, index, month)
        for i in range(len(known_mm)):
            length_mm = known_mm[i]
            if length_mm < rule.repair_from_mm:
                continue
            at = section.first + i
            squat = at if rule.perfect_surveys else extras.estimate_of[copy, at]
            position_km = state.position_km[copy, squat]
            action = action_at(position_km, applied[index], extras.stretches_km[copy])
            if action != NOTHING:
                length_mm = length_after(length_mm, scaled(effects[action], 1.0))
            if length_mm >= rule.repair_from_mm:
                count = _enqueue(queue, count, index, at, position_km, length_mm)

    for job in queue[:count]:
        extras.section_repairs[copy, job.section] += 1
        if rule.perfect_surveys:
            state.length_mm[copy, job.index] = REPAIRED
        else:
            extras.estimate_mm[copy, job.index] = REPAIRED
            state.length_mm[copy, extras.estimate_of[copy, job.index]] = REPAIRED
    return count


@inner()
def _enqueue(
    queue: Records, count: int, section: int, index: int, position_km: float, length_mm: float
) -> int:
    """Put a squat in its place among the ``count`` in the queue, which drops its last if full."""
    place = count
    while place and (
        (queue[place - 1].length_mm, -queue[place - 1].position_km) < (length_mm, -position_km)
    ):
        if place < len(queue):
            queue[place] = queue[place - 1]
        place -= 1
    if place < len(queue):
        job = queue[place]
        job.section, job.index = section, index
        job.position_km, job.length_mm = position_km, length_mm
    return min(count + 1, len(queue))
