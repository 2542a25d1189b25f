"""What a month costs, section by section, and the reward that follows from it."""

import math

from railmaint_env.compiled import inner
from railmaint_env.compiled.lanes import larger, smaller
from railmaint_env.model.arrays import Ints
from railmaint_env.model.jobs import price_jobs
from railmaint_env.model.laws import GRIND, INSPECT, REPLACE
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Corridor, Extras, Record, Report, State
from railmaint_env.simulation.valuation import value_known, value_truth


@inner()
def open_accounts(
    state: State, extras: Extras, corridor: Corridor | None, report: Report, rule: Rule, copy: int
) -> None:
    """Note what each section is worth at the start, in truth and as far as is known."""
    accounts = extras.accounts[copy]
    value_truth(state, extras, corridor, report, rule, copy, 0)
    for index in range(len(accounts)):
        accounts[index].start_value = extras.values[copy, index]
        accounts[index].unsettled_loss = 0.0
    value_known(state, extras, corridor, rule, copy)
    for index in range(len(accounts)):
        accounts[index].known_start_value = extras.values[copy, index]


@inner(inlined=True)
def price_work(
    state: State,
    extras: Extras | None,
    corridor: Corridor | None,
    report: Report,
    rule: Rule,
    orders: Ints,
    copy: int,
) -> None:
    """Start each section's objective with what is spent on it this month."""
    applied = report.applied[copy]
    spent = report.section_objective[copy]
    grindings = 0
    replacements = 0
    for index in range(len(applied)):
        grindings += applied[index] == GRIND
        replacements += applied[index] == REPLACE
        spent[index] = 0.0
    shared = 0.0  # the hire and the disruption, which the ground sections share equally
    if extras is not None:
        shared = rule.campaign_cost + rule.disruption_cost * extras.disruption[copy]
        for repair in extras.repaired[copy, : report.totals[copy].repairs]:
            spent[repair.section] += rule.repair_cost
    if grindings + replacements:
        shared /= larger(grindings, 1.0)
        for index in range(len(applied)):
            section = state.sections[copy, index]
            spent[index] += shared * (applied[index] == GRIND)
            if extras is None or not rule.by_job:
                spent[index] += section.grinding_cost * (applied[index] == GRIND)
                spent[index] += section.replacement_cost * (applied[index] == REPLACE)

    if corridor is not None:
        edges_km = corridor.jobs.edges_km
        for index in range(len(orders)):
            length_km = edges_km[index + 1] - edges_km[index]
            spent[index] += rule.inspection_cost_per_km * length_km * (orders[index] == INSPECT)
        bill = corridor.bills[copy]
        totals = (0.0, 0.0, 0)
        if rule.by_job and grindings + replacements:
            totals = price_jobs(applied, corridor.jobs, spent)
        bill.grinding_spend, bill.replacement_spend, bill.nights = totals


