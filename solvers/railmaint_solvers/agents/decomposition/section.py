"""Each section's cheapest future, for each choice of its next treatment.

A section is played forward under the mean month's laws. Of all plans that have had the same number
of treatments by some month, only the most promising goes on.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railmaint_env.compiled import as_int, compiled, inner, record_type
from railmaint_env.compiled.lanes import (
    LANES,
    first_lanes,
    larger,
    load,
    max_of,
    smaller,
    store,
    sum_of,
    where,
    zeros,
)
from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    Bools,
    Floats,
    Ints,
    effect_of,
    length_after,
    life_left,
)
from railmaint_solvers.agents.decomposition.terms import Groups, Terms, fill_groups

_PLAN = record_type(
    [
        ("cost", np.float64),
        # The cost so far, plus the work that the squats have stored up, less the rail's life left.
        ("promise", np.float64),
        ("grindings_left", np.int64),
        ("mean_mm", np.float64),
        ("total_mm", np.float64),
        ("backlog", np.float64),  # squats that wait for the crew
        ("repairs", np.float64),
    ]
)
# A plan is dropped when it promises this much more than the best, in full prices of a treatment.
# It must leave room for a worn rail to run on, since its replacement wipes out any length.
_MARGIN = 1.6
# A first grinding that wastes this much of its price is not played out, but estimated.
_WASTEFUL = 0.3
# Plans are told apart by their number of treatments, counted round and round up to this.
_KINDS = 4
# No later treatment is tried on a mean below this share of a grinding's depth, without a reason.
_TOO_SHORT = 0.9
_TRIAL = 0
_WAITING = 1
# Among the work that is fixed beforehand: no treatment and no repair may happen in that month.
NO_WORK = -1


class _Plans(NamedTuple):
    """Room for a plan on trial, the plan that only waits, and each kind in two months in turn."""

    figures: NDArray[Any]
    length_mm: Floats


class SectionProblem(NamedTuple):
    """One section's problem. The two arrays in the middle go by the month.

    ``fixed`` is ``GRIND`` or ``REPLACE`` where that happens and is paid for whatever is planned,
    ``NO_WORK``, or else ``NOTHING``. ``law`` is the mean month's.
    """

    groups: Groups
    terms: Terms
    may_grind: Bools
    fixed: Ints
    law: Floats


@compiled()
def costs_to_go(
    ordered_mm: Floats,
    first: Ints,
    terms: NDArray[Any],
    may_grind: Bools,
    fixed: Ints,
    law: Floats,
    groups: Groups,
    window: int,
) -> tuple[Floats, Floats]:
    """Value the choices of every section.

    Args:
        ordered_mm: The known lengths by section, and in a section from short to long.
        first: Where each section starts in them, and where the last one ends.
        terms: A record for each section.
        may_grind: By section and month, over the whole look-ahead.
        fixed: Likewise, the work that is settled beforehand. See ``SectionProblem``.
        law: That of the mean month.
        groups: Room for one section's groups.
        window: The months for which a first treatment is valued.

    Returns:
        The cost by section, next treatment and its month; and each section's repairs a month
        under its cheapest plan. That next treatment pays for nothing that sections share.
        The costs of ``NOTHING`` are those of waiting through the window.
    """
    room = 2 + 2 * _KINDS
    plans = _Plans(np.zeros(room, _PLAN), np.zeros((room, len(groups.length_mm))))
    costs = np.full((len(terms), 3, window), np.inf)
    repairs = np.zeros(len(terms))
    extra = np.zeros((3, window))
    for index in range(len(terms)):
        fill_groups(groups, ordered_mm[first[index] : first[index + 1]], terms[index])
        section = SectionProblem(groups, terms[index], may_grind[index], fixed[index], law)
        repairs[index] = _value_choices(plans, section, costs[index], extra)
    return costs, repairs


@inner()
def _value_choices(plans: _Plans, section: SectionProblem, costs: Floats, extra: Floats) -> float:
    """Fill one section's ``costs``. ``extra`` is room for the choices that are only estimated."""
    terms = section.terms
    window = costs.shape[1]
    _start(plans, section)
    least = np.inf
    repairs = 0.0
    for month in range(window):
        _play(plans, _WAITING, _TRIAL, NOTHING, month, section)
        if_waiting = plans.figures[_TRIAL].promise
        for action in (GRIND, REPLACE):
            extra[action, month] = np.inf
            if not _is_offered(action, terms.grindings_left, month, section):
                continue
            _play(plans, _WAITING, _TRIAL, action, month, section)
            share = terms.grinding_share if action == GRIND else terms.replacement_share
            waste = plans.figures[_TRIAL].promise - if_waiting
            if not _is_worth_playing(action, waste, month, terms):
                extra[action, month] = waste - share
                continue
            cost, done = _finish(plans, month + 1, section)
            costs[action, month] = cost - share
            if cost < least:
                least = cost
                repairs = done
        _play(plans, _WAITING, _WAITING, NOTHING, month, section)

    _keep(plans, _WAITING, _TRIAL, as_int(section.groups.born[window]))
    waiting, done = _finish(plans, window, section)
    for month in range(window):
        costs[NOTHING, month] = waiting
        for action in (GRIND, REPLACE):
            costs[action, month] = smaller(costs[action, month], waiting + extra[action, month])
    return repairs if least < waiting else done


