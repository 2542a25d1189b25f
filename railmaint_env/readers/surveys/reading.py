"""From a survey file to a survey, with an account of what was left out, assumed or in doubt."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import compress

import numpy as np

from railmaint_env.model.arrays import Bools
from railmaint_env.model.errors import InputError
from railmaint_env.model.survey import Survey
from railmaint_env.readers.files import StrPath
from railmaint_env.readers.positions.notation import Notation
from railmaint_env.readers.progress import Progress, no_progress
from railmaint_env.readers.surveys.format import SurveyFormat
from railmaint_env.readers.surveys.loading import load_rows
from railmaint_env.readers.surveys.repaired import repaired_rows
from railmaint_env.readers.surveys.repeats import age_warnings, latest_rows, repeat_warnings
from railmaint_env.readers.surveys.rows import SurveyRows
from railmaint_env.readers.surveys.suspect_values import kind_warnings, value_warnings
from railmaint_env.readers.surveys.tracks import as_one_track, separate_tracks
from railmaint_env.readers.surveys.unread import unread_headings, unread_warnings
from railmaint_env.readers.tables.cells import counted

_ANYWHERE = (-math.inf, math.inf)


@dataclass(frozen=True)
class SurveyFile:
    """A survey as it was read, and what its file says besides.

    Attributes:
        survey: The squats.
        skipped: The number of bad rows that were left out.
        filtered: The number of rows that ``where`` left out.
        assumptions: What was inferred rather than stated, and is unlikely to be wrong.
        warnings: What was guessed or looks odd, and could change a work order.
        notation: How the file writes positions.
        surveyed: The latest date of a row that is used, if the file has dates.
        line: The name of the line, or None unless the file gives exactly one.
        track: That of the track, likewise.
        unread_columns: The headings of the columns that hold something, and play no part.
    """

    survey: Survey
    skipped: int = 0
    filtered: int = 0
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notation: Notation = field(default_factory=Notation)
    surveyed: date | None = None
    line: str | None = None
    track: str | None = None
    unread_columns: tuple[str, ...] = ()


def read_survey(
    path: StrPath, format: SurveyFormat | None = None, *, within_km: tuple[float, float] = _ANYWHERE
) -> Survey:
    """The squats in a CSV or xlsx file. A position outside ``within_km`` is a bad row.

    Each guess that could change a result is issued as a ``UserWarning``.

    Args:
        path: A CSV or xlsx file with a row for each squat.
        format: How to read it, where the file does not say so itself.
        within_km: The ends of the line.

    Returns:
        All rows as the squats of one track.

    Raises:
        InputError: If the file cannot be read, or has a bad row that ``format`` does not skip.
    """
    read = read_survey_file(path, format, within_km=within_km)
    for warning in read.warnings:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return read.survey


def read_survey_file(
    path: StrPath,
    format: SurveyFormat | None = None,
    *,
    within_km: tuple[float, float] = _ANYWHERE,
    as_of: date | None = None,
    progress: Progress = no_progress,
) -> SurveyFile:
    """``read_survey``, with its warnings and what was skipped, filtered out and assumed.

    Args:
        path: A CSV or xlsx file with a row for each squat.
        format: How to read it, where the file does not say so itself.
        within_km: The ends of the line. A position outside them is a bad row.
        as_of: A repair dated after this day, by default today, is only planned, so its squat stays.
        progress: Called with a stage, its steps done, and their total or 0.

    Returns:
        All rows as the squats of one track, with a warning if they name several.

    Raises:
        InputError: If the file cannot be read, or has a bad row that ``format`` does not skip.
    """
    (read,) = _read(path, format or SurveyFormat(), within_km, as_of, progress, by_track=False)
    return read


def read_tracks(
    path: StrPath,
    format: SurveyFormat | None = None,
    *,
    within_km: tuple[float, float] = _ANYWHERE,
    as_of: date | None = None,
    progress: Progress = no_progress,
) -> tuple[SurveyFile, ...]:
    """``read_survey_file`` for a file that may hold several lines or tracks.

    It takes the same arguments.

    Returns:
        One result for each track that has a squat, in order of line and track, and at least one.
        Each has its own squats, ``surveyed``, ``line`` and ``track``. The rest is the whole
        file's, and is the same in each.
    """
    return _read(path, format or SurveyFormat(), within_km, as_of, progress, by_track=True)


def _read(
    path: StrPath,
    given: SurveyFormat,
    within_km: tuple[float, float],
    as_of: date | None,
    progress: Progress,
    by_track: bool,
) -> tuple[SurveyFile, ...]:
    rows = load_rows(path, given, progress)
    latest = latest_rows(rows, given.date_order)
    repaired, repair_warnings = repaired_rows(
        rows, latest.current, latest.days, as_of or date.today()
    )
    # A row that has slipped sideways says nothing that can be trusted.
    wanted = latest.current & ~repaired
    wanted[list(rows.selection.faults)] = True
    used, skip_warnings = _sound_rows(rows, wanted, within_km, given.skip_bad_rows)
    tracks, track_warnings = (separate_tracks if by_track else as_one_track)(rows, used)
    found = (
        *track_warnings,
        *kind_warnings(rows, used),
        *unread_warnings(rows),
        *rows.selection.warnings,
        *rows.positions.warnings,
        *latest.warnings,
        *(warning for each in tracks for warning in age_warnings(rows, latest.days, each.used)),
        *repair_warnings,
        *skip_warnings,
        *repeat_warnings(rows, used),
        *value_warnings(rows, used),
    )
    return tuple(
        SurveyFile(
            _survey(rows, each.used),
            skipped=int((wanted & ~used).sum()),
            filtered=rows.selection.filtered,
            assumptions=tuple(rows.assumptions),
            warnings=tuple(dict.fromkeys(found)),
            notation=rows.positions.notation,
            surveyed=max(filter(None, compress(latest.days, each.used)), default=None),
            line=each.line,
            track=each.track,
            unread_columns=unread_headings(rows),
        )
        for each in tracks
    )


def _sound_rows(
    rows: SurveyRows, wanted: Bools, within_km: tuple[float, float], skip_bad_rows: bool
) -> tuple[Bools, list[str]]:
    """The ``wanted`` rows that can be used. Any other is refused, or skipped with a warning."""
    km = rows.positions.km
    sound = (within_km[0] <= km) & (km <= within_km[1]) & ~np.isnan(rows.lengths.mm)
    sound[list(rows.selection.faults)] = False
    bad = wanted & ~sound
    used = wanted & sound
    if not bad.any():
        return used, []
    first = int(bad.argmax())
    fault = f"row {rows.selection.numbers[first]}: {next(_faults(rows, first, within_km))}"
    if not skip_bad_rows:
        raise InputError(f"{rows.table.sheet.source}, {fault}, or give --skip-bad-rows")
    if not used.any():
        raise InputError(f"{rows.table.sheet.source}, {fault}. No other row can be used either")
    skipped = counted(int(bad.sum()), "bad row")
    return used, [f"Skipped {skipped}, and any squat there is not planned for. First is {fault}."]


def _faults(rows: SurveyRows, index: int, within_km: tuple[float, float]) -> Iterator[str]:
    for faults in (rows.selection.faults, rows.positions.faults):
        if index in faults:
            yield faults[index]
    km = rows.positions.km[index]
    (start_km, end_km) = within_km
    if not start_km <= km <= end_km:
        end = f"starts at km {start_km:g}" if km < start_km else f"ends at km {end_km:g}"
        yield (
            f"km {km:.10g} is off the line, which {end}; check the position and its unit, "
            "move that end of the line"
        )
    yield rows.lengths.faults[index]


def _survey(rows: SurveyRows, used: Bools) -> Survey:
    order = np.flatnonzero(used).tolist()
    # Squats that differ only in their texts must not depend on the order of the rows either.
    for texts in (
        rows.positions.written if rows.positions.overlong.any() else [],
        rows.rails,
        rows.labels,
    ):
        if texts:
            order.sort(key=texts.__getitem__)

    def picked(texts: Sequence[str]) -> tuple[str, ...]:
        found = tuple(map(texts.__getitem__, order)) if texts else ()
        return found if any(found) else ()

    return Survey(
        rows.positions.km[order],
        rows.lengths.mm[order],
        picked(rows.labels),
        rails=picked(rows.rails),
        written=picked(rows.positions.written),
    )
