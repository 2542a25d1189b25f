"""The compiled reset and step, over any range of a batch. Both envs run on these."""

import numpy as np
from numpy.typing import NDArray

from railmaint_env.model.arrays import Floats, Ints, Observation
from railmaint_env.model.compiling import compiled
from railmaint_env.model.laws import (
    AVERAGE,
    FAST,
    GRIND,
    NOTHING,
    REPLACE,
    SLOW,
    advance,
    grindings_after,
    summarise,
)
from railmaint_env.simulation.draws import normal, stream, truncated_normal, uniform
from railmaint_env.simulation.observation import write_line, write_section
from railmaint_env.simulation.state import Rules, State

# What a step reports: rows of ``totals``, of ``lengths`` and of ``codes``.
REWARD, OBJECTIVE, VIOLATION, SEVERE = range(4)
MEAN, LONGEST = range(2)
APPLIED, USED, GROWTH = range(3)

_GROWTH_STREAM, _BIRTH_STREAM, _SURVEY_STREAM = range(3)


@compiled()
def reset(
    state: State,
    rules: Rules,
    edges_km: Floats,
    start_first: Ints,
    start_km: Floats,
    start_mm: Floats,
    observation: Observation,
    low: int,
    high: int,
) -> None:
    """Draw the whole future of copies ``low`` to ``high`` from their keys, and observe them."""
    rule = rules[0]
    sections = len(edges_km) - 1
    for copy in range(low, high):
        _draw_growth(state.growth[copy], rules, state.key[copy])
        born, first = state.born[copy], state.first[copy]
        length_mm, position_km = state.length_mm[copy], state.position_km[copy]
        for section in range(sections):
            born[0, section] = start_first[section + 1] - start_first[section]
        new_section, new_km, new_mm = _draw_births(born, rules, edges_km, state.key[copy])

        end = np.empty(sections, np.int64)
        for section in range(sections):
            first[section] = first[section - 1] + born[-1, section - 1] if section else 0
            end[section] = first[section] + born[0, section]
            for i in range(born[0, section]):
                length_mm[first[section] + i] = start_mm[start_first[section] + i]
                position_km[first[section] + i] = start_km[start_first[section] + i]
        for i, section in enumerate(new_section):
            length_mm[end[section]], position_km[end[section]] = new_mm[i], new_km[i]
            end[section] += 1

        state.unsettled_reward[copy] = 0.0
        if not rule.perfect_surveys:
            _survey(state, rules, copy, 0)
        for section in range(sections):
            known = length_mm[first[section] : first[section] + born[0, section]]
            if not rule.perfect_surveys:
                known = _estimate(state, copy, section)
            summary = summarise(known, rule.severe_mm)
            state.known_mean_mm[copy, section] = summary[0]
            used = state.grindings_used[copy, section]
            write_section(
                observation[copy],
                section,
                summary,
                len(known),
                used,
                rule.mean_limit_mm,
                rule.max_grindings,
            )
        write_line(observation[copy], 0, rule.horizon_months, rule.survey_interval_months)


@compiled()
def _draw_growth(growth: NDArray[np.int8], rules: Rules, key: np.uint64) -> None:
    rule = rules[0]
    source = stream(key, _GROWTH_STREAM)
    fast, not_slow = rule.fast_probability, rule.fast_probability + rule.average_probability
    draw = 0.0
    for month in range(growth.shape[0]):
        for section in range(growth.shape[1]):
            if section == 0 or rule.growth_per_section:
                draw = uniform(source)
            growth[month, section] = FAST if draw < fast else AVERAGE if draw < not_slow else SLOW


