"""Which files a plan reads: those that the caller names, and otherwise the scenario's."""

import dataclasses
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from railmaint_env.model.errors import InputError
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.settings.files import DatedSurvey
from railmaint_env.model.survey import Survey
from railmaint_env.readers.files import StrPath
from railmaint_env.readers.surveys.format import SurveyFormat, filters_of
from railmaint_env.readers.tables.cells import counted, words_of

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")


@dataclass(frozen=True)
class PlanFiles:
    """All that a plan reads.

    Attributes:
        scenario: The scenario without its table of files, so that no result holds their paths.
        surveys: At least one survey.
        surveyed: For each survey, the date that the user gave it, or None.
        survey_format: How to read the surveys.
        history: The log of past work, if any.
        windows: The closures on offer, if any.
        no_grind: The zones that are never ground, if any.
        fix: The work that must happen or must not, if any.
        timetable: The weekly table of trains, if any.
        assumptions: What the user should know about this choice.
    """

    scenario: Scenario
    surveys: tuple[Survey | StrPath, ...]
    surveyed: tuple[date | str | None, ...]
    survey_format: SurveyFormat
    history: StrPath | None
    windows: StrPath | None
    no_grind: StrPath | None
    fix: StrPath | None
    timetable: StrPath | None
    assumptions: tuple[str, ...]


def plan_files(
    scenario: Scenario,
    survey: Survey | StrPath | Sequence[Survey | StrPath] | None = None,
    *,
    surveyed: date | str | Sequence[date | str | None] | None = None,
    survey_format: SurveyFormat | None = None,
    history: StrPath | None = None,
    windows: StrPath | None = None,
    no_grind: StrPath | None = None,
    fix: StrPath | None = None,
    timetable: StrPath | None = None,
) -> PlanFiles:
    """Fill in from the scenario's ``[files]`` whatever the other arguments leave out.

    Args:
        scenario: The scenario.
        survey: One survey or several, in place of the scenario's.
        surveyed: The date of each survey, in their order.
        survey_format: How to read the surveys. Each option that it sets goes before the scenario's.
        history: In place of the scenario's.
        windows: In place of the scenario's.
        no_grind: In place of the scenario's.
        fix: In place of the scenario's.
        timetable: In place of the scenario's.

    Returns:
        The files to read, and how to read the surveys.

    Raises:
        InputError: If there is no survey, or the dates are not one for each.
    """
    files = scenario.files
    surveys = [survey] if isinstance(survey, Survey | str | os.PathLike) else list(survey or ())
    days = [surveyed] if isinstance(surveyed, date | str) else list(surveyed or ())
    assumptions = []
    if surveys:
        listed = {os.path.realpath(each.file): each.date for each in files.surveys}
        paths = [None if isinstance(each, Survey) else os.path.realpath(each) for each in surveys]
        own_days = [listed.get(path or "") for path in paths]
        if not set(listed) <= set(paths):
            assumptions.append("The surveys that were named replace those of files.surveys.")
    else:
        found = dict(_listed_surveys(files.surveys))
        surveys = list(found)
        own_days = list(found.values())
    if not surveys:
        raise InputError(
            "name a survey, or a scenario that lists one under [files]; "
            "`railmaint init --survey FILE` writes such a scenario"
        )
    if days and len(days) != len(surveys):
        raise InputError(
            f"got {counted(len(days), 'date')} for {counted(len(surveys), 'survey')}; "
            "give --surveyed once for each survey, in their order"
        )
    return PlanFiles(
        scenario=without_files(scenario),
        surveys=tuple(surveys),
        surveyed=tuple(days or own_days),
        survey_format=survey_format_of(scenario, survey_format),
        history=files.history if history is None else history,
        windows=files.windows if windows is None else windows,
        no_grind=files.no_grind if no_grind is None else no_grind,
        fix=files.fix if fix is None else fix,
        timetable=files.timetable if timetable is None else timetable,
        assumptions=tuple(assumptions),
    )


def without_files(scenario: Scenario) -> Scenario:
    """``scenario`` with nothing in its table of files."""
    return Scenario().updated(scenario.model_dump(exclude_unset=True, exclude={"files"}))


def survey_format_of(scenario: Scenario, given: SurveyFormat | None = None) -> SurveyFormat:
    """How the scenario says to read surveys, with the options that ``given`` sets going first.

    A filter in ``given`` replaces the scenario's filters on the same column, and keeps the others.

    Args:
        scenario: The scenario.
        given: The options from flags or from the caller, if any.

    Returns:
        The options of both, merged.
    """
    given = given or SurveyFormat()
    options = {
        each.name: getattr(given, each.name) or getattr(scenario.files, each.name)
        for each in dataclasses.fields(SurveyFormat)
    }
    replaced = {"".join(words_of(column)) for column, _ in filters_of(given)}
    kept = [
        (column.strip(), value.strip())
        for column, _, value in (text.partition("=") for text in scenario.files.where)
        if "".join(words_of(column)) not in replaced
    ]
    options["where"] = [*kept, *filters_of(given)]
    return SurveyFormat(**options)


def format_as_settings(survey_format: SurveyFormat) -> dict[str, Any]:
    """The values of ``[files]`` that say what ``survey_format`` says."""
    settings = dataclasses.asdict(survey_format)
    settings["where"] = [f"{column}={value}" for column, value in filters_of(survey_format)]
    return {key: value for key, value in settings.items() if value}


def date_in_name(path: StrPath) -> date | None:
    """The one date in a file's name, if it has one.

    >>> date_in_name("north-2027-03-01.csv"), date_in_name("run_20271399.csv")
    (datetime.date(2027, 3, 1), None)
    """
    found = _DATE_IN_NAME.findall(Path(path).name)
    if len(found) != 1:
        return None
    year, _, month, day = found[0]
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        return None


def _listed_surveys(entries: Sequence[DatedSurvey]) -> Iterator[tuple[Path, str | None]]:
    """Each file with its date. A file that a pattern also finds keeps its own entry's date."""
    named = {Path(entry.file) for entry in entries}
    for entry in entries:
        path = Path(entry.file)
        if "*" not in path.name:
            yield path, entry.date
            continue
        pattern = re.sub(r"\*+", "*", path.name)
        # Editors and spreadsheets keep such files beside one that is open.
        found = [each for each in path.parent.glob(pattern) if not each.name.startswith(("~", "."))]
        if not found:
            raise InputError(f"files.surveys: no file fits {path}")
        yield from ((each, entry.date) for each in sorted(found) if each not in named)