@inner(inlined=True)
def _is_offered(action: int, grindings_left: int, month: int, section: SectionProblem) -> bool:
    if section.fixed[month] != NOTHING:
        return False
    if action == REPLACE:
        return bool(section.terms.may_replace)
    return bool(grindings_left > 0 and section.may_grind[month])


@inner(inlined=True)
def _is_worth_playing(action: int, waste: float, month: int, terms: Terms) -> bool:
    """Replacing a rail with much life left is a last resort, and so is played out only at once."""
    if terms.is_sparse:
        return False
    if month == 0:
        return True
    if action == REPLACE:
        return bool(terms.grindings_left <= 1 or not terms.grinds)
    return waste <= _WASTEFUL * _full_price(terms)


@inner()
def _finish(plans: _Plans, first: int, section: SectionProblem) -> tuple[float, float]:
    """The least cost of going on from the trial in month ``first``, and its repairs a month."""
    terms = section.terms
    figures = plans.figures
    months = first if terms.is_sparse else len(section.groups.born) - 1
    margin = _MARGIN * _full_price(terms)
    margin += terms.replacement + terms.replacement_share - terms.new_rail_value
    for kind in range(_KINDS):
        figures[_slot(first, kind)].promise = np.inf
    _keep(plans, _TRIAL, _slot(first, 0), section.groups.born[first])
    for month in range(first, months):
        best = np.inf
        for kind in range(_KINDS):
            figures[_slot(month + 1, kind)].promise = np.inf
            best = smaller(best, figures[_slot(month, kind)].promise)
        for kind in range(_KINDS):
            if figures[_slot(month, kind)].promise <= best + margin:
                _branch(plans, kind, month, section)

    least = np.inf
    repairs = 0.0
    for kind in range(_KINDS):
        plan = figures[_slot(months, kind)]
        cost = plan.promise if terms.goes_on or plan.promise == np.inf else _final_cost(plan, terms)
        if cost < least:
            least = cost
            repairs = plan.repairs / months
    return least, repairs


@inner(inlined=True)
def _branch(plans: _Plans, kind: int, month: int, section: SectionProblem) -> None:
    """Let a plan wait, and let it have its usual treatment. Keep each if it is the best so far."""
    now = _slot(month, kind)
    left = plans.figures[now].grindings_left
    treatment = GRIND if left and section.terms.grinds else REPLACE
    for treated in range(1 + _is_offered(treatment, left, month, section)):
        if treated and _is_too_soon(plans.figures[now], plans.figures[_TRIAL], section.terms):
            break
        _play(plans, now, _TRIAL, treatment * treated, month, section)
        after = _slot(month + 1, (kind + treated) % _KINDS)
        if plans.figures[_TRIAL].promise < plans.figures[after].promise:
            _keep(plans, _TRIAL, after, section.groups.born[month + 1])


@inner(inlined=True)
def _is_too_soon(plan: Any, after_waiting: Any, terms: Terms) -> bool:
    """Whether the squats are short on the whole, and a month of waiting costs next to nothing."""
    is_short = plan.mean_mm < _TOO_SHORT * terms.depth_mm
    return bool(is_short & (after_waiting.cost - plan.cost < _WASTEFUL * _full_price(terms)))


@inner(inlined=True)
def _slot(month: int, kind: int) -> int:
    return 2 + 2 * kind + (month & 1)


@inner(inlined=True)
def _final_cost(plan: Any, terms: Terms) -> float:
    """A plan's cost with what the episode's last month is charged for the rail and the squats."""
    used = terms.max_grindings - plan.grindings_left
    counted_mm = plan.mean_mm if terms.mean_wears_rail else 0.0
    rail = terms.new_rail_value * life_left(used, counted_mm, terms.max_grindings, terms.depth_mm)
    squats = smaller(
        terms.final_per_total_mm * plan.total_mm, terms.final_per_mean_mm * plan.mean_mm
    )
    return float(plan.cost - rail + squats)


