"""Reading a planner's files, and putting them together into one territory."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from railmaint_env import Scenario
from railmaint_env.readers import (
    NoGrindZone,
    Notation,
    PastWork,
    PlanFiles,
    StrPath,
    Window,
    counted,
    read_history,
    read_no_grind_zones,
    read_week,
    read_windows,
)
from railmaint_env.simulation import SECTION_KM, lay_out
from railmaint_planner.inputs.access import Access
from railmaint_planner.inputs.defaults import with_planners_defaults, with_stretch_defaults
from railmaint_planner.inputs.fixes import tracks_with_fixes
from railmaint_planner.inputs.notes import Notes, first_few
from railmaint_planner.inputs.options import PlanOptions
from railmaint_planner.inputs.sections import covering
from railmaint_planner.inputs.surveys import Reading, all_squats, track_names
from railmaint_planner.inputs.territory import (
    Territory,
    Track,
    chained_access,
    chained_edges_km,
    chained_survey,
    end_to_end,
)
from railmaint_planner.inputs.track_names import TrackName
from railmaint_planner.months import days_in

_MOST_NAMED = 5
_UNNAMED = "It names several lines or tracks, and neither the survey nor --track says which this is"


def read_territory(
    files: PlanFiles, readings: list[list[Reading]], month: date, options: PlanOptions, notes: Notes
) -> Territory:
    """The tracks of the surveys, with all that the other files say of them.

    Args:
        files: The files and the user's scenario.
        readings: What the surveys say of each track.
        month: The first day of the order's month.
        options: The agent, the post-processor and the length of a section.
        notes: Gets what is in doubt or assumed.
    """
    given = files.scenario
    access = _any_time_anywhere(given, options.post_processor)
    if files.timetable is not None:
        week = read_week(files.timetable)
        given = given.updated({"slots": {"hourly_cost": week.hourly_cost}})
        access = replace(access, trains_per_hour=week.trains_per_hour)

    squats = [all_squats(each) for each in readings]
    section_km = options.section_km
    if section_km == SECTION_KM and not given.line.names("sections"):
        section_km = given.order.section_km or SECTION_KM
    covered = [covering(given, each, section_km, notes) for each in squats]
    tracks: Sequence[Track] = [
        Track(name, scenario.line, tuple((each.day, each.read.survey) for each in own))
        for name, scenario, own in zip(track_names(files, readings), covered, readings, strict=True)
    ]
    newest = max((own[-1] for own in readings), key=lambda each: each.day or date.min)
    notation = newest.read.notation
    if files.windows is not None:
        tracks = _with_windows(tracks, files.windows, notation, notes)
    if files.no_grind is not None:
        tracks = _with_zones(tracks, files.no_grind, notation, notes)
    if files.history is not None:
        tracks = _with_history(tracks, files.history, notation, notes)
    if files.fix is not None:
        tracks = tracks_with_fixes(tracks, files.fix, notation, month, notes)

    tracks = end_to_end(tracks)
    access = chained_access(access, tracks)
    if files.windows is not None and not access.windows_in(month):
        where = " on these kilometres" if any(track.windows for track in tracks) else ""
        message = f"No window lies{where} in {month:%Y-%m}, so nothing can be ground."
        _warn(files.windows, [message], notes)
    scenario = covered[0] if len(tracks) == 1 else _chained(given, tracks)
    scenario = with_planners_defaults(scenario, options.agent, access, month)
    scenario = scenario.updated({"slots": {"month_days": days_in(month)}})
    scenario, _ = lay_out(scenario, chained_survey(tracks, [each.survey for each in squats]))
    known = sum(max(len(each.read.survey) for each in own) for own in readings)
    scenario = with_stretch_defaults(scenario, given, known)
    by_file = {each.source: each.read for own in readings for each in own}.values()
    return Territory(
        tuple(tracks),
        scenario,
        access,
        notation,
        skipped_rows=sum(read.skipped for read in by_file),
        unread_columns=tuple(dict.fromkeys(c for read in by_file for c in read.unread_columns)),
    )


def _any_time_anywhere(given: Scenario, post_processor: str | None) -> Access:
    repairs_first = given.order.repairs_first
    name = post_processor or ("joint" if repairs_first else "exact")
    may_be_short = repairs_first and not given.slots.names("min_hours")
    return Access(name, seeks_quiet_hours=name == "joint" and may_be_short)


def _chained(given: Scenario, tracks: Sequence[Track]) -> Scenario:
    lines = [track.line for track in tracks]
    by_section = {
        key: np.concatenate([np.resize(getattr(line, key), line.sections) for line in lines])
        for key in ("grindings_used", "growth_factor")
    }
    edges_km = chained_edges_km(tracks, [line.edges_km for line in lines])
    starts_km = [track.line.start_km + track.offset_km for track in tracks[1:]]
    return given.updated(
        {"line": {"boundaries_km": edges_km, **by_section}, "jobs": {"track_starts_km": starts_km}}
    )


def _with_windows(
    tracks: Sequence[Track], path: StrPath, like: Notation, notes: Notes
) -> list[Track]:
    read = read_windows(path, like)
    _warn(path, read.warnings, notes)
    _note_other_tracks(tracks, read.windows, "window", path, notes)
    result = []
    for track in tracks:
        windows, unsure = track.name.own_rows(read.windows)
        if unsure:
            _warn(path, [f"{_UNNAMED}, so none of the windows that name one is used."], notes)
        result.append(replace(track, windows=tuple(windows)))
    return result


def _with_zones(
    tracks: Sequence[Track], path: StrPath, like: Notation, notes: Notes
) -> list[Track]:
    read = read_no_grind_zones(path, like)
    _warn(path, read.warnings, notes)
    result = []
    for track in tracks:
        sure, unsure = track.name.own_rows(read.zones)
        if unsure:
            _warn(path, [f"{_UNNAMED}, so all their zones are kept clear."], notes)
        result.append(replace(track, zones=tuple(sorted([*sure, *unsure]))))
    own = [(track, zone) for track in result for zone in track.zones]
    if not own:
        where = f" on {' or '.join(str(track.name) for track in tracks)}" if read.zones else ""
        _warn(path, [f"It lists no zone{where}, so the grinder may work anywhere."], notes)
    elif not any(track.on_chain(zone.start_km, zone.end_km) for track, zone in own):
        extent = f"km {tracks[0].line.start_km:g}–{tracks[0].line.end_km:g}"
        _warn(path, [f"No zone lies on {extent}; check their unit."], notes)
    if own:
        _note_other_tracks(tracks, read.zones, "zone", path, notes)
    return result


def _with_history(
    tracks: Sequence[Track], path: StrPath, like: Notation, notes: Notes
) -> list[Track]:
    read = read_history(path, like)
    _warn(path, read.warnings, notes)
    result = [replace(track, history=tuple(track.name.own_jobs(read.jobs))) for track in tracks]
    _note_other_tracks(tracks, read.jobs, "job", path, notes)
    for track in result:
        notes.assumptions += _assumed_places(track)
    return result


def _note_other_tracks(
    tracks: Sequence[Track],
    rows: Sequence[PastWork | NoGrindZone | Window],
    noun: str,
    path: StrPath,
    notes: Notes,
) -> None:
    """Rows of no planned track may merely misspell its name, unless --where left some out."""
    others = [row for row in rows if all(track.name.is_other(row) for track in tracks)]
    if others:
        names = sorted({str(TrackName(row.line, row.track)) for row in others})
        is_expected = len(tracks) == 1 and tracks[0].name.ambiguous
        (notes.assumptions if is_expected else notes.warnings).append(
            f"{Path(path).name}: Left out {counted(len(others), noun)} of a line or track that is "
            f"not planned: {first_few(names, _MOST_NAMED)}."
        )


def _assumed_places(track: Track) -> Iterable[str]:
    name = track.name
    jobs = [job for job in track.history if not job.doubt]
    if unnamed := sum(
        bool((name.line and not j.line) or (name.track and not j.track)) for j in jobs
    ):
        yield (
            f"The history has {counted(unnamed, 'job')} without a line or a track, taken to be on "
            f"{name}. The columns line and track say otherwise."
        )
    if named := [job.track for job in jobs if job.track and not name.track]:
        yield f"The survey names no track, and is taken to be of the history's: {named[0]}."


def _warn(path: StrPath, warnings: Iterable[str], notes: Notes) -> None:
    notes.warnings += [f"{Path(path).name}: {warning}" for warning in warnings]
