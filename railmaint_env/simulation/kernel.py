"""The compiled reset and step, over any range of a batch. Every env runs on these.

Where ``extras`` is None, numba leaves out each branch that needs it, with all that it calls.
"""

from railmaint_env.compiled import as_index, as_int, compiled, inner
from railmaint_env.compiled.lanes import larger, prefetch
from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.laws import (
    AVERAGE,
    BREAK,
    GRIND,
    NOTHING,
    REPLACE,
    grindings_after,
    length_after,
    life_left,
    scaled,
)
from railmaint_env.model.summary import Summary, advance_and_summarise, summarise
from railmaint_env.simulation.drawn_lines import draw_line
from railmaint_env.simulation.future import Scratch, draw_future
from railmaint_env.simulation.observation import line_values, write_details, write_section
from railmaint_env.simulation.rules import Rule, Rules
from railmaint_env.simulation.state import Extras, Record, Report, Start, State
from railmaint_env.simulation.surveying import known_lengths, take_survey
from railmaint_env.simulation.treatment import action_at, admit, repair


@compiled(allocates=False)
def reset(
    state: State,
    extras: Extras | None,
    report: Report,
    rules: Rules,
    start: Start,
    scratch: Scratch,
    low: int,
    high: int,
) -> None:
    """Draw the whole future of copies ``low`` to ``high`` from their keys, and observe them.

    A drawn line is written into ``start``, so that and ``scratch`` cannot be shared by threads.
    """
    rule, month = rules[0], 0
    for each in range(low, high):
        copy = as_index(each)
        sections, observation = state.sections[copy], report.observation[copy]
        if extras is not None:  # noqa: SIM102
            if rule.drawn_enabled:
                draw_line(state.lines[copy], scratch.ahead[0], sections, rule, start)
        for index in range(len(sections)):
            sections[index].start_squats = start.first[index + 1] - start.first[index]
        draw_future(state, rule, start, scratch, copy, month)

        for index in range(len(sections)):
            section = sections[index]
            known_mm = state.length_mm[copy, section.first : section.first + section.start_squats]
            truth = known = summarise(known_mm, rule.severe_mm)
            report.mean_mm[copy, index], report.longest_mm[copy, index] = truth[0], truth[1]
            report.grindings_used[copy, index] = section.grindings_used
            if extras is not None:
                if not rule.perfect_surveys:
                    take_survey(state, extras, rule, copy, index, month)
                    known_mm = known_lengths(state, extras, rule, copy, index, month)
                    known = summarise(known_mm, rule.severe_mm)
                account = extras.accounts[copy, index]
                account.start_value = _rail_value(section, truth[0], rule)
                account.known_start_value = _rail_value(section, known[0], rule)
                account.unsettled_loss = 0.0
                write_details(observation, index, section.growth_factor, known_mm, rule)
            section.known_mean_mm, section.known_longest_mm = known[0], known[1]
            write_section(observation, index, known, len(known_mm), section.grindings_used, rule)
        observation[-2], observation[-1] = line_values(month, rule)