@compiled()
def _draw_births(
    born: NDArray[np.int32], rules: Rules, edges_km: Floats, key: np.uint64
) -> tuple[Ints, Floats, Floats]:
    """Fill ``born`` on from its first row; return each new squat's section, place and length."""
    rule = rules[0]
    source = stream(key, _BIRTH_STREAM)
    room = rule.horizon_months * rule.max_new
    section, position_km, length_mm = np.empty(room, np.int64), np.empty(room), np.empty(room)
    start_km, end_km, inner_km = edges_km[0], edges_km[-1], edges_km[1:-1]
    i = 0
    for month in range(rule.horizon_months):
        for each in range(born.shape[1]):
            born[month + 1, each] = born[month, each]
        draw = rule.new_per_month + rule.new_per_month_sd * normal(source)
        # A rate under one a month, as on a short line, would otherwise round to none for ever.
        rounding = 0.5 if rule.new_per_month >= 1 else uniform(source)
        for _ in range(min(int(np.floor(draw + rounding)), rule.max_new)):
            if rule.new_uniform:
                position_km[i] = start_km + (end_km - start_km) * uniform(source)
            else:
                position_km[i] = truncated_normal(
                    source, rule.new_position_km, rule.new_position_sd_km, start_km, end_km
                )
            length_mm[i] = truncated_normal(
                source, rule.new_length_mm, rule.new_length_sd_mm, 0.0, rule.new_max_length_mm
            )
            section[i] = np.searchsorted(inner_km, position_km[i], side="right")
            born[month + 1, section[i]] += 1
            i += 1
    return section[:i], position_km[:i], length_mm[:i]


@compiled()
def _survey(state: State, rules: Rules, copy: int, month: int) -> None:
    """Replace the estimate by a new measurement, which misses some squats."""
    rule = rules[0]
    source = stream(state.key[copy], _SURVEY_STREAM + month)
    for section, first in enumerate(state.first[copy]):
        seen = 0
        for i in range(first, first + state.born[copy, month, section]):
            error_mm = rule.survey_noise_mm * normal(source)
            if uniform(source) >= rule.miss_probability:
                state.estimate_mm[copy, first + seen] = max(state.length_mm[copy, i] + error_mm, 0)
                state.estimate_km[copy, first + seen] = state.position_km[copy, i]
                seen += 1
        state.seen[copy, section] = seen


@compiled(inline="always")
def _estimate(state: State, copy: int, section: int) -> Floats:
    first = state.first[copy, section]
    return state.estimate_mm[copy, first : first + state.seen[copy, section]]


@compiled(allocates=False)
def admit(
    orders: Ints, grindings_used: Ints, known_mean_mm: Floats, rules: Rules, applied: Ints
) -> None:
    """Write the orders that stand: equations (45) and (3).

    A grinding of a rail that has had its last is refused. Past a monthly limit, the orders for
    the sections with the lowest known mean are cut, the one further down the line first.
    """
    rule = rules[0]
    for section, order in enumerate(orders):
        worn = order == GRIND and grindings_used[section] >= rule.max_grindings
        applied[section] = NOTHING if worn else order
    for kind, limit in ((GRIND, rule.grindings_per_month), (REPLACE, rule.replacements_per_month)):
        ordered = 0
        for action in applied:
            ordered += action == kind
        for _ in range(ordered - limit):
            mildest = -1
            for section, action in enumerate(applied):
                mean_mm = known_mean_mm[section]
                if action == kind and (mildest < 0 or mean_mm <= known_mean_mm[mildest]):
                    mildest = section
            applied[mildest] = NOTHING


@compiled(allocates=False)
def _grind_stretches(length_mm: Floats, position_km: Floats, law: Floats, reach_km: Floats) -> None:
    """Grind the squats inside any of the stretches; the others grow."""
    for i in range(len(length_mm)):
        action = NOTHING
        for j in range(len(reach_km)):
            if reach_km[j, 0] <= position_km[i] <= reach_km[j, 1]:
                action = GRIND
        advance(length_mm[i : i + 1], action, law)


