"""What to tell the user about surveys that were added up."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from railmaint_env.readers import Notation, counted
from railmaint_planner.condition.known_squats import KnownSquats, TrackedSquat
from railmaint_planner.condition.readings import LONG_SHARE, SurveyFindings
from railmaint_planner.inputs.notes import Notes, first_few
from railmaint_planner.months import months_between

_MOST_NAMED = 10
_NOTABLE_SHIFT_M = 3.0


class FastStretch(NamedTuple):
    """A stretch whose squats grow ``growth_factor`` times as fast as the law."""

    start_km: float
    end_km: float
    growth_factor: float


def add_survey_notes(
    known: KnownSquats,
    findings: Sequence[SurveyFindings],
    fast_places: Sequence[FastStretch],
    month: date,
    notation: Notation,
    notes: Notes,
) -> None:
    """Say what the surveys after the first have shown, and what stays in doubt.

    Args:
        known: The squats at the start of the month.
        findings: What each survey after the first showed, in order of date.
        fast_places: The stretches that clearly grow fast.
        month: The first day of the order's month.
        notation: How the user writes positions.
        notes: Gets the warnings and the assumptions.
    """
    if not findings:
        return
    notes.assumptions.append(
        f"{len(findings) + 1} surveys are added up, each with an error of {known.noise_mm:g} mm in "
        "a length (inspection.noise_mm)."
    )
    notes.assumptions += map(_account, findings)
    notes.dangers += [
        f"The survey of {each.day} fits the earlier ones no better than by chance; check that they "
        "share one chainage. Long squats are kept at both positions."
        for each in findings
        if not each.aligned
    ]
    present = [squat for squat in known.squats if not squat.treated_away]
    present.sort(key=lambda squat: -squat.length_mm)
    _note_missed(known, present, notation, notes)
    notes.dangers += _danger_warnings(known, present, findings[-1], month, notation)
    if fast_places:
        places = [
            f"{_with_unit(notation.write_stretch(a, b), notation)}, {factor:.1f} times"
            for a, b, factor in fast_places
        ]
        notes.warnings.append(
            "By the surveys, squats grow faster than the law in these places, and are planned so: "
            f"{first_few(places, _MOST_NAMED)}."
        )


def _account(findings: SurveyFindings) -> str:
    text = f"The survey of {findings.day} has {counted(findings.matched, 'squat')} seen before."
    least_m, most_m = findings.shift_m
    if max(-least_m, most_m) >= _NOTABLE_SHIFT_M and findings.aligned:
        span = f"{most_m:+.0f}"
        if most_m - least_m >= _NOTABLE_SHIFT_M:
            span = f"{least_m:+.0f} to {span}"
        text += f" It lies {span} m along the line from the one before, and its positions are used."
    if findings.not_covered:
        text += (
            f" It covers only some stretches, so {counted(findings.not_covered, 'squat')} "
            "elsewhere go by earlier surveys."
        )
    return text


def _note_missed(
    known: KnownSquats, present: Sequence[TrackedSquat], notation: Notation, notes: Notes
) -> None:
    missed = [squat for squat in present if squat.last_seen < squat.last_covered]
    if missed:
        is_long = missed[0].length_mm >= LONG_SHARE * known.scenario.spot_repair.from_mm
        named = [f"{_named(squat, notation)}, last seen on {squat.last_seen}" for squat in missed]
        (notes.dangers if is_long else notes.warnings).append(
            f"The newest survey missed {counted(len(missed), 'squat')}, kept in the plan: "
            f"{first_few(named, _MOST_NAMED)}. If one has been taken out, add that to the history."
        )


def _danger_warnings(
    known: KnownSquats,
    present: Sequence[TrackedSquat],
    latest: SurveyFindings,
    month: date,
    notation: Notation,
) -> Iterator[str]:
    if disputed := [squat for squat in present if squat.disputed_mm is not None]:
        named = [
            f"{_named(squat, notation)}, read as {squat.disputed_mm:.0f} mm" for squat in disputed
        ]
        yield (
            "These squats were read as far shorter than before, and the history has no work that "
            f"explains it. They keep their length until a second reading agrees: "
            f"{first_few(named, _MOST_NAMED)}."
        )
    if back := [(squat, job) for squat, job in latest.back_again if not squat.treated_away]:
        named = [f"{_named(squat, notation)}, logged on {job.date}" for squat, job in back]
        yield (
            f"The survey of {latest.day} found squats that by the history were taken out. They are "
            f"back in the plan: {first_few(named, _MOST_NAMED)}."
        )
    stale_months = known.scenario.order.stale_months + 0.05
    stale = [
        squat
        for squat in present
        if squat.last_covered < latest.day
        and months_between(squat.last_covered, month) > stale_months
    ]
    if stale:
        positions_km = [squat.position_km for squat in stale]
        stretch = _with_unit(notation.write_stretch(min(positions_km), max(positions_km)), notation)
        oldest = min(squat.last_covered for squat in stale)
        yield (
            f"The survey of {latest.day} covers only some stretches. Elsewhere in {stretch} the "
            f"latest is of {oldest}, which is stale: the lengths of {counted(len(stale), 'squat')} "
            "are estimates, and squats that have appeared since are missing."
        )


def _named(squat: TrackedSquat, notation: Notation) -> str:
    label = f"{squat.label} at " if squat.label else ""
    position = _with_unit(notation.write(squat.position_km), notation)
    return f"{label}{position}, {squat.length_mm:.0f} mm"


def _with_unit(written: str, notation: Notation) -> str:
    return f"km {written}" if notation.form == "km" else f"{written} ({notation.name})"
