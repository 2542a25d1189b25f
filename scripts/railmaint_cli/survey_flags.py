"""The flags that say how to read a survey, shared by every command that takes one."""

import math
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

from railmaint_cli.output import print_note
from railmaint_cli.stages import stages
from railmaint_env import InputError, SurveyFormat, read_survey_file
from railmaint_env.readers import StrPath, SurveyFile, survey_notes


def _flag(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=help, rich_help_panel="Reading the survey", show_default=False
    )


@dataclass(frozen=True)
class SurveyFlags:
    """``SurveyFormat``, as it is typed."""

    position_column: Annotated[
        str | None, _flag("The column of positions, or two as A+B.", "NAME")
    ] = None
    length_column: Annotated[str | None, _flag("The column of squat lengths.", "NAME")] = None
    label_column: Annotated[str | None, _flag("The column that names each squat.", "NAME")] = None
    position_unit: Annotated[
        str | None, _flag("km, hm, m, mi, ch, yd, ft, mi.yd or mi.ch.", "UNIT")
    ] = None
    length_unit: Annotated[str | None, _flag("mm, cm, m or in.", "UNIT")] = None
    where: Annotated[
        list[str] | None, _flag("Keep only rows with this value. Repeatable.", "COLUMN=VALUE")
    ] = None
    sheet: Annotated[str | None, _flag("The sheet of a workbook.", "NAME")] = None
    decimal_mark: Annotated[str | None, _flag("'.' or ',', for numbers such as 1,234.", "MARK")] = (
        None
    )
    skip_bad_rows: Annotated[
        bool, _flag("Leave out rows that cannot be used, and count them.", None, "--skip-bad-rows")
    ] = False
    date_order: Annotated[str | None, _flag("dmy or mdy, for dates such as 01/02/27.", "ORDER")] = (
        None
    )

    @property
    def format(self) -> SurveyFormat:
        """What these flags say."""
        filters = [_filter(text) for text in self.where or ()]
        return SurveyFormat(**{**asdict(self), "where": filters})


def read_survey_noting(
    path: StrPath,
    survey_format: SurveyFormat,
    within_km: tuple[float, float] = (-math.inf, math.inf),
) -> SurveyFile:
    """Read a survey, and say on standard error what is in doubt, left out or assumed."""
    with stages("Reading the survey") as progress:
        read = read_survey_file(path, survey_format, within_km=within_km, progress=progress)
    print_survey_notes(path, read)
    return read


def print_survey_notes(path: StrPath, read: SurveyFile) -> None:
    """Say on standard error what is in doubt, left out or assumed in a survey."""
    for note in survey_notes(read):
        print_note(f"{path}: {note}")
    for warning in read.warnings:
        print_note(f"{path}: warning: {warning}")


def _filter(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals or not column.strip():
        raise InputError(f"--where takes COLUMN=VALUE, such as track=A, not {text!r}")
    return column.strip(), value.strip()
