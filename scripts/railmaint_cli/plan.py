"""``railmaint plan``: this month's work order for a real line."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.line_flags import FileFlags, LineFlags
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table, print_text, spinner
from railmaint_cli.planning_inputs import OutFlag, PlannerFlags, SurveysArgument, planning_inputs
from railmaint_cli.scenario_flags import ScenarioFlags
from railmaint_cli.survey_flags import SurveyFlags

if TYPE_CHECKING:
    from railmaint_planner import WorkOrder

_SQUATS_SHOWN = 5


@with_flag_groups
def plan(
    context: typer.Context,
    survey: SurveysArgument = None,
    out: OutFlag = None,
    as_json: JsonFlag = False,
    *,
    planner: PlannerFlags,
    files: FileFlags,
    line: LineFlags,
    scenario: ScenarioFlags,
    reading: SurveyFlags,
) -> None:
    """Say which squats to repair, and what to grind on which night, or to replace.

    The scenario that `railmaint init` writes names the files, so they need no flags.

    Example: railmaint plan --scenario scenario.toml --month 2027-03
    """
    from railmaint_planner import plan
    from railmaint_reports.order_files import write_order

    with planning_inputs(context, survey, planner, files, line, scenario, reading) as inputs:
        order = plan(**inputs.arguments)
    out = out or Path("results", f"{inputs.surveys[-1].stem}-{order.month}")
    with spinner("Writing the order"):
        write_order(order, inputs.survey_name, out)
    if as_json:
        print_json(order.to_dict())
        for warning in order.warnings:
            print_note(f"warning: {warning}")
    else:
        _print_order(order, inputs.survey_name)
    print_note(f"Wrote order.html, order.xlsx, order.json and CSV files in {out}.")


def _print_order(order: "WorkOrder", survey_name: str) -> None:
    from railmaint_reports.order_sheet import order_sheet
    from railmaint_reports.order_tables import (
        hot_spots_table,
        left_to_the_page,
        programme_table,
        untreated_table,
    )

    sheet = order_sheet(order, survey_name)
    print_text(sheet.title)
    print_text(" ".join(f"{name}: {value}." for name, value in sheet.facts) + "\n")
    print_table(sheet.urgent)
    if sheet.warnings:
        print_text("\n- ".join(["Warnings", *sheet.warnings]) + "\n")
    for table in sheet.jobs:
        print_table(table)
    print_text(f"{sheet.total}\n{sheet.method}\n")
    if order.hot_spots:
        print_table(hot_spots_table(order, _SQUATS_SHOWN))
    if order.untreated:
        print_table(untreated_table(order, _SQUATS_SHOWN))
    print_table(programme_table(order))
    print_text(left_to_the_page(order))
