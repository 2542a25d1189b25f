"""Which track each of the engineer's fixes is for. A fix is never dropped or spread in silence."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from railmaint_env import InputError
from railmaint_env.readers import Fix, Notation, StrPath, read_fixes
from railmaint_planner.inputs.notes import Notes, first_few
from railmaint_planner.inputs.territory import Track
from railmaint_planner.inputs.track_names import TrackName

_MOST_NAMED = 10


def tracks_with_fixes(
    tracks: Sequence[Track], path: StrPath, like: Notation, month: date, notes: Notes
) -> list[Track]:
    """The tracks, each with its fixes from ``month`` on.

    Raises:
        InputError: If a row is for no planned track, or it is not clear for which.
    """
    read = read_fixes(path, like)
    name = Path(path).name
    notes.warnings += [f"{name}: {warning}" for warning in read.warnings]
    if not read.fixes:
        notes.warnings.append(f"{name}: It lists no fix, so the plan is free.")
    if past := [str(fix.row) for fix in read.fixes if fix.last_month < month]:
        notes.warnings.append(
            f"{name}: These rows are for months before {month:%Y-%m}, and are left out: "
            f"{first_few(past, _MOST_NAMED)}."
        )
    current = [replace(fix, source=name) for fix in read.fixes if fix.last_month >= month]
    own: list[list[Fix]] = [[] for _ in tracks]
    for fix in current:
        for index in _tracks_meant(tracks, fix, current, notes):
            own[index].append(fix)
    return [replace(track, fixes=tuple(fixes)) for track, fixes in zip(tracks, own, strict=True)]


def _tracks_meant(
    tracks: Sequence[Track], fix: Fix, all_fixes: Sequence[Fix], notes: Notes
) -> list[int]:
    named = [index for index, track in enumerate(tracks) if not track.name.is_other(fix)]
    first = tracks[0].name
    if not named:
        other = TrackName(fix.line, fix.track)
        if len(tracks) == 1 and first.ambiguous:  # the user has chosen one track of several
            notes.warnings.append(f"{fix.at}: It is for {other}, which is not planned.")
            return []
        planned = first_few([str(track.name) for track in tracks], _MOST_NAMED)
        raise InputError(f"{fix.at}: {other} is not among the planned tracks: {planned}")
    if fix in tracks[named[0]].name.own_rows(all_fixes)[1]:
        raise InputError(
            f"{fix.at}: the fixes name several lines or tracks, and neither the survey nor "
            "--track says which one is planned"
        )
    meant = [index for index in named if tracks[index].on_chain(fix.start_km, fix.end_km)]
    if not meant:
        line = tracks[named[0]].line
        raise InputError(
            f"{fix.at}: it lies off the planned track, which runs from km {line.start_km:g} to "
            f"km {line.end_km:g}"
        )
    for key in ("line", "track"):
        names = {getattr(tracks[index].name, key) for index in meant}
        if fix.work != "none" and len(names) > 1 and not getattr(fix, key):
            raise InputError(
                f"{fix.at}: it names no {key}, and there are several; add a column {key}, "
                "in which 'all' stands for every one"
            )
    return meant
