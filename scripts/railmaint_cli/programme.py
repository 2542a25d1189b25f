"""``railmaint programme``: the coming years of a real line, and what a budget buys."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.line_flags import FileFlags, LineFlags
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table, print_text, spinner
from railmaint_cli.planning_inputs import OutFlag, PlannerFlags, SurveysArgument, planning_inputs
from railmaint_cli.scenario_flags import ScenarioFlags
from railmaint_cli.survey_flags import SurveyFlags
from railmaint_env import InputError

if TYPE_CHECKING:
    from railmaint_planner import Programme

_RENEWALS_SHOWN = 15
_AMOUNT = re.compile(r"(?P<number>(?:\d[\d_]*\.?\d*|\.\d+)(?:e\+?\d{1,2})?)\s*(?P<unit>[km]?)")
_UNITS = {"": 1.0, "k": 1e3, "m": 1e6}


@with_flag_groups
def programme(
    context: typer.Context,
    survey: SurveysArgument = None,
    years: Annotated[int, typer.Option(help="How many years to play, up to 10.")] = 5,
    budgets: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,C",
            help="Yearly budgets to compare, such as 800k,1.2M. The first gives the order.",
            show_default="--budget, or none",
        ),
    ] = None,
    out: OutFlag = None,
    as_json: JsonFlag = False,
    *,
    planner: PlannerFlags,
    files: FileFlags,
    line: LineFlags,
    scenario: ScenarioFlags,
    reading: SurveyFlags,
) -> None:
    """Play the coming years: the work, the spending, the rail to order, and what a budget buys.

    It takes the inputs of `railmaint plan`, and its first month is that order.

    Example: railmaint programme --scenario scenario.toml --years 5 --budgets 300k,200k,100k
    """
    from railmaint_planner import programme
    from railmaint_reports.programme_files import write_programme

    amounts = [] if budgets is None else parse_amounts(budgets)
    if amounts and line.budget is not None:
        raise InputError("give --budget or --budgets, not both")
    with planning_inputs(context, survey, planner, files, line, scenario, reading) as inputs:
        result = programme(years=years, budgets=amounts, **inputs.arguments)
    out = out or Path("results", f"{inputs.surveys[-1].stem}-{result.month}-programme")
    with spinner("Writing the programme"):
        write_programme(result, inputs.survey_name, out)
    if as_json:
        print_json(result.to_dict())
        for warning in result.warnings:
            print_note(f"warning: {warning}")
    else:
        _print_programme(result)
    print_note(f"Wrote programme.html, programme.xlsx, programme.json and CSV files in {out}.")


def parse_amounts(text: str) -> list[float]:
    """Amounts with commas between them. k stands for a thousand, and M for a million.

    >>> parse_amounts("0, 800k,1.2M")
    [0.0, 800000.0, 1200000.0]
    """
    parts = [part.strip() for part in text.split(",")]
    # In 250,000 and 1,500,000, the commas part thousands, and not budgets.
    if any(re.fullmatch(r"0\d\d", part) for part in parts) or re.fullmatch(r"\d\d?(,\d{3})+", text):
        raise InputError(
            f"--budgets {text}: commas part the budgets, so write no thousands mark, as in "
            "250000,1.5M"
        )
    amounts = []
    for part in parts:
        if (found := _AMOUNT.fullmatch(part.lower())) is None:
            raise InputError(f"--budgets: {part!r} is not an amount, such as 250000 or 1.5M")
        amounts.append(round(float(found["number"].replace("_", "")) * _UNITS[found["unit"]], 6))
    return amounts


def _print_programme(result: "Programme") -> None:
    from railmaint_reports.programme_tables import (
        budgets_table,
        fixes_table,
        headline,
        renewals_table,
        years_table,
    )

    print_text("\n".join(headline(result)) + "\n")
    if result.warnings:
        print_text("\n- ".join(["Warnings", *result.warnings]) + "\n")
    if result.budgets[0].amount is not None:
        print_table(budgets_table(result))
    print_table(years_table(result, result.budgets[0]))
    print_table(renewals_table(result, _RENEWALS_SHOWN))
    if result.order.fixes:
        print_table(fixes_table(result.order))
