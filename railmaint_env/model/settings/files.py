"""The files of a real line, so that nothing has to be typed again each month."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from railmaint_env.model.settings.table import Name, OrNone, SettingsTable, setting

FileName = Annotated[str, Field(strict=True, max_length=4096, pattern=r"^[^\x00-\x1f\x7f]+$")]


def _as_written_date(value: Any) -> Any:
    """TOML gives a date without quotation marks as an object."""
    if not isinstance(value, str | date):
        return value
    try:
        return date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError(f"{value!s:.40} is not a date written YYYY-MM-DD") from None


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | dict) else value


def _checked_filter(text: str) -> str:
    column, equals, _ = text.partition("=")
    if not equals or not column.strip():
        raise ValueError(f"write COLUMN=VALUE, such as track=A, not {text!r}")
    return text


class DatedSurvey(SettingsTable):
    """One entry of ``files.surveys``: a file's name alone, or with the day of the survey."""

    file: FileName
    date: Annotated[str | None, BeforeValidator(_as_written_date)] = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class Files(SettingsTable):
    """The files that `railmaint plan` reads, and how to read its surveys. A flag goes first.

    Paths are relative to the scenario file.
    """

    surveys: Annotated[tuple[DatedSurvey, ...], BeforeValidator(_as_list)] = setting(
        (), 'Each as "name.csv", "folder/*.csv" or {file = "name.csv", date = "2027-02-01"}.'
    )
    history: OrNone[FileName] = setting(None, "Past work, to which `railmaint done` adds.")
    windows: OrNone[FileName] = setting(None, "The closures on offer.")
    no_grind: OrNone[FileName] = setting(None, "The zones that are never ground.")
    fix: OrNone[FileName] = setting(None, "Work that must happen, or must not.")
    timetable: OrNone[FileName] = setting(None, "A weekly table of trains.")
    position_column: OrNone[Name] = setting(None, "The column of positions, or two as A+B.")
    length_column: OrNone[Name] = setting(None, "The column of squat lengths.")
    label_column: OrNone[Name] = setting(None, "The column that names each squat.")
    position_unit: OrNone[Name] = setting(None, "km, hm, m, mi, ch, yd, ft, mi.yd or mi.ch.")
    length_unit: OrNone[Name] = setting(None, "mm, cm, m or in.")
    where: Annotated[
        tuple[Annotated[Name, AfterValidator(_checked_filter)], ...], BeforeValidator(_as_list)
    ] = setting((), 'Keep only the rows with these values, each as "COLUMN=VALUE".')
    sheet: OrNone[Name] = setting(None, "The sheet of a workbook.")
    decimal_mark: OrNone[Literal[".", ","]] = setting(None, '"." or ",", for numbers like 1,234.')
    date_order: OrNone[Literal["dmy", "mdy"]] = setting(None, "dmy or mdy, for 01/02/2027.")
    skip_bad_rows: bool = setting(False, "Leave out rows that cannot be used.", strict=True)
