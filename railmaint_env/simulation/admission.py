"""Which of a month's orders stand: equations (45) and (3), and the limits on jobs."""

import math

from railmaint_env.compiled import compiled, inner
from railmaint_env.model.arrays import Ints
from railmaint_env.model.jobs import ROUNDING, JobRules, grinding_nights, treated_km
from railmaint_env.model.laws import GRIND, INSPECT, NOTHING, REPLACE
from railmaint_env.simulation.rules import Rule, Rules
from railmaint_env.simulation.state import Corridor, Records, Report, State

# Lengths that are closer than this differ by rounding alone, which must not decide an order.
_SAME_MM = 1e-10


@inner(inlined=True)
def admit_orders(
    state: State, corridor: Corridor | None, rule: Rule, orders: Ints, applied: Ints, copy: int
) -> None:
    """Write into ``applied`` the treatments that are carried out. An inspection is no treatment."""
    sections = state.sections[copy]
    grindings, replacements = _admit_by_section(orders, sections, rule, applied)
    if corridor is not None:
        if rule.by_job and grindings:
            while grinding_nights(applied, corridor.jobs) > corridor.jobs.max_nights:
                _refuse_mildest(applied, sections, corridor.jobs, GRIND)
        if rule.by_job and replacements:
            most_km = corridor.jobs.max_renewal_km + ROUNDING
            while treated_km(applied, corridor.jobs, REPLACE) > most_km:
                _refuse_mildest(applied, sections, corridor.jobs, REPLACE)


@inner(inlined=True)
def _admit_by_section(
    orders: Ints, sections: Records, rule: Rule, applied: Ints
) -> tuple[int, int]:
    """Apply the limits that count sections, and return how many are ground and replaced.

    A grinding of a rail that has had its last is refused. Past a monthly limit, the orders for
    the sections with the lowest known mean are cut, the one further down the line first.
    """
    grindings = 0
    replacements = 0
    for index in range(len(orders)):
        worn = (orders[index] == GRIND) & (sections[index].grindings_used >= rule.max_grindings)
        action = NOTHING if worn | (orders[index] == INSPECT) else orders[index]
        applied[index] = action
        grindings += action == GRIND
        replacements += action == REPLACE
    while (grindings > rule.grindings_per_month) | (replacements > rule.replacements_per_month):
        kind = GRIND if grindings > rule.grindings_per_month else REPLACE
        mildest = -1
        for index in range(len(orders)):
            mean_mm = sections[index].known_mean_mm - _SAME_MM
            if applied[index] == kind and (
                mildest < 0 or mean_mm <= sections[mildest].known_mean_mm
            ):
                mildest = index
        applied[mildest] = NOTHING
        grindings -= int(kind == GRIND)
        replacements -= int(kind == REPLACE)
    return grindings, replacements


@inner()
def _refuse_mildest(applied: Ints, sections: Records, jobs: JobRules, work: int) -> None:
    """Refuse ``work`` in the section with the least known squat length per kilometre.

    Of equal sections, the one further from the middle of the line goes first, and two that are
    equally far go together. So a mirrored line has the mirrored orders refused.
    """
    least_mm = math.inf
    furthest_km = 0.0
    for index in range(len(applied)):
        if applied[index] != work:
            continue
        density_mm = _known_mm_per_km(sections, jobs, index)
        distance_km = _from_the_middle_km(jobs, index)
        if density_mm < least_mm - ROUNDING or (
            density_mm <= least_mm + ROUNDING and distance_km > furthest_km
        ):
            least_mm = density_mm
            furthest_km = distance_km
    for index in range(len(applied)):
        if (
            applied[index] == work
            and _from_the_middle_km(jobs, index) >= furthest_km - ROUNDING
            and _known_mm_per_km(sections, jobs, index) <= least_mm + ROUNDING
        ):
            applied[index] = NOTHING


@inner(inlined=True)
def _known_mm_per_km(sections: Records, jobs: JobRules, index: int) -> float:
    total_mm = sections[index].known_mean_mm * sections[index].known_squats
    return float(total_mm / (jobs.edges_km[index + 1] - jobs.edges_km[index]))


@inner(inlined=True)
def _from_the_middle_km(jobs: JobRules, index: int) -> float:
    edges_km = jobs.edges_km
    return float(abs(edges_km[index] + edges_km[index + 1] - edges_km[0] - edges_km[-1]) / 2)


@inner(inlined=True)
def report_orders(corridor: Corridor | None, report: Report, orders: Ints, copy: int) -> None:
    """Mark the refused orders, and add inspections to ``applied``. This must be the last phase."""
    applied = report.applied[copy]
    refused = report.refused[copy]
    for index in range(len(orders)):
        if corridor is not None:
            applied[index] = INSPECT if orders[index] == INSPECT else applied[index]
        refused[index] = applied[index] != orders[index]


@compiled(allocates=False)
def admit_from_python(
    state: State, corridor: Corridor | None, rules: Rules, orders: Ints, applied: Ints, copy: int
) -> None:
    """``admit_orders`` for a caller in Python."""
    admit_orders(state, corridor, rules[0], orders, applied, copy)
