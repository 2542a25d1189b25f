"""What each section is worth: the life left in its rail, less the work stored up in its squats.

The last month is charged the fall in that value, so that it does not pay to leave a mess behind.
Both functions write one line's values into ``extras.values``.
"""

from railmaint_env.compiled import as_index, compiled, inner
from railmaint_env.compiled.lanes import smaller
from railmaint_env.model.laws import life_left
from railmaint_env.simulation.rules import Rule, Rules
from railmaint_env.simulation.state import Corridor, Extras, Record, Report, State


@inner()
def value_truth(
    state: State,
    extras: Extras,
    corridor: Corridor | None,
    report: Report,
    rule: Rule,
    copy: int,
    month: int,
) -> None:
    """The true values at the start of ``month``."""
    for index in range(state.sections.shape[1]):
        section = state.sections[copy, index]
        extras.values[copy, index] = _rail_value(section, report.mean_mm[copy, index], rule)
    if corridor is not None:
        _deduct_squats(state, extras, corridor, rule, copy, month, True)


@inner()
def value_known(
    state: State, extras: Extras, corridor: Corridor | None, rule: Rule, copy: int
) -> None:
    """The values by what is known now."""
    for index in range(state.sections.shape[1]):
        section = state.sections[copy, index]
        extras.values[copy, index] = _rail_value(section, section.known_mean_mm, rule)
    if corridor is not None:
        _deduct_squats(state, extras, corridor, rule, copy, 0, False)


@compiled(allocates=False)
def value_all_known(state: State, extras: Extras, corridor: Corridor | None, rules: Rules) -> None:
    """``value_known`` for every line of a batch."""
    for copy in range(len(state.sections)):
        value_known(state, extras, corridor, rules[0], as_index(copy))


@inner(inlined=True)
def _rail_value(section: Record, mean_mm: float, rule: Rule) -> float:
    counted_mm = mean_mm if rule.mean_wears_rail else 0.0
    left = life_left(section.grindings_used, counted_mm, rule.max_grindings, rule.depth_mm)
    return float(rule.value_share * section.replacement_cost * left)


@inner()
def _deduct_squats(
    state: State, extras: Extras, corridor: Corridor, rule: Rule, copy: int, month: int, truth: bool
) -> None:
    """Price each millimetre by the cheaper of its share of a repair, and of grinding its cell.

    The cells have a fixed length, so the price does not depend on how the line is cut.
    """
    in_cell = corridor.cell_squats[copy]
    if not len(in_cell):
        return
    for cell in range(len(in_cell)):
        in_cell[cell] = 0
    is_estimate = not (truth or rule.perfect_surveys)
    length_mm = extras.estimate_mm[copy] if is_estimate else state.length_mm[copy]
    for is_counting in (True, False):
        for index in range(state.sections.shape[1]):
            section = state.sections[copy, index]
            count = state.born[copy, month, index] if truth else section.known_squats
            for at in range(section.first, section.first + count):
                squat = extras.estimate_of[copy, at] if is_estimate else at
                along_km = state.position_km[copy, squat] - corridor.jobs.edges_km[0]
                cell = as_index(smaller(along_km / rule.cell_km, len(in_cell) - 1))
                if is_counting:
                    in_cell[cell] += 1
                else:
                    by_grinding = rule.cell_grinding_per_mm / in_cell[cell]
                    price = smaller(rule.repair_per_mm, by_grinding)
                    extras.values[copy, index] -= price * length_mm[at]
