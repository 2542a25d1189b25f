"""``railmaint plan``: this month's work order for a real line."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railmaint_bench.interrupts import raise_if_interrupted
from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.line_flags import FileFlags, LineFlags
from railmaint_cli.output import (
    JsonFlag,
    print_json,
    print_note,
    print_table,
    print_text,
    spinner,
)
from railmaint_cli.repeated_flags import repeated_flag_warnings
from railmaint_cli.scenario_flags import ScenarioFlags, note_slow_solver
from railmaint_cli.stages import stages
from railmaint_cli.survey_flags import SurveyFlags
from railmaint_env import InputError, Survey, read_survey_file
from railmaint_env.readers import PlanFiles, plan_files, read_history

if TYPE_CHECKING:
    from railmaint_planner import WorkOrder

_SQUATS_SHOWN = 5


@with_flag_groups
def plan(
    context: typer.Context,
    survey: Annotated[
        list[Path] | None,
        typer.Argument(
            help="CSV or xlsx files of squats. Several add up, by their dates.",
            show_default="the scenario's",
        ),
    ] = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Of the work.", show_default="next month")
    ] = None,
    agent: Annotated[
        str, typer.Option(help="A name, file.py:Name, module:Name, or a model's path.")
    ] = "lifecycle",
    post_processor: Annotated[
        str | None,
        typer.Option(help="Slots and clusters: joint, exact or scip.", show_default="joint"),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the HTML, JSON and CSV.", show_default="in results/"),
    ] = None,
    as_json: JsonFlag = False,
    *,
    files: FileFlags,
    line: LineFlags,
    scenario: ScenarioFlags,
    reading: SurveyFlags,
) -> None:
    """Say which squats to repair, and what to grind on which night, or to replace.

    The scenario that `railmaint init` writes names the files, so they need no flags.

    Example: railmaint plan --scenario scenario.toml --month 2027-03
    """
    from railmaint_planner import PlanOptions, plan
    from railmaint_reports.order_files import write_order

    warnings = list(repeated_flag_warnings(context))
    named = vars(files).copy()
    if survey and len(survey) == 1 and files.surveyed and len(files.surveyed) > 1:
        named["surveyed"] = files.surveyed[-1]
        warnings.append(
            f"--surveyed is given {len(files.surveyed)} times, and only the last counts: "
            f"{files.surveyed[-1]}."
        )
    given = line.applied_to(scenario.chosen())
    chosen = plan_files(given, survey, survey_format=reading.format, **named)
    paths = [Path(each) for each in chosen.surveys if not isinstance(each, Survey)]
    warnings += _unused_files(paths[-1], scenario, chosen)
    if post_processor and post_processor.endswith("scip"):
        note_slow_solver(post_processor, read_survey_file(paths[-1], chosen.survey_format).survey)
    with stages("Reading the files") as show:

        def progress(stage: str, done: int, total: int) -> None:
            raise_if_interrupted()  # an agent may have caught Ctrl-C by mistake
            show(stage, done, total)

        options = PlanOptions(
            agent=agent,
            post_processor=post_processor,
            section_km=line.section_km,
            survey_format=reading.format,
            progress=progress,
            warnings=tuple(warnings),
        )
        order = plan(survey, given, month=month, options=options, **named)
    survey_name = ", ".join(path.name for path in paths)
    out = out or Path("results", f"{paths[-1].stem}-{order.month}")
    with spinner("Writing the order"):
        write_order(order, survey_name, out)
    if as_json:
        print_json(order.to_dict())
        for warning in order.warnings:
            print_note(f"warning: {warning}")
    else:
        _print_order(order, survey_name)
    print_note(f"Wrote order.html, order.json and CSV files in {out}.")


def _unused_files(survey: Path, scenario: ScenarioFlags, files: PlanFiles) -> Iterator[str]:
    """What ``init`` wrote counts only with its flag, which is easily forgotten."""
    if not scenario.scenario and (path := _nearby(survey, "scenario.toml")):
        yield f"{path} is not used; give --scenario {path} to plan with it."
    if files.history is None and (path := _nearby(survey, "history.csv")) and _lists_work(path):
        yield f"{path} is not used; give --history {path} to count the work in it."


def _nearby(survey: Path, name: str) -> Path | None:
    return next((path for path in (Path(name), survey.with_name(name)) if path.is_file()), None)


def _lists_work(path: Path) -> bool:
    try:
        return bool(read_history(path).jobs)
    except InputError:  # some other file of that name
        return False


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