@compiled(allocates=False)
def _advance_estimate(
    state: State, rules: Rules, law: Floats, applied: Ints, reach_km: Floats, copy: int, month: int
) -> None:
    """Algorithm 1's last step: a new survey if one is due, else a simulated average month."""
    if (month + 1) % rules[0].survey_interval_months == 0:
        _survey(state, rules, copy, month + 1)
        return
    for section, action in enumerate(applied):
        estimate_mm = _estimate(state, copy, section)
        if action == GRIND and len(reach_km):
            estimate_km = state.estimate_km[copy, state.first[copy, section] :]
            _grind_stretches(estimate_mm, estimate_km, law, reach_km)
        else:
            advance(estimate_mm, action, law)


@compiled(allocates=False)
def step(
    state: State,
    rules: Rules,
    laws: Floats,
    month: int,
    orders: Ints,
    stretches_km: Floats,
    observation: Observation,
    totals: Floats,
    lengths: Floats,
    codes: Ints,
    low: int,
    high: int,
) -> None:
    """Take copies ``low`` to ``high`` through ``month``.

    ``stretches_km[copy]`` holds what the grinder covers; with no rows it covers whole sections.
    """
    rule = rules[0]
    limit_mm, squat_limit_mm = rule.mean_limit_mm, rule.squat_limit_mm
    for copy in range(low, high):
        applied, used = codes[APPLIED, copy], state.grindings_used[copy]
        length_mm, reach_km = state.length_mm[copy], stretches_km[copy]
        admit(orders[copy], used, state.known_mean_mm[copy], rules, applied)

        spent = 0.0
        for section, action in enumerate(applied):
            first, growth = state.first[copy, section], state.growth[copy, month, section]
            squats_mm = length_mm[first : first + state.born[copy, month, section]]
            if action == GRIND and len(reach_km):
                _grind_stretches(squats_mm, state.position_km[copy, first:], laws[growth], reach_km)
            else:
                advance(squats_mm, action, laws[growth])
            used[section] = codes[USED, copy, section] = grindings_after(used[section], action)
            codes[GROWTH, copy, section] = growth + 1
            spent += rule.grinding_cost * (action == GRIND)
            spent += rule.replacement_cost * (action == REPLACE)
        if not rule.perfect_surveys:
            _advance_estimate(state, rules, laws[AVERAGE], applied, reach_km, copy, month)

        objective = true_loss = known_loss = spent
        excess_mm, severe = 0.0, 0
        for section in range(len(applied)):
            first, count = state.first[copy, section], state.born[copy, month + 1, section]
            summary = summarise(length_mm[first : first + count], rule.severe_mm)
            lengths[MEAN, copy, section], lengths[LONGEST, copy, section] = summary[:2]
            over_mm = max(summary[0] - limit_mm, summary[1] - squat_limit_mm)
            objective += summary[0]
            true_loss += summary[0] + rule.penalty * (over_mm > 0)
            excess_mm = max(excess_mm, over_mm)
            severe += summary[3]

            if not rule.perfect_surveys:
                summary = summarise(_estimate(state, copy, section), rule.severe_mm)
                count = state.seen[copy, section]
                over_mm = max(summary[0] - limit_mm, summary[1] - squat_limit_mm)
            known_loss += summary[0] + rule.penalty * (over_mm > 0)
            state.known_mean_mm[copy, section] = summary[0]
            write_section(
                observation[copy],
                section,
                summary,
                count,
                used[section],
                limit_mm,
                rule.max_grindings,
            )
        write_line(observation[copy], month + 1, rule.horizon_months, rule.survey_interval_months)

        # A true reward would give the true state away, so it follows what is known, and the
        # last month settles the difference: the return is the true one.
        state.unsettled_reward[copy] += known_loss - true_loss
        settlement = state.unsettled_reward[copy] if month + 1 == rule.horizon_months else 0.0
        totals[REWARD, copy] = rule.reward_scale * (settlement - known_loss)
        totals[OBJECTIVE, copy] = objective
        totals[VIOLATION, copy] = excess_mm / rule.range_mm  # equation (46)
        totals[SEVERE, copy] = severe