@inner(inlined=True)
def _full_price(terms: Terms) -> float:
    """The usual treatment, with its share of what is shared and the rail's life that it uses."""
    if not terms.grinds:
        return float(terms.replacement + terms.replacement_share)
    return float(terms.grinding + terms.grinding_share + _life_price(terms))


@inner(inlined=True)
def _life_price(terms: Terms) -> float:
    """What each grinding left in the rail is worth."""
    return float(terms.new_rail_value / (terms.max_grindings + 1))


@inner(inlined=True)
def _start(plans: _Plans, section: SectionProblem) -> None:
    plan = plans.figures[_WAITING]
    plan.cost = plan.backlog = plan.repairs = 0.0
    plan.grindings_left = section.terms.grindings_left
    for i in range(section.groups.born[0]):
        plans.length_mm[_WAITING, i] = section.groups.length_mm[i]


@inner(inlined=True)
def _keep(plans: _Plans, source: int, target: int, groups: int) -> None:
    plans.figures[target] = plans.figures[source]
    for at in range(0, groups, LANES):
        used = first_lanes(LANES)
        store(plans.length_mm[target], at, used, load(plans.length_mm[source], at, used))


@inner(inlined=True)
def _play(
    plans: _Plans, source: int, target: int, choice: int, month: int, section: SectionProblem
) -> None:
    """Advance the plan in slot ``source`` by one month of ``choice``, into slot ``target``."""
    groups = section.groups
    terms = section.terms
    fixed = section.fixed[month]
    action = fixed if fixed > NOTHING else choice
    repair_from_mm = np.inf if fixed == NO_WORK else terms.repair_from_mm
    effect = effect_of(action, section.law, terms.growth_factor)
    after_mm = plans.length_mm[target]
    old = groups.born[month]
    counts = totals_mm = dues = longest_mm = zeros()
    for at in range(0, groups.born[month + 1], LANES):
        whole = first_lanes(LANES)
        is_old = first_lanes(old - at)
        weight = load(groups.weight, at, first_lanes(groups.born[month + 1] - at))
        before_mm = load(plans.length_mm[source], at, whole)
        length_mm = length_after(before_mm, effect)
        # A group that is born this month neither grows nor is repaired.
        seen_mm = where(is_old, before_mm if action == NOTHING else length_mm, 0.0)
        is_repaired = seen_mm >= repair_from_mm
        length_mm = where(is_repaired, 0.0, length_mm)
        length_mm = where(is_old, length_mm, load(groups.length_mm, at, whole))
        store(after_mm, at, whole, length_mm)
        dues = dues + where(is_repaired, weight, 0.0)
        longest_mm = larger(longest_mm, where(weight > 0.0, length_mm, 0.0))
        counts = counts + weight
        totals_mm = totals_mm + weight * length_mm

    due = sum_of(dues)
    total_mm = sum_of(totals_mm)
    mean_mm = total_mm / larger(sum_of(counts), 1.0)
    plan = plans.figures[source]
    backlog = larger(plan.backlog * (action == NOTHING) + due - terms.repairs_per_month, 0.0)
    is_too_long = (max_of(longest_mm) > terms.squat_limit_mm) | (backlog > terms.can_wait)
    cost = (
        plan.cost
        + terms.roughness_per_mean_mm * mean_mm
        + terms.roughness_per_total_mm * total_mm
        + terms.repair * due
        + (terms.grinding + terms.grinding_share) * (choice == GRIND)
        + (terms.replacement + terms.replacement_share) * (choice == REPLACE)
        + terms.over_squat_limit * is_too_long
        + terms.over_mean_limit * (mean_mm > terms.mean_limit_mm)
    )
    left = terms.max_grindings if action == REPLACE else max(plan.grindings_left - action, 0)
    after = plans.figures[target]
    after.repairs = plan.repairs + due
    after.cost = cost
    after.promise = cost + _stored_work(mean_mm, total_mm, terms) - left * _life_price(terms)
    after.grindings_left = left
    after.mean_mm = mean_mm
    after.total_mm = total_mm
    after.backlog = backlog


@inner(inlined=True)
def _stored_work(mean_mm: float, total_mm: float, terms: Terms) -> float:
    """What it will cost to undo the squats' growth so far, by treatments or else by repairs."""
    removed_mm = terms.depth_mm if terms.grinds else 2 * terms.depth_mm
    by_treatment = _full_price(terms) * mean_mm / removed_mm
    if terms.repair_from_mm == np.inf:
        return float(by_treatment)
    return float(smaller(by_treatment, terms.repair * total_mm / terms.repair_from_mm))
