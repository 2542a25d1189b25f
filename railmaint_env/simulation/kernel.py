"""The compiled reset and step, over any range of a batch. Every env runs on these.

Where ``extras`` or ``corridor`` is None, numba leaves out each branch that needs it, with all that
it calls. So a simple scenario does not wait for the code of the others to compile.
"""

from railmaint_env.compiled import as_index, compiled
from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.laws import AVERAGE
from railmaint_env.simulation.accounts import open_accounts, price_work, settle_accounts
from railmaint_env.simulation.admission import admit_orders, report_orders
from railmaint_env.simulation.drawn_lines import draw_by_km, draw_by_section, draw_true_growth
from railmaint_env.simulation.future import Scratch, draw_future
from railmaint_env.simulation.observing import observe
from railmaint_env.simulation.rules import Rules
from railmaint_env.simulation.state import Corridor, Extras, Report, Start, State
from railmaint_env.simulation.surveying import inspect_on_foot, start_knowledge, update_knowledge
from railmaint_env.simulation.treatment import advance_squats, repair_squats, summarise_start


@compiled(allocates=False)
def reset(
    state: State,
    extras: Extras | None,
    corridor: Corridor | None,
    report: Report,
    rules: Rules,
    start: Start,
    scratch: Scratch,
    low: int,
    high: int,
) -> None:
    """Draw the future of the copies from ``low`` up to ``high``, and observe them.

    A drawn line is written into ``start``, so that and ``scratch`` cannot be shared by threads.
    """
    rule = rules[0]
    for each in range(low, high):
        copy = as_index(each)
        line = state.lines[copy]
        sections = state.sections[copy]
        if extras is not None:
            if rule.drawn_enabled and not rule.by_km_enabled:
                draw_by_section(line, scratch.normals[0], sections, rule, start)
            if corridor is not None:  # noqa: SIM102
                if rule.drawn_enabled and rule.by_km_enabled:
                    draw_by_km(line, scratch.normals[0], sections, rule, start)
            draw_true_growth(line, sections, extras.accounts[copy], rule, start.edges_km)
        for index in range(len(sections)):
            sections[index].start_squats = start.first[index + 1] - start.first[index]
        draw_future(state, rule, start, scratch, copy, 0)
        summarise_start(state, report, rule, copy)
        if extras is not None:
            start_knowledge(state, extras, corridor, rule, copy)
            open_accounts(state, extras, corridor, report, rule, copy)
        observe(state, extras, corridor, report, rule, copy, 0)


@compiled(allocates=False)
def step(
    state: State,
    extras: Extras | None,
    corridor: Corridor | None,
    report: Report,
    rules: Rules,
    effects: Floats,
    orders: Ints,
    month: int,
    low: int,
    high: int,
) -> None:
    """Take the copies from ``low`` up to ``high`` through ``month``, phase by phase."""
    rule = rules[0]
    for each in range(low, high):
        copy = as_index(each)
        admit_orders(state, corridor, rule, orders[copy], report.applied[copy], copy)
        if extras is not None:
            if corridor is not None:
                inspect_on_foot(state, extras, corridor, rule, orders[copy], copy, month)
            repair_squats(state, extras, corridor, report, rule, effects[AVERAGE], copy)
        price_work(state, extras, corridor, report, rule, orders[copy], copy)
        advance_squats(state, extras, report, rule, effects, copy, month)
        if extras is not None:
            update_knowledge(state, extras, corridor, report, rule, effects[AVERAGE], copy, month)
        observe(state, extras, corridor, report, rule, copy, month + 1)
        settle_accounts(state, extras, corridor, report, rule, copy, month)
        report_orders(corridor, report, orders[copy], copy)