@inner(inlined=True)
def settle_accounts(
    state: State,
    extras: Extras | None,
    corridor: Corridor | None,
    report: Report,
    rule: Rule,
    copy: int,
    month: int,
) -> None:
    """Add the cost of the line's condition to each section's objective, and find the reward.

    A section's ``cost`` is its part of the objective. Its ``loss`` adds the penalty for a hard
    limit, and is what the reward pays. A true loss would give the true state away, so under
    imperfect surveys it follows what is known. The last month pays the difference, which makes
    the return the true one.
    """
    is_last = month + 1 == rule.horizon_months
    if extras is not None:  # noqa: SIM102
        if is_last:
            value_truth(state, extras, corridor, report, rule, copy, month + 1)
    reward = 0.0
    objective = 0.0
    excess_mm = 0.0
    restriction_spend = 0.0
    over_hard_limit = 0
    over_any_limit = 0
    restricted_until_km = -math.inf
    for index in range(state.sections.shape[1]):
        section = state.sections[copy, index]
        spent = report.section_objective[copy, index]
        mean_mm = report.mean_mm[copy, index]
        longest_mm = report.longest_mm[copy, index]
        over_mm = _excess_mm(mean_mm, longest_mm, rule)  # equation (43)
        is_restricted = False
        cost = spent + mean_mm
        loss = cost + rule.penalty * (over_mm > 0)

        if extras is not None:
            is_restricted = longest_mm > rule.restriction_mm
            extras.restricted[copy, index] = is_restricted
            restriction = rule.restriction_cost * is_restricted
            if corridor is not None:  # noqa: SIM102
                if rule.by_job and is_restricted:
                    length_km, restricted_until_km = _restricted_km(
                        state, corridor, rule, restricted_until_km, copy, index, month
                    )
                    restriction = rule.restriction_cost_per_km * length_km
            restriction_spend += restriction
            squats = state.born[copy, month + 1, index]
            cost = spent + _roughness(mean_mm, squats, rule) + restriction
            loss = cost + rule.penalty * (over_mm > 0)
            account = extras.accounts[copy, index]
            if not rule.perfect_surveys:
                known_loss = spent + _known_condition_cost(section, corridor, rule, copy, index)
                account.unsettled_loss += loss - known_loss
                loss = known_loss
            if is_last:
                written_off = account.start_value - extras.values[copy, index]
                cost += written_off
                loss += written_off + account.unsettled_loss

        report.section_objective[copy, index] = cost
        report.section_reward[copy, index] = -rule.reward_scale * loss
        reward -= rule.reward_scale * loss
        objective += cost
        excess_mm = larger(excess_mm, over_mm)
        over_hard_limit += over_mm > 0
        over_any_limit += (over_mm > 0) | is_restricted

    totals = report.totals[copy]
    totals.reward = reward
    totals.objective = objective
    totals.violation = excess_mm / rule.range_mm  # equation (46)
    totals.cost = over_any_limit
    totals.over_hard_limit = over_hard_limit
    if corridor is not None:
        corridor.bills[copy].restriction_spend = restriction_spend


@inner(inlined=True)
def _excess_mm(mean_mm: float, longest_mm: float, rule: Rule) -> float:
    return float(larger(mean_mm - rule.mean_limit_mm, longest_mm - rule.squat_limit_mm))


@inner(inlined=True)
def _roughness(mean_mm: float, squats: int, rule: Rule) -> float:
    """The paper counts a section's mean, and jobs count each millimetre of each squat."""
    return float(rule.roughness_cost_per_mm * mean_mm * squats if rule.by_job else mean_mm)


@inner(inlined=True)
def _known_condition_cost(
    section: Record, corridor: Corridor | None, rule: Rule, copy: int, index: int
) -> float:
    """What a section's condition costs as far as is known. An estimate gives the expected cost."""
    chance = 1.0 if section.known_longest_mm > rule.restriction_mm else 0.0
    if corridor is not None:  # noqa: SIM102
        if rule.keeps_estimate:
            chance = corridor.places[copy, index].restriction_chance
    cost = _roughness(section.known_mean_mm, section.known_squats, rule)
    is_over = _excess_mm(section.known_mean_mm, section.known_longest_mm, rule) > 0
    return float(cost + rule.restriction_cost * chance + rule.penalty * is_over)


@inner()
def _restricted_km(
    state: State, corridor: Corridor, rule: Rule, until_km: float, copy: int, index: int, month: int
) -> tuple[float, float]:
    """The length of restriction that a section's squats add to those before it on the line.

    Each squat over the limit is restricted with a margin to both sides, and an overlap counts once.
    ``until_km`` is the last such squat so far. The second result is the one to pass on.
    """
    track = corridor.jobs.track
    if until_km > -math.inf:
        earlier = index
        while corridor.jobs.edges_km[earlier] > until_km:
            earlier -= 1
        until_km = until_km if track[earlier] == track[index] else -math.inf
    first = state.sections[copy, index].first
    added_km = 0.0
    while True:
        next_km = math.inf
        for i in range(first, first + state.born[copy, month + 1, index]):
            position_km = state.position_km[copy, i]
            if state.length_mm[copy, i] > rule.restriction_mm and position_km > until_km:
                next_km = smaller(next_km, position_km)
        if next_km == math.inf:
            return added_km, until_km
        added_km += smaller(next_km - until_km, 2 * rule.restriction_margin_km)
        until_km = next_km
