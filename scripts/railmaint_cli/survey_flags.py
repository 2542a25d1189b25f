"""The flags that say how to read a survey, shared by every command that takes one."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Annotated, Any

import typer

from railmaint_cli.output import print_note
from railmaint_env.errors import InputError
from railmaint_env.files import StrPath
from railmaint_env.surveys import SurveyFile, SurveyFormat, read_survey_file


def _flag(name: str, metavar: str | None, help: str, kind: Any = str | None) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar=metavar,
        help=help,
        rich_help_panel="Reading the survey",
        show_default=False,
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )


_FLAGS = (
    _flag("position_column", "NAME", "The column of positions."),
    _flag("length_column", "NAME", "The column of squat lengths."),
    _flag("label_column", "NAME", "The column that names each squat."),
    _flag("position_unit", "UNIT", "km, hm, m, mi, yd or ft."),
    _flag("length_unit", "UNIT", "mm, cm, m or in."),
    _flag("where", "COLUMN=VALUE", "Keep only rows with this value. Repeatable.", list[str] | None),
    _flag("sheet", "NAME", "The sheet of a workbook."),
    _flag("decimal_mark", "MARK", "'.' or ',', for numbers such as 1,234."),
    _flag("skip_bad_rows", None, "Leave out rows that cannot be used, and count them.", bool),
)


def with_survey_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Put the survey flags in place of the command's parameter ``survey_format``."""
    signature = inspect.signature(command, eval_str=True)
    own = [each for each in signature.parameters.values() if each.name != "survey_format"]

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        given = {flag.name: arguments.pop(flag.name) for flag in _FLAGS}
        given["where"] = [_filter(text) for text in given["where"] or ()]
        command(**arguments, survey_format=SurveyFormat(**given))

    # typer reads both of these.
    vars(with_flags)["__signature__"] = signature.replace(parameters=[*own, *_FLAGS])
    with_flags.__annotations__ = {each.name: each.annotation for each in (*own, *_FLAGS)}
    return with_flags


def read_survey_noting(
    path: StrPath,
    survey_format: SurveyFormat,
    within_km: tuple[float, float] = (-math.inf, math.inf),
) -> SurveyFile:
    """Read a survey, and say on standard error what was left out or assumed."""
    read = read_survey_file(path, survey_format, within_km=within_km)
    for note in survey_notes(read):
        print_note(f"{path}: {note}")
    return read


def survey_notes(read: SurveyFile) -> list[str]:
    """What was left out of a survey, and what was assumed."""
    return [
        *[f"filtered out {_rows(read.filtered, 'row')}."] * bool(read.filtered),
        *[f"skipped {_rows(read.skipped, 'bad row')}."] * bool(read.skipped),
        *read.assumptions,
    ]


def _rows(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _filter(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals or not column.strip():
        raise InputError(f"--where takes COLUMN=VALUE, such as track=A, not {text!r}")
    return column.strip(), value.strip()
