"""Bringing a line up to the start of the month, from its history and its survey's date."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from railmaint_env import Scenario, Survey
from railmaint_env.model import Floats
from railmaint_env.readers import PastWork, counted
from railmaint_planner.condition.order_names import is_of_month
from railmaint_planner.condition.survey_projection import Projection, carried_forward, work_since
from railmaint_planner.condition.treated import treated_by
from railmaint_planner.inputs.notes import Notes, first_few
from railmaint_planner.months import last_day, months_between
from railmaint_solvers.work.access import Spans

# A squat that is due again so soon after its repair is more likely the old one, in an old survey.
_RECENT_MONTHS = 12
_JUST_GROUND_MONTHS = 3
_MOST_SQUATS_NAMED = 20
_NOUNS = {"grind": "grinding", "repair": "repair", "replace": "replacement"}


def relevant_jobs(
    scenario: Scenario, jobs: Sequence[PastWork], month: date, notes: Notes
) -> list[PastWork]:
    """The jobs on this line that come before the order, and are not part of it."""
    line = scenario.line
    here = [job for job in jobs if job.start_km <= line.end_km and line.start_km <= job.end_km]
    if len(here) < len(jobs):
        (notes.assumptions if here else notes.warnings).append(
            f"Left out of the history: {counted(len(jobs) - len(here), 'job')} off the line, "
            f"which runs from km {line.start_km:g} to km {line.end_km:g}."
        )
    others = [job for job in here if not is_of_month(job, month)]
    if len(others) < len(here):
        notes.warnings.append(
            f"The history already has an order for {month:%Y-%m}. This one is planned as if that "
            "had not been done, and `railmaint done` will not add a second."
        )
    earlier = [job for job in others if job.date <= last_day(month)]
    if later := len(others) - len(earlier):
        notes.warnings.append(
            f"Left out of the history: {counted(later, 'job')} dated after {month:%Y-%m}."
        )
    return earlier


def at_start_of_month(
    scenario: Scenario,
    survey: Survey,
    surveyed: date | None,
    month: date,
    jobs: Sequence[PastWork],
    zones_km: Spans,
    notes: Notes,
    factors: Floats | None = None,
) -> Projection:
    """The squats on the first of ``month``. A survey without a date is taken to show them.

    ``factors`` gives each squat a growth factor in place of the scenario's.
    """
    if surveyed is None:
        notes.assumptions.append(
            "The survey shows the line at the start of the month; if it is older, give --surveyed."
        )
        notes.warnings.extend(_repaired_before(scenario, survey, month, jobs))
        notes.warnings.extend(_ground_before(survey, month, jobs))
        return Projection(survey.length_mm, survey.length_mm, {}, {})
    since = work_since(surveyed, jobs)
    age_months = months_between(surveyed, month)
    notes.assumptions.append(
        f"The survey of {surveyed} is carried forward through average growth and "
        f"{counted(len(since), 'job')} of the history."
    )
    if age_months > scenario.order.stale_months + 0.05:  # a day more is no cause for alarm
        notes.dangers.append(
            f"The survey of {surveyed} is stale: it is {age_months:.0f} months old when the work "
            "starts. Its lengths are estimates, and squats that have appeared since are missing."
        )
    if surveyed > last_day(month):
        notes.warnings.append(
            f"The survey of {surveyed} is later than {month:%Y-%m}; check --month and its date."
        )
    elif surveyed > month:
        notes.dangers.append(
            f"The order runs from {month}, before the survey of {surveyed}, so its first nights "
            "and due dates may have passed. Plan the next month, or give the --windows left."
        )
    projection = carried_forward(scenario, survey, surveyed, month, since, zones_km, factors)
    notes.dangers.extend(_kept_squats(survey, projection))
    notes.warnings.extend(_lost_repairs(scenario, survey, surveyed, since, projection))
    return projection


def _named(job: PastWork) -> str:
    end = "" if job.work == "repair" else f"–{job.end_km:.3f}"
    return f"{_NOUNS[job.work]} of {job.date} at km {job.start_km:.3f}{end}"


def _kept_squats(survey: Survey, projection: Projection) -> Iterator[str]:
    """For each job that is not credited, the squats that therefore stay, longest first."""
    by_doubt = defaultdict(list)
    for squat in sorted(projection.kept, key=lambda each: -projection.length_mm[each]):
        by_doubt[projection.kept[squat]].append(
            f"km {survey.position_km[squat]:.3f}, {projection.length_mm[squat]:.0f} mm"
        )
    for (job, reason), squats in by_doubt.items():
        yield (
            f"The logged {_named(job)} is in doubt: {reason}. Kept in the plan as untreated: "
            f"{first_few(squats, _MOST_SQUATS_NAMED)}."
        )


def _lost_repairs(
    scenario: Scenario,
    survey: Survey,
    surveyed: date,
    since: Sequence[PastWork],
    projection: Projection,
) -> Iterator[str]:
    """Repairs since the survey that fit none of its squats."""
    # An order's repairs are dated late, so those of the survey's month may have come before it.
    repairs = [job for job in since if job.work == "repair" and not is_of_month(job, surveyed)]
    found = [treated_by(job, scenario, survey, projection.untreated_mm) for job in repairs]
    lost = [
        job
        for job, treated in zip(repairs, found, strict=True)
        if not (len(treated.surely) or treated.in_doubt or job.certainty == "not done")
    ]
    if lost:
        yield (
            f"No squat of the survey lies at {counted(len(lost), 'repair')} made since, such as "
            f"that at km {lost[0].start_km:.3f}. A repaired squat may be ordered again."
        )


def _ground_before(survey: Survey, month: date, jobs: Sequence[PastWork]) -> Iterator[str]:
    """A survey without a date may be older than the last grinding, which is then ordered again."""
    for job in reversed(jobs):
        is_recent = job.work == "grind" and months_between(job.date, month) <= _JUST_GROUND_MONTHS
        if is_recent and survey.inside([(job.start_km, job.end_km)]).any():
            yield (
                f"The survey has no date, so it is taken to show the {_named(job)} already. "
                "If the survey is older, give --surveyed."
            )
            return


def _repaired_before(
    scenario: Scenario, survey: Survey, month: date, jobs: Sequence[PastWork]
) -> Iterator[str]:
    due = survey.where(survey.length_mm >= scenario.spot_repair.from_mm)
    for job in reversed(jobs):
        is_recent = job.work != "grind" and months_between(job.date, month) <= _RECENT_MONTHS
        if is_recent and len(gone := treated_by(job, scenario, due, due.length_mm).surely):
            yield (
                f"The survey has a long squat at km {due.position_km[gone][0]:.3f}, which by the "
                f"history was taken out on {job.date}. If the survey is older, give --surveyed."
            )
            return
