"""``railmaint plan``: this month's work order for a real line."""

from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.dates import parse_month
from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.line_flags import LineFlags
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table, print_text, spinner
from railmaint_cli.scenario_flags import (
    ScenarioFlags,
    note_slow_solver,
)
from railmaint_cli.survey_flags import SurveyFlags

_SQUATS_SHOWN = 10


@with_flag_groups
def plan(
    survey: Annotated[Path, typer.Argument(help="A CSV or xlsx file of squats.")],
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Of the work.", show_default="next month")
    ] = None,
    agent: Annotated[str, typer.Option(help="An agent's name, or a model's path.")] = "lifecycle",
    post_processor: Annotated[
        str, typer.Option(help="Slots and clusters: exact or scip.")
    ] = "exact",
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the HTML, JSON and CSV.", show_default="in results/"),
    ] = None,
    as_json: JsonFlag = False,
    *,
    line: LineFlags,
    scenario: ScenarioFlags,
    reading: SurveyFlags,
) -> None:
    """Say what to grind or replace, on which night, from which kilometre to which.

    Example: railmaint plan survey.csv --month 2027-03 --grindings-used 4
    """
    from railmaint_planner import plan
    from railmaint_planner.record import order_record
    from railmaint_reports.order_files import write_order
    from railmaint_reports.order_tables import DISCLAIMER, order_tables

    with spinner("Planning"):
        order = plan(
            survey,
            line.applied_to(scenario.chosen()),
            month=None if month is None else parse_month(month),
            agent=agent,
            post_processor=post_processor,
            section_km=line.section_km,
            survey_format=reading.format,
        )
    note_slow_solver(post_processor, order.situation.survey)
    record = order_record(order)
    out = out or Path("results", f"{survey.stem}-{record['month']}")
    write_order(order, record, survey.name, out)
    if as_json:
        print_json(record)
        for warning in order.reading_warnings:
            print_note(f"warning: {warning}")
    else:
        print_text(f"Work order for {order.month:%B %Y}. {DISCLAIMER}\n")
        if record["warnings"]:
            print_text("\n- ".join(["Warnings", *record["warnings"]]) + "\n")
        for table in order_tables(record, _SQUATS_SHOWN):
            print_table(table)
        print_text("\n- ".join(["Assumed values", *order.assumptions]))
    print_note(f"Wrote order.html, order.json and CSV files in {out}.")
