"""Reading the surveys, and sorting their squats by track."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from railmaint_env import InputError, Survey
from railmaint_env.readers import (
    PlanFiles,
    Progress,
    StrPath,
    SurveyFile,
    date_in_name,
    folded,
    plain_name,
    read_tracks,
    survey_notes,
)
from railmaint_env.simulation import named_extent_km
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.inputs.track_names import TrackName
from railmaint_planner.months import as_day


@dataclass(frozen=True)
class Reading:
    """What one survey says of one track. ``source`` names the survey in messages."""

    source: str
    day: date | None
    read: SurveyFile


def read_surveys(
    files: PlanFiles, month: date | None, notes: Notes, progress: Progress
) -> list[list[Reading]]:
    """For each track, its readings in order of date.

    Args:
        files: The surveys, and how to read them.
        month: The month of the order, if the user named it. A repair that an undated survey
            puts in this month or later is only planned.
        notes: Gets what is in doubt or assumed.
        progress: Hears of the rows read.

    Raises:
        InputError: If one of several surveys has no date, or does not say which track it is of.
    """
    readings: list[Reading] = []
    for source, given_day in zip(files.surveys, files.surveyed, strict=True):
        day = None if given_day is None else as_day(given_day)
        as_of = day or (month and month - timedelta(days=1))
        if isinstance(source, Survey):
            readings.append(Reading("a survey", day, SurveyFile(source)))
        else:
            readings += _read_file(files, source, day, as_of, notes, progress)
    if len(files.surveys) > 1 and (undated := [each for each in readings if each.day is None]):
        raise InputError(
            f"{undated[0].source} has no date, and several surveys add up by their dates; give "
            "--surveyed for each, or put a date such as 2027-03-01 in the file's name"
        )
    return [
        sorted(each, key=lambda reading: reading.day or date.min) for each in _by_track(readings)
    ]


def _read_file(
    files: PlanFiles,
    path: StrPath,
    day: date | None,
    as_of: date | None,
    notes: Notes,
    progress: Progress,
) -> Iterator[Reading]:
    within_km = named_extent_km(files.scenario)
    tracks = read_tracks(
        path, files.survey_format, within_km=within_km, as_of=as_of, progress=progress
    )
    name = Path(path).name
    notes.dangers += [f"{name}: {warning}" for warning in tracks[0].warnings]
    if not any(len(read.survey) for read in tracks):
        notes.dangers.append(f"{name}: It lists no squat, so the line is taken to be sound.")
    notes.assumptions += [f"{name}: {note}" for note in survey_notes(tracks[0])]
    uses_dates = len(files.surveys) > 1 or files.scenario.order.repairs_first
    for read in tracks:
        own_day = day or (read.surveyed if uses_dates else None)
        if uses_dates and own_day is None and (own_day := date_in_name(path)):
            notes.assumptions.append(f"{name}: Its date, {own_day}, is taken from its name.")
        yield Reading(name, own_day, read)


def _by_track(readings: list[Reading]) -> list[list[Reading]]:
    """A reading that leaves out its line or track joins the one track that it can be of."""
    tracks: dict[tuple[str, ...], list[Reading]] = {}
    for reading in sorted(readings, key=lambda each: _key(each).count("")):
        key = _key(reading)
        fitting = [
            other for other in tracks if all(a in (b, "") for a, b in zip(key, other, strict=True))
        ]
        if len(fitting) > 1:
            raise InputError(
                f"{reading.source} does not say which line and track its squats are on, and the "
                "other surveys have several; give it the columns line and track"
            )
        tracks.setdefault(fitting[0] if fitting else key, []).append(reading)
    return [tracks[key] for key in sorted(tracks)]


def _key(reading: Reading) -> tuple[str, ...]:
    return plain_name(reading.read.line or ""), plain_name(reading.read.track or "")


def all_squats(readings: list[Reading]) -> SurveyFile:
    """The squats of all a track's readings together, for its sections to cover."""
    surveys = [reading.read.survey for reading in readings]
    return SurveyFile(
        Survey(
            np.concatenate([survey.position_km for survey in surveys]),
            np.concatenate([survey.length_mm for survey in surveys]),
        ),
        line=next(filter(None, (reading.read.line for reading in readings)), None),
        track=next(filter(None, (reading.read.track for reading in readings)), None),
    )


def track_names(files: PlanFiles, tracks: list[list[Reading]]) -> list[TrackName]:
    """Each track's names for the history. The survey's come first, as they go with its squats."""
    given = files.scenario.line
    found = [all_squats(readings) for readings in tracks]
    has_filtered = any(reading.read.filtered for readings in tracks for reading in readings)
    where = files.survey_format.where
    pairs = where.items() if isinstance(where, Mapping) else where
    picked = [f" {folded(value)} " for _, value in pairs] if has_filtered else []
    ambiguous = []
    for key in ("line", "track"):
        names = {folded(getattr(read, key) or "") for read in found}
        if len(names) > 1 or any(value in f" {name} " for value in picked for name in names):
            ambiguous.append(key)
    return [
        TrackName(read.line or given.name, read.track or given.track, tuple(ambiguous))
        for read in found
    ]
