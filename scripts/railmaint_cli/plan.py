"""``railmaint plan``: this month's work order for a real line."""

import datetime
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from railmaint_cli.dates import parse_month
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table, print_text, spinner
from railmaint_cli.scenario_flags import (
    ScenarioFlag,
    SetFlag,
    chosen_scenario,
    note_slow_solver,
    parse_value,
)
from railmaint_cli.survey_flags import survey_notes, with_survey_flags
from railmaint_env import SurveyFormat
from railmaint_env.files import write_atomically
from railmaint_env.line import SECTION_KM, cover, lay_out, named_extent_km
from railmaint_env.surveys import read_survey_file

_SQUATS_SHOWN = 10


def _own(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Your line")


@with_survey_flags
def plan(
    survey: Annotated[Path, typer.Argument(help="A CSV or xlsx file of squats.")],
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Of the work.", show_default="next month")
    ] = None,
    agent: Annotated[str, typer.Option(help="An agent's name, or a model's path.")] = "lifecycle",
    post_processor: Annotated[
        str, typer.Option(help="Slots and clusters: exact or scip.")
    ] = "exact",
    timetable: Annotated[Path | None, _own("A weekly table; see timetable.", "FILE")] = None,
    start_km: Annotated[float | None, _own("Where the first section starts.")] = None,
    end_km: Annotated[float | None, _own("Where the last section ends.")] = None,
    section_km: Annotated[float, _own("Length of a section.")] = SECTION_KM,
    sections: Annotated[int | None, _own("Number of sections, instead.")] = None,
    grindings_used: Annotated[str | None, _own("One number, or one a section.", "7,8,7")] = None,
    squat_limit_mm: Annotated[str | None, _own("Limit on a single squat, or none.", "MM")] = None,
    grinding_kmh: Annotated[float | None, _own("The machine's working speed.")] = None,
    grinding_cost: Annotated[float | None, _own("Of one section.")] = None,
    replacement_cost: Annotated[float | None, _own("Of one section.")] = None,
    max_slots: Annotated[int | None, _own("Closures in the month.")] = None,
    scenario: ScenarioFlag = None,
    settings: SetFlag = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the HTML, JSON and CSV.", show_default="in results/"),
    ] = None,
    as_json: JsonFlag = False,
    *,
    survey_format: SurveyFormat,
) -> None:
    """Say what to grind or replace, on which night, from which kilometre to which.

    Example: railmaint plan survey.csv --month 2027-03 --grindings-used 4
    """
    from railmaint_bench.order_caveats import assumed_values
    from railmaint_bench.order_record import order_csv_files, order_record
    from railmaint_bench.order_tables import DISCLAIMER, order_tables
    from railmaint_bench.reports.order_page import order_page
    from railmaint_env.timetable import read_hourly_cost
    from railmaint_solvers.work_order import plan_month, planners_defaults

    flags: dict[str, dict[str, Any]] = {
        "line": {
            "start_km": start_km,
            "end_km": end_km,
            "sections": sections,
            "grindings_used": grindings_used and parse_value(grindings_used),
        },
        "limits": {"squat_mm": squat_limit_mm and parse_value(squat_limit_mm)},
        "machine": {"grinding_kmh": grinding_kmh},
        "costs": {"per_grinding": grinding_cost, "per_replacement": replacement_cost},
        "slots": {"max_slots": max_slots, "hourly_cost": timetable and read_hourly_cost(timetable)},
    }
    given = chosen_scenario(scenario, settings).updated(
        {table: {k: v for k, v in row.items() if v is not None} for table, row in flags.items()}
    )
    next_month = (datetime.date.today().replace(day=28) + datetime.timedelta(4)).replace(day=1)
    first_day = next_month if month is None else parse_month(month)
    read = read_survey_file(survey, survey_format, within_km=named_extent_km(given))
    settled, squats = lay_out(planners_defaults(cover(given, read.survey, section_km)), read.survey)
    note_slow_solver(post_processor, squats)
    with spinner("Planning"):
        order = plan_month(settled, squats, first_day, agent, post_processor)

    assumptions = assumed_values(given, settled, agent)
    assumptions[1:1] = [f"{survey.name}: {note}" for note in survey_notes(read)]
    if month is None:
        assumptions.insert(1, "The work is in the next calendar month; give --month for another.")
    record = {**order_record(order, assumptions), "skipped_rows": read.skipped}
    out = out or Path("results", f"{survey.stem}-{record['month']}")
    write_atomically(out / "order.html", order_page(order, record, survey.name))
    write_atomically(out / "order.json", json.dumps(record, indent=1) + "\n")
    for name, text in order_csv_files(record).items():
        # With a byte-order mark, without which Excel misreads labels.
        write_atomically(out / name, text.encode("utf-8-sig"))

    if as_json:
        print_json(record)
    else:
        print_text(f"Work order for {first_day:%B %Y}. {DISCLAIMER}\n")
        if record["warnings"]:
            print_text("\n- ".join(["Warnings", *record["warnings"]]) + "\n")
        for table in order_tables(record, _SQUATS_SHOWN):
            print_table(table)
        print_text("\n- ".join(["Assumed values", *assumptions]))
    if read.skipped:
        print_note(f"{survey}: bad rows skipped: {read.skipped:,}.")
    print_note(f"Wrote order.html, order.json and CSV files in {out}.")
