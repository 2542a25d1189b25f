"""``railmaint init``: files to start from."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.line_flags import FileFlags, LineFlags
from railmaint_cli.output import JsonFlag, print_json, print_note, print_text
from railmaint_cli.stages import stages
from railmaint_cli.survey_flags import SurveyFlags, print_survey_notes
from railmaint_env import InputError, Scenario, Survey, SurveyFormat
from railmaint_env.readers import (
    SurveyFile,
    folded,
    format_as_settings,
    history_with,
    plan_files,
    read_tracks,
    scenario_toml,
    write_all_atomically,
)
from railmaint_env.simulation import SECTION_KM, named_extent_km

_HEADING = """\
A railmaint scenario. To change a value, remove the "# " before it.
The values shown are those of Su et al. (2017). With your own survey, the line, the rate of new
squats and the hours for a section follow the survey. `railmaint plan` also has a repair crew,
limits single squats and prices work by the km, and lists each value that it assumes."""


@with_flag_groups
def init(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
    survey: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Your survey, for the sections to cover. Repeatable."),
    ] = None,
    month: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM", help="For which the example is dated.", show_default="next month"
        ),
    ] = None,
    as_json: JsonFlag = False,
    *,
    files: FileFlags,
    line: LineFlags,
    reading: SurveyFlags,
) -> None:
    """Write a commented scenario.toml, with an example line or for a survey of your own.

    The scenario keeps every flag given here, so that `railmaint plan` needs none of them.

    Example: railmaint init --survey survey.csv --line-name "North line" --currency EUR
    """
    scenario = folder / "scenario.toml"
    given = line.applied_to(Scenario())
    contents: dict[Path, bytes] = {}
    history = files.history
    if survey:
        if month:
            raise InputError("--month dates the example, so it does not go with --survey")
        given = _covering(given, survey, reading.format, line.section_km)
        surveys = survey
        history = history or folder / "history.csv"
        files = replace(files, history=history)
    elif reading.format != SurveyFormat() or line.section_km != SECTION_KM:
        raise InputError("--section-km and the flags for reading a survey need --survey FILE")
    else:
        from railmaint_cli.example import LINE_NAME

        given = given.with_defaults({"line": {"name": LINE_NAME}})
        surveys, files, contents = _example(folder, month, files)
    if history and not history.exists():
        contents[history] = history_with(history, [])
    for key, path in vars(files).items():
        if isinstance(path, Path) and path not in contents and not path.is_file():
            raise InputError(f"--{key.replace('_', '-')}: there is no file {path}")
    listed = _listed_files(folder, surveys, files) | format_as_settings(reading.format)
    contents[scenario] = scenario_toml(given.updated({"files": listed}), _HEADING).encode()
    for path, content in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and differs; give another folder")
    write_all_atomically(contents)
    if as_json:
        written = {"scenario": scenario, "survey": surveys[-1], "history": files.history}
        print_json({name: str(path) for name, path in written.items()})
    else:
        print_text(f"Wrote {', '.join(map(str, reversed(contents)))}.")
        month_flag = f" --month {month.strip()}" if month else ""
        print_text(f"Next: railmaint plan --scenario {_quoted(str(scenario))}{month_flag}")


def _example(
    folder: Path, month: str | None, own: FileFlags
) -> tuple[list[Path], FileFlags, dict[Path, bytes]]:
    """The example's surveys, its other files unless ``own`` names some, and what to write."""
    from railmaint_cli import example
    from railmaint_planner.months import as_month, months_on

    if own.surveyed:
        raise InputError("--surveyed needs --survey FILE; --month dates the example")
    first_day = as_month(month) if month else months_on(date.today(), 1)
    dates = example.survey_dates(first_day)
    files = replace(
        own,
        surveyed=[day.isoformat() for day in dates.values()],
        history=own.history or folder / example.HISTORY,
        windows=own.windows or folder / example.WINDOWS,
        no_grind=own.no_grind or folder / example.NO_GRIND,
    )
    surveys = [folder / name for name in dates]
    used = {*surveys, files.history, files.windows, files.no_grind}
    contents = {folder / name: text for name, text in example.example_files(first_day).items()}
    return surveys, files, {path: text for path, text in contents.items() if path in used}


def _covering(
    given: Scenario, surveys: Sequence[Path], survey_format: SurveyFormat, section_km: float
) -> Scenario:
    """``given`` with sections that cover the surveys, unless these are of several lines."""
    from railmaint_planner.inputs.sections import fixed_line

    tracks: list[SurveyFile] = []
    for path in surveys:
        with stages("Reading the survey") as progress:
            within_km = named_extent_km(given)
            tracks += read_tracks(path, survey_format, within_km=within_km, progress=progress)
        print_survey_notes(path, tracks[-1])
    if len({folded(each.line) for each in tracks if each.line}) > 1:
        print_note("The survey has several lines, so the sections of each will follow its squats.")
        return given.updated({"order": {"section_km": section_km}})
    squats = Survey(
        np.concatenate([each.survey.position_km for each in tracks]),
        np.concatenate([each.survey.length_mm for each in tracks]),
    )
    is_one_track = len({each.track for each in tracks}) == 1
    track = tracks[-1].track if is_one_track else None
    return fixed_line(given, replace(tracks[-1], survey=squats, track=track), section_km)


def _listed_files(folder: Path, surveys: Sequence[Path], files: FileFlags) -> dict[str, Any]:
    """The paths of ``[files]``, as seen from the scenario's folder."""
    days = plan_files(Scenario(), surveys, surveyed=files.surveyed).surveyed
    listed: dict[str, Any] = {
        "surveys": [
            {"file": _seen_from(folder, path), "date": day}
            for path, day in zip(surveys, days, strict=True)
        ]
    }
    for key, path in vars(files).items():
        if isinstance(path, Path):
            listed[key] = _seen_from(folder, path)
    return listed


def _seen_from(folder: Path, path: Path) -> str:
    path = path.parent.resolve() / path.name  # a link to the latest survey stays a link
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive of Windows
        return path.as_posix()


def _quoted(word: str) -> str:
    """Double quotes, unlike ``shlex.quote``'s single ones, also work on Windows."""
    return word if re.fullmatch(r"[\w./\\:=+-]+", word) else f'"{word}"'
