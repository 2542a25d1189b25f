"""Putting a scenario and a survey together into one consistent line."""

import math
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from railmaint_env.model.errors import InputError
from railmaint_env.model.limits import has_route_costs
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.settings.work import Slots
from railmaint_env.model.settings.world import Line, NewSquats
from railmaint_env.model.survey import Survey
from railmaint_env.readers.files import StrPath
from railmaint_env.readers.scenario_file import DATA

SECTION_KM = 5.0

SurveySource = Survey | Mapping[str, Any] | StrPath | None


def lay_out(scenario: Scenario, survey: SurveySource = None) -> tuple[Scenario, Survey]:
    """The scenario with its line settled, and the squats to start from.

    Without a survey these are the scenario's built-in squats, or none where lines are drawn.
    With one, no line is drawn, and what the scenario does not name is fitted as ``cover`` says.
    """
    if isinstance(survey, Mapping):
        survey = _survey_from_columns(survey)
    drawn = scenario.drawn_lines.enabled
    if survey is None or (drawn and isinstance(survey, Survey) and not len(survey)):
        survey = Survey([], []) if drawn else _builtin_survey(scenario.line.builtin_survey)
        if drawn:  # and so it stays, if this scenario is later given a survey
            scenario = scenario.with_defaults({"new_squats": {"placement": "density"}})
        elif has_route_costs(scenario) and survey.position_km[-1] < scenario.line.end_km / 2:
            warnings.warn(
                f"the built-in squats end at km {survey.position_km[-1]:.0f} of "
                f"{scenario.line.end_km:g}; give a survey, or turn drawn_lines on",
                stacklevel=2,
            )
        scenario = scenario.with_defaults(_paper_line(scenario.line.sections))
    else:
        if drawn:
            scenario = scenario.updated({"drawn_lines": {"enabled": False}})
            scenario = scenario.with_defaults({"new_squats": {"placement": "density"}})
        if not isinstance(survey, Survey):
            from railmaint_env.readers.surveys import read_survey_file

            read = read_survey_file(survey, within_km=named_extent_km(scenario))
            if notes := (*read.warnings, *read.assumptions):
                warnings.warn(f"{survey}: {' '.join(notes)}", stacklevel=2)
            survey = read.survey
        scenario = cover(scenario, survey)
    _check(scenario, survey)
    return _with_mean_prices(scenario), survey


def named_extent_km(scenario: Scenario) -> tuple[float, float]:
    """The ends of the line as far as the scenario names them, and infinite otherwise."""
    line = scenario.line
    return (
        line.start_km if line.names("start_km") else -math.inf,
        line.end_km if line.names("end_km") else math.inf,
    )


def cover(scenario: Scenario, survey: Survey, section_km: float = SECTION_KM) -> Scenario:
    """Fit to ``survey`` the values that belong to the paper's line, unless they are named.

    Sections of ``section_km`` cover the survey from a multiple of that length. The rail is
    taken to be unground. New squats come evenly, at the paper's rate per kilometre, and the
    estimated work keeps the paper's hours per kilometre.
    """
    if not 0 < section_km < math.inf:
        raise InputError(f"a section's length must be above 0 km, not {section_km}")
    start_km, end_km = named_extent_km(scenario)
    if not len(survey) and math.isinf(end_km - start_km):
        raise InputError("the survey has no squats; name line.start_km and line.end_km")
    if math.isinf(start_km):
        start_km = min(survey.position_km[0] // section_km * section_km, survey.position_km[0])
        start_km = start_km if start_km < end_km else end_km - section_km
    reach_km = survey.position_km[-1] if math.isinf(end_km) else end_km
    sections = max(1, math.ceil((reach_km - start_km) / section_km - 1e-9))
    if math.isinf(end_km):
        end_km = max(start_km + sections * section_km, reach_km)
    if scenario.line.names("sections"):
        sections = scenario.line.sections
    elif sections > 10_000:
        raise InputError(
            f"the survey runs from km {start_km:g} to km {end_km:g}, more than 10,000 sections; "
            "check the unit of its positions"
        )

    paper = Line()
    new = NewSquats()
    length_ratio = (end_km - start_km) / (paper.end_km - paper.start_km)
    hours_per_section = Slots().hours_per_section * length_ratio * paper.sections / sections
    return scenario.with_defaults(
        {
            "line": {
                "start_km": start_km,
                "end_km": end_km,
                "sections": sections,
                "grindings_used": 0,
            },
            "new_squats": {
                "placement": "normal" if scenario.new_squats.names("position_km") else "uniform",
                "per_month": new.per_month * length_ratio,
                "per_month_sd": new.per_month_sd * math.sqrt(length_ratio),
            },
            "slots": {"hours_per_section": hours_per_section},
        }
    )


def _with_mean_prices(scenario: Scenario) -> Scenario:
    """Where prices go by the km, also set the price per section, to that of a mean section."""
    costs = scenario.costs
    line = scenario.line
    mean_km = (line.end_km - line.start_km) / line.sections
    per_km = {"per_grinding": costs.per_grinding_km, "per_replacement": costs.per_replacement_km}
    prices = {key: price * mean_km for key, price in per_km.items() if price is not None}
    return scenario.updated({"costs": prices}) if prices else scenario


def _paper_line(sections: int) -> dict[str, Any]:
    """Name the paper's values, so that laying the result out again changes nothing."""
    paper = Line()
    used = [paper.grindings_used[i * paper.sections // sections] for i in range(sections)]
    return {
        "line": {**paper.model_dump(), "grindings_used": used},
        "new_squats": NewSquats().model_dump(),
        "slots": {"hours_per_section": Slots().hours_per_section},
    }


def _survey_from_columns(columns: Mapping[str, Any]) -> Survey:
    try:
        return Survey(**columns)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"a survey given as a mapping needs lists under position_km and length_mm: {error}"
        ) from None


@cache
def _builtin_survey(name: str) -> Survey:
    rows = np.loadtxt(DATA / f"{name}_line.csv", delimiter=",", skiprows=1)
    return Survey(rows[:, 0], rows[:, 1])


def _check(scenario: Scenario, survey: Survey) -> None:
    line = scenario.line
    new = scenario.new_squats
    extent = f"the line, which runs from km {line.start_km:g} to km {line.end_km:g}"
    off = (survey.position_km < line.start_km) | (survey.position_km > line.end_km)
    if off.any():
        raise InputError(
            f"a squat at km {survey.position_km[off][0]:g} lies off {extent}; "
            "change line.start_km and line.end_km, or give a survey of that line"
        )
    if scenario.drawn_lines.enabled:
        return  # it draws all that is checked below
    if new.placement == "normal" and not line.start_km <= new.position_km <= line.end_km:
        raise InputError(f"new_squats.position_km = {new.position_km:g} lies off {extent}")
    for key in ("grindings_used", "growth_factor"):
        if (count := len(getattr(line, key))) not in (1, line.sections):
            raise InputError(
                f"line.{key} has {count} values for {line.sections} sections; "
                "give one for each, or one for all"
            )
    if max(line.grindings_used) > scenario.grinding.max_grindings:
        raise InputError(
            f"line.grindings_used reaches {max(line.grindings_used)}, but "
            f"grinding.max_grindings is {scenario.grinding.max_grindings}"
        )
