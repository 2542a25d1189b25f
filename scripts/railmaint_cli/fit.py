"""``railmaint fit``: a growth law from repeated surveys of one line."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table, spinner
from railmaint_cli.survey_flags import SurveyFlags, read_survey_noting
from railmaint_env import InputError, Survey, SurveyFormat
from railmaint_env.readers import date_in_name, scenario_toml, write_all_atomically
from railmaint_planner.months import as_day

_MOST_DAYS_OFF = 7


@with_flag_groups
def fit(
    surveys: Annotated[list[Path], typer.Argument(help="Two or more surveys of one line.")],
    date: Annotated[
        list[str] | None,
        typer.Option(
            metavar="YYYY-MM-DD", help="Once for each survey, unless its name or rows date it."
        ),
    ] = None,
    tolerance_m: Annotated[
        float | None,
        typer.Option(
            help="How far apart two surveys may place the same squat, apart from their shift.",
            show_default="by their scatter, at least 5",
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(help="The scenario to write. The plot goes beside it, as PNG.")
    ] = Path("fitted.toml"),
    force: Annotated[bool, typer.Option("--force", help="Overwrite an existing file.")] = False,
    as_json: JsonFlag = False,
    *,
    reading: SurveyFlags,
) -> None:
    """Fit the growth of squats to repeated surveys, and write it as a scenario.

    Example: railmaint fit line-2024-03-01.csv line-2024-09-01.csv --out line.toml
    """
    if out.suffix.lower() != ".toml":
        raise InputError(f"--out names a scenario file, which ends in .toml, not {str(out)!r}")
    plot = out.with_suffix(".png")
    for path in (out, plot):
        if not force and path.exists():
            raise InputError(f"{path} exists; choose another --out, or give --force")
    read = _dated_surveys(surveys, date or (), reading.format)

    from railmaint_planner.fitting.growth import fit_growth
    from railmaint_reports.fit_picture import fit_png
    from railmaint_reports.fit_tables import fit_heading, fit_summary, fit_tables

    with spinner("Fitting"):
        result = fit_growth(read, tolerance_m)
        scenario = scenario_toml(result.scenario, fit_heading(result))
        write_all_atomically({plot: fit_png(result), out: scenario})
    for note in (*result.notes, f"Wrote {out} and {plot}."):
        print_note(note)
    if as_json:
        print_json({**fit_summary(result), "scenario": str(out), "plot": str(plot)})
    else:
        for table in fit_tables(result):
            print_table(table)


def _dated_surveys(
    paths: Sequence[Path], dates: Sequence[str], survey_format: SurveyFormat
) -> dict[datetime.date, Survey]:
    if dates and len(dates) != len(paths):
        raise InputError(f"give --date once for each of the {len(paths)} surveys, in their order")
    stated = [as_day(dates[i]) if dates else date_in_name(path) for i, path in enumerate(paths)]
    surveys = {}
    path_of = dict[datetime.date, Path]()
    for path, stated_day in zip(paths, stated, strict=True):
        read = read_survey_noting(path, survey_format)
        day = _settled_date(path, stated_day, read.surveyed)
        if day in path_of:
            raise InputError(f"{path_of[day]} and {path} are both dated {day}; leave one out")
        surveys[day] = read.survey
        path_of[day] = path
    return surveys


def _settled_date(
    path: Path, stated: datetime.date | None, in_rows: datetime.date | None
) -> datetime.date:
    """A file is often named for the day of its export, and the growth would be off by as much."""
    if stated and in_rows and abs((stated - in_rows).days) > _MOST_DAYS_OFF:
        print_note(
            f"{path}: warning: It is taken to be of {stated}, but its latest row is of {in_rows}; "
            "--date gives the day on which it was measured."
        )
    if (day := stated or in_rows) is None:
        raise InputError(
            f"cannot tell the date of {path}; put one date such as 2024-03-01 in its name, "
            "or give --date once for each survey"
        )
    return day
