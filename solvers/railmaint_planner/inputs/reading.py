"""Reading a planner's files, and putting them together into one month's task."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from railmaint_env import InputError, Scenario, Survey, SurveyFormat, read_survey_file
from railmaint_env.readers import (
    Notation,
    PastWork,
    Progress,
    StrPath,
    SurveyFile,
    counted,
    folded,
    read_history,
    read_no_grind_zones,
    read_week,
    read_windows,
    survey_notes,
)
from railmaint_env.simulation import SECTION_KM, cover, lay_out, named_extent_km
from railmaint_planner.inputs.access import Access
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.inputs.track_names import TrackName

_MOST_SHOWN = 12
_UNNAMED = "It names several lines or tracks, and neither the survey nor --track says which this is"


@dataclass(frozen=True)
class Reader:
    """Reads the user's files, and keeps what is in doubt or assumed in ``notes``."""

    notes: Notes
    progress: Progress

    def survey(
        self,
        source: Survey | StrPath,
        given: Scenario,
        survey_format: SurveyFormat | None,
        as_of: date | None,
    ) -> SurveyFile:
        """A repair that the file dates after ``as_of`` is only planned."""
        if isinstance(source, Survey):
            return SurveyFile(source)
        within_km = named_extent_km(given)
        read = read_survey_file(
            source, survey_format, within_km=within_km, as_of=as_of, progress=self.progress
        )
        empty = [] if len(read.survey) else ["It lists no squat, so the line is taken to be sound."]
        self.notes.dangers += [f"{Path(source).name}: {each}" for each in (*read.warnings, *empty)]
        self.notes.assumptions += [f"{Path(source).name}: {note}" for note in survey_notes(read)]
        return read

    def history(self, path: StrPath, like: Notation) -> tuple[PastWork, ...]:
        """The jobs in order of date."""
        read = read_history(path, like)
        self._warn(path, read.warnings)
        return read.jobs

    def with_windows(self, access: Access, path: StrPath, month: date, name: TrackName) -> Access:
        """``access`` within the closures on offer."""
        read = read_windows(path)
        self._warn(path, read.warnings)
        windows, unsure = name.own_rows(read.windows)
        if unsure:
            self._warn(path, [f"{_UNNAMED}, so none of the windows that name one is used."])
        access = replace(access, windows=tuple(windows))
        if not access.windows_in(month):
            self._warn(path, [f"No window lies in {month:%Y-%m}, so nothing can be ground."])
        return access

    def with_zones(
        self, access: Access, path: StrPath, like: Notation, line: Scenario, name: TrackName
    ) -> Access:
        """``access`` outside the no-grind zones."""
        read, (start_km, end_km) = read_no_grind_zones(path, like), named_extent_km(line)
        self._warn(path, read.warnings)
        sure, unsure = name.own_rows(read.zones)
        zones = tuple(sorted([*sure, *unsure]))
        if unsure:
            self._warn(path, [f"{_UNNAMED}, so all their zones are kept clear."])
        if not zones:
            where = f" on {name}" if read.zones else ""
            self._warn(path, [f"It lists no zone{where}, so the grinder may work anywhere."])
        elif not any(z.start_km <= end_km and start_km <= z.end_km for z in zones):
            self._warn(path, [f"No zone lies on km {start_km:g}–{end_km:g}; check their unit."])
        return replace(access, zones=zones)

    def _warn(self, path: StrPath, warnings: Iterable[str]) -> None:
        self.notes.warnings += [f"{Path(path).name}: {warning}" for warning in warnings]


def with_timetable(given: Scenario, access: Access, path: StrPath) -> tuple[Scenario, Access]:
    """The scenario with a weekly table's costs, and the access with its trains."""
    week = read_week(path)
    scenario = given.updated({"slots": {"hourly_cost": week.hourly_cost}})
    return scenario, replace(access, trains_per_hour=week.trains_per_hour)


def covering(given: Scenario, read: SurveyFile, section_km: float, notes: Notes) -> Scenario:
    """``given`` with a line that covers the survey, named as the survey names it if need be."""
    names = {"name": read.line, "track": read.track}
    for key, found in names.items():
        if found and (named := getattr(given.line, key)) and folded(named) != folded(found):
            notes.warnings.append(f"line.{key} is {named!r}, but the survey has {found!r}.")
    if section_km != SECTION_KM and given.line.names("sections"):
        notes.notices.append(
            f"--section-km {section_km:g} is not used, since the scenario or --sections already "
            "gives the sections."
        )
    printable = {key: _printable(name) for key, name in names.items() if name}
    try:
        covered = cover(given, read.survey, section_km).with_defaults({"line": printable})
        lay_out(covered, read.survey)
    except InputError as error:
        # There will be no order to carry the warnings, and they often name the cause.
        raise InputError("\n".join([str(error), *notes.all_warnings()])) from None
    notes.warnings += _loose_lists(given, covered)
    return covered


def name_of(given: Scenario, read: SurveyFile, survey_format: SurveyFormat | None) -> TrackName:
    """The track's names for the history. The survey's come first, since they go with its squats."""
    where = dict(survey_format.where) if survey_format and read.filtered else {}
    picked = {folded(value) for value in where.values()}
    names = {"line": read.line, "track": read.track}
    ambiguous = tuple(
        key
        for key, name in names.items()
        if name and any(f" {value} " in f" {folded(name)} " for value in picked)
    )
    return TrackName(read.line or given.line.name, read.track or given.line.track, ambiguous)


def fixed_line(given: Scenario, read: SurveyFile, section_km: float) -> Scenario:
    """``given`` with the boundaries that cover a survey, so that no later survey moves them."""
    line = covering(given, read, section_km, Notes()).line
    names = {key: getattr(line, key) for key in ("name", "track") if line.names(key)}
    return given.updated({"line": {"boundaries_km": line.edges_km.round(9), **names}})


def _printable(name: str) -> str:
    return "".join(char if char.isprintable() else " " for char in name[:200])


def _loose_lists(given: Scenario, covered: Scenario) -> Iterator[str]:
    """A value for each section means nothing unless the sections stay where they are."""
    line, edges_km = given.line, covered.line.edges_km
    if line.names("start_km") and (line.names("end_km") or not line.names("sections")):
        return
    for key in ("grindings_used", "growth_factor"):
        if line.names(key) and len(set(values := getattr(line, key))) > 1:
            shown = [
                f"km {edges_km[index]:g}–{edges_km[index + 1]:g}: {value:g}"
                for index, value in enumerate(values[:_MOST_SHOWN])
            ]
            if len(values) > _MOST_SHOWN:
                shown.append(f"and {counted(len(values) - _MOST_SHOWN, 'more section')}")
            yield (
                f"The sections follow this survey, and may lie elsewhere for the next. line.{key} "
                f"went to {', '.join(shown)}. Fix them with --start-km and --end-km, or with "
                "`railmaint init --survey`."
            )
