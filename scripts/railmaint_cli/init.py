"""``railmaint init``: files to start from."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.line_flags import LineFlags
from railmaint_cli.output import JsonFlag, print_json, print_text
from railmaint_cli.survey_flags import SurveyFlags, read_survey_noting
from railmaint_env import InputError, Scenario, SurveyFormat
from railmaint_env.readers import DATA, history_with, scenario_toml, write_all_atomically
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
        Path | None, typer.Option(metavar="FILE", help="Fix the sections to cover this survey.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    line: LineFlags,
    reading: SurveyFlags,
) -> None:
    """Write a commented scenario.toml, with an example survey or for a survey of your own.

    Example: railmaint init --survey survey.csv --line-name "North line" --currency EUR
    """
    scenario, given = folder / "scenario.toml", line.applied_to(Scenario())
    files, paths = {}, {"scenario": scenario, "survey": survey or folder / "example-survey.csv"}
    if survey is None:
        if reading.format != SurveyFormat() or line.section_km != SECTION_KM:
            raise InputError("--section-km and the flags for reading a survey need --survey FILE")
        files[paths["survey"]] = (DATA / "example_line.csv").read_bytes()
    else:
        from railmaint_planner.inputs.reading import fixed_line

        read = read_survey_noting(survey, reading.format, named_extent_km(given))
        given = fixed_line(given, read, line.section_km)
        history = paths["history"] = folder / "history.csv"
        if not history.exists():
            files[history] = history_with(history, [])
    files[scenario] = scenario_toml(given, _HEADING).encode()
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and differs; give another folder")
    write_all_atomically(files)
    if as_json:
        print_json({name: str(path) for name, path in paths.items()})
    else:
        flags = [each for name in paths if name != "survey" for each in (f"--{name}", paths[name])]
        command = ["railmaint", "plan", paths["survey"], *flags, *_as_typed(reading)]
        print_text(f"Wrote {' and '.join(map(str, reversed(files)))}.")
        print_text(f"Next: {' '.join(_quoted(str(word)) for word in command)}")


def _as_typed(reading: SurveyFlags) -> Iterator[str]:
    """A scenario does not say how to read the survey, so ``plan`` needs these flags again."""
    for name, value in vars(reading).items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            yield flag
        elif value:
            for each in value if isinstance(value, list) else [value]:
                yield from (flag, each)


def _quoted(word: str) -> str:
    """Double quotes, unlike ``shlex.quote``'s single ones, also work on Windows."""
    return word if re.fullmatch(r"[\w./\\:=+-]+", word) else f'"{word}"'
