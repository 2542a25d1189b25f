"""``railmaint fit``: a growth law from repeated surveys of one line."""

import datetime
import re
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railmaint_bench.tables import TextTable
from railmaint_cli.dates import parse_date
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table
from railmaint_cli.survey_flags import read_survey_noting, with_survey_flags
from railmaint_env.errors import InputError
from railmaint_env.files import write_atomically
from railmaint_env.scenario_file import scenario_toml
from railmaint_env.surveys import SurveyFormat

if TYPE_CHECKING:
    from railmaint_env.fitting.growth import GrowthFit, Piece

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")


@with_survey_flags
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
    survey_format: SurveyFormat,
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
    read = {day: read_survey_noting(path, survey_format).survey for day, path in dated.items()}

    from railmaint_env.fitting.growth import fit_growth
    from railmaint_env.fitting.picture import fit_png

    result = fit_growth(read, tolerance_m)
    write_atomically(plot, fit_png(result))
    write_atomically(out, scenario_toml(result.scenario, _heading(result)))
    for note in (*result.notes, f"Wrote {out} and {plot}."):
        print_note(note)
    if as_json:
        print_json({**_summary(result), "scenario": str(out), "plot": str(plot)})
    else:
        _print(result)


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


def _summary(result: "GrowthFit") -> dict[str, Any]:
    return {
        "rmse_mm": result.rmse_mm,
        "pieces": [asdict(piece) for piece in result.pieces],
        "intervals": [
            {
                "start": each.start.isoformat(),
                "end": each.end.isoformat(),
                "squats": each.squats,
                "matched": len(each.pairs),
                "treated": int(each.treated.sum()),
                "used": int(each.used.sum()),
            }
            for each in result.intervals
        ],
        "growth": result.scenario.growth.model_dump(exclude_unset=True),
        "notes": result.notes,
    }


def _growth(piece: "Piece") -> str:
    error = "(default)" if piece.standard_error_mm is None else f"± {piece.standard_error_mm:.2f}"
    return f"{piece.growth_mm:.2f} {error}"


def _error(result: "GrowthFit") -> str:
    return f"The fit's error in a squat's next measured length is {result.rmse_mm:.2f} mm (RMS)."


def _heading(result: "GrowthFit") -> str:
    first, last = result.intervals[0].start, result.intervals[-1].end
    lines = [
        f"Growth fitted to {len(result.intervals) + 1} surveys, from {first} to {last}.",
        _error(result),
        *(
            f"{piece.name.title()} squats of {piece.length_mm:.0f} mm: {_growth(piece)} mm a "
            f"month, from {piece.pairs} pairs."
            for piece in result.pieces
        ),
        *result.notes,
    ]
    return "\n".join(textwrap.fill(line, 96) for line in lines)


def _print(result: "GrowthFit") -> None:
    intervals = _summary(result)["intervals"]
    rows = [[str(value) for value in each.values()] for each in intervals]
    print_table(TextTable("Squats from one survey to the next", list(intervals[0]), rows))
    title = "Growth in a mean month (mm, ± one standard error)"
    header = ["squats", "pairs", "at length (mm)", "growth", "default"]
    rows = [
        [p.name, str(p.pairs), f"{p.length_mm:.0f}", _growth(p), f"{p.default_growth_mm:.2f}"]
        for p in result.pieces
    ]
    print_table(TextTable(title, header, rows, _error(result)))
