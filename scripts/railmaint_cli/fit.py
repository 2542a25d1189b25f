"""``railmaint fit``: a growth law from repeated surveys of one line."""

import datetime
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.dates import parse_date
from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table
from railmaint_cli.survey_flags import SurveyFlags, read_survey_noting
from railmaint_env import InputError
from railmaint_env.readers import scenario_toml, write_all_atomically

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")


@with_flag_groups
def fit(
    surveys: Annotated[list[Path], typer.Argument(help="Two or more surveys of one line.")],
    date: Annotated[
        list[str] | None,
        typer.Option(
            metavar="YYYY-MM-DD", help="Once for each survey, unless their names hold the dates."
        ),
    ] = None,
    tolerance_m: Annotated[
        float, typer.Option(help="How far apart two surveys may place the same squat.")
    ] = 5.0,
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
    dated = _dated(surveys, date or ())
    read = {day: read_survey_noting(path, reading.format).survey for day, path in dated.items()}

    from railmaint_planner.fitting.growth import fit_growth
    from railmaint_reports.fit_picture import fit_png
    from railmaint_reports.fit_tables import fit_heading, fit_summary, fit_tables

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


def _dated(paths: Sequence[Path], dates: Sequence[str]) -> dict[datetime.date, Path]:
    if dates and len(dates) != len(paths):
        raise InputError(f"give --date once for each of the {len(paths)} surveys, in their order")
    dated: dict[datetime.date, Path] = {}
    for index, path in enumerate(paths):
        day = parse_date(dates[index] if dates else _date_in_name(path))
        if day in dated:
            raise InputError(f"{dated[day]} and {path} are both dated {day}; leave one out")
        dated[day] = path
    return dated


def _date_in_name(path: Path) -> str:
    found = _DATE_IN_NAME.findall(path.name)
    if len(found) != 1:
        raise InputError(
            f"cannot tell the date of {path}; put one date such as 2024-03-01 in its name, "
            "or give --date once for each survey"
        )
    year, _, month, day = found[0]
    return f"{year}-{month}-{day}"
