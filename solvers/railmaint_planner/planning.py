"""From a survey file to a work order: what ``railmaint plan`` does."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from railmaint_env import InputError, SurveyFormat, load_scenario, read_survey_file
from railmaint_env.readers import ScenarioSource, StrPath, survey_notes
from railmaint_env.simulation import SECTION_KM, cover, lay_out, named_extent_km
from railmaint_planner.caveats import assumed_values
from railmaint_planner.order import WorkOrder, plan_month, planners_defaults


def plan(
    survey: StrPath,
    scenario: ScenarioSource = None,
    *,
    month: date | None = None,
    agent: str = "lifecycle",
    post_processor: str = "exact",
    section_km: float = SECTION_KM,
    survey_format: SurveyFormat | None = None,
) -> WorkOrder:
    """The work order for the month that starts on ``month``, by default the next one."""
    given = load_scenario(scenario)
    next_month = (date.today().replace(day=28) + timedelta(4)).replace(day=1)
    read = read_survey_file(
        survey, survey_format or SurveyFormat(), within_km=named_extent_km(given)
    )
    warnings = tuple(f"{Path(survey).name}: {warning}" for warning in read.warnings)
    try:
        covered = planners_defaults(cover(given, read.survey, section_km))
        settled, squats = lay_out(covered, read.survey)
    except InputError as error:
        # There will be no order to carry them, and they often name the cause.
        raise InputError("\n".join([str(error), *warnings])) from None
    order = plan_month(settled, squats, month or next_month, agent, post_processor)

    assumptions = assumed_values(given, settled, agent)
    assumptions[1:1] = [f"{Path(survey).name}: {note}" for note in survey_notes(read)]
    if month is None:
        assumptions.insert(1, "The work is in the next calendar month; give --month for another.")
    return replace(
        order,
        assumptions=tuple(assumptions),
        skipped_rows=read.skipped,
        reading_warnings=warnings,
        notation=read.notation,
    )