@compiled(allocates=False)
def step(
    state: State,
    extras: Extras | None,
    report: Report,
    rules: Rules,
    effects: Floats,
    orders: Ints,
    month: int,
    low: int,
    high: int,
) -> None:
    """Take copies ``low`` to ``high`` through ``month``."""
    rule = rules[0]
    of_the_line = line_values(month + 1, rule)
    for each in range(low, high):
        copy = as_index(each)
        sections, applied = state.sections[copy], report.applied[copy]
        observation, line_mm = report.observation[copy], state.length_mm[copy]
        if copy + 2 < high:
            prefetch(state.born[copy + 2, month], 0)
            prefetch(state.born[copy + 2, month + 1], len(sections) - 1)
        grindings = admit(orders[copy], sections, rule, applied)
        reward = objective = excess_mm = shared_cost = 0.0
        severe = over_hard_limit = over_any_limit = repairs = 0
        if extras is not None:
            if rule.repairs_per_month:
                repairs = repair(state, extras, rule, effects[AVERAGE], applied, copy, month)
            hire = rule.campaign_cost + rule.disruption_cost * extras.disruption[copy]
            shared_cost = hire / max(grindings, 1)

        for index in range(len(sections)):
            section, action = sections[index], applied[index]
            by_action = effects[as_index(state.growth[month, copy, index])]
            effect = by_action[as_index(action)]
            old = as_int(state.born[copy, month, index])
            squats = as_int(state.born[copy, month + 1, index])
            light = (action != NOTHING) | (section.known_longest_mm < effect[BREAK])
            factor = 1.0
            if extras is not None:
                # An imperfect survey may have missed a longer squat.
                light &= rule.perfect_surveys | (action != NOTHING)
                factor = section.growth_factor if action == NOTHING else 1.0
                if action == GRIND and extras.stretches_km.shape[1]:
                    _grind_stretches(state, extras, by_action, copy, section, old)
                    old = 0
            truth = known = advance_and_summarise(
                line_mm, section.first, old, squats, scaled(effect, factor), light, rule.severe_mm
            )
            section.grindings_used = grindings_after(section.grindings_used, action)

            spent = (section.grinding_cost + shared_cost) * (action == GRIND)
            spent += section.replacement_cost * (action == REPLACE)
            over_mm = _excess_mm(truth, rule)  # equation (43)
            cost, restricted = spent + truth[0], False
            loss = cost + rule.penalty * (over_mm > 0)
            if extras is not None:
                known_mm = line_mm[section.first : section.first + squats]
                if not rule.perfect_surveys:
                    _advance_estimate(
                        state, extras, rule, effects[AVERAGE], action, copy, index, month
                    )
                    known_mm = known_lengths(state, extras, rule, copy, index, month + 1)
                    known, squats = summarise(known_mm, rule.severe_mm), len(known_mm)
                spent += rule.repair_cost * extras.section_repairs[copy, index]
                account = extras.accounts[copy, index]
                cost, loss = _settle(section, account, rule, month, spent, truth, known)
                restricted = extras.restricted[copy, index] = truth[1] > rule.restriction_mm
                write_details(observation, index, section.growth_factor, known_mm, rule)

            section.known_mean_mm, section.known_longest_mm = known[0], known[1]
            write_section(observation, index, known, squats, section.grindings_used, rule)
            report.mean_mm[copy, index], report.longest_mm[copy, index] = truth[0], truth[1]
            report.grindings_used[copy, index] = section.grindings_used
            report.refused[copy, index] = action != orders[copy, index]
            report.section_reward[copy, index] = -rule.reward_scale * loss
            reward -= rule.reward_scale * loss
            objective += cost
            excess_mm = larger(excess_mm, over_mm)
            severe += truth[3]
            over_hard_limit += over_mm > 0
            over_any_limit += (over_mm > 0) | restricted

        observation[-2], observation[-1] = of_the_line
        totals = report.totals[copy]
        totals.reward, totals.objective = reward, objective
        totals.violation = excess_mm / rule.range_mm  # equation (46)
        totals.severe_squats, totals.repairs = severe, repairs
        totals.cost, totals.over_hard_limit = over_any_limit, over_hard_limit


@inner(inlined=True)
def _excess_mm(summary: Summary, rule: Rule) -> float:
    return float(larger(summary[0] - rule.mean_limit_mm, summary[1] - rule.squat_limit_mm))


@inner(inlined=True)
def _rail_value(section: Record, mean_mm: float, rule: Rule) -> float:
    left = life_left(section.grindings_used, mean_mm, rule.max_grindings, rule.depth_mm)
    return float(rule.value_share * section.replacement_cost * left)


@inner(inlined=True)
def _settle(
    section: Record,
    account: Record,
    rule: Rule,
    month: int,
    spent: float,
    truth: Summary,
    known: Summary,
) -> tuple[float, float]:
    """A section's part of the month's objective, and the loss that its reward is made from.

    A true reward would give the true state away, so it follows what is known, and the last
    month settles the difference: the return is the true one.
    """
    cost = spent + truth[0] + rule.restriction_cost * (truth[1] > rule.restriction_mm)
    loss = spent + known[0] + rule.restriction_cost * (known[1] > rule.restriction_mm)
    loss += rule.penalty * (_excess_mm(known, rule) > 0)
    account.unsettled_loss += cost + rule.penalty * (_excess_mm(truth, rule) > 0) - loss
    if month + 1 < rule.horizon_months:
        return cost, loss
    written_off = account.start_value - _rail_value(section, truth[0], rule)
    return cost + written_off, loss + written_off + account.unsettled_loss


@inner()
def _grind_stretches(
    state: State, extras: Extras, effects: Floats, copy: int, section: Record, squats: int
) -> None:
    """Grind a section's squats that lie in any of the stretches; the others grow."""
    for i in range(section.first, section.first + squats):
        action = action_at(state.position_km[copy, i], GRIND, extras.stretches_km[copy])
        state.length_mm[copy, i] = _after(state.length_mm[copy, i], action, effects, section)


@inner()
def _advance_estimate(
    state: State,
    extras: Extras,
    rule: Rule,
    effects: Floats,
    action: int,
    copy: int,
    index: int,
    month: int,
) -> None:
    """Algorithm 1's last step: a new survey if one is due, else a simulated average month."""
    if (month + 1) % rule.survey_interval_months == 0:
        take_survey(state, extras, rule, copy, index, month + 1)
        return
    section, stretches_km = state.sections[copy, index], extras.stretches_km[copy]
    for i in range(section.first, section.first + extras.accounts[copy, index].seen):
        here = action_at(state.position_km[copy, extras.estimate_of[copy, i]], action, stretches_km)
        extras.estimate_mm[copy, i] = _after(extras.estimate_mm[copy, i], here, effects, section)


@inner(inlined=True)
def _after(length_mm: float, action: int, effects: Floats, section: Record) -> float:
    factor = section.growth_factor if action == NOTHING else 1.0
    return float(length_after(length_mm, scaled(effects[action], factor)))
