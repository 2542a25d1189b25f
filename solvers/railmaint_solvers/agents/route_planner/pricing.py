"""From a scenario and a month's survey to each section's terms."""

import math

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import (
    AVERAGE,
    FAST,
    NOTHING,
    Floats,
    advanced,
    mean_limit_mm,
    monthly_capacity,
    section_prices,
    squat_ceiling_mm,
    squat_laws,
    squat_limit_mm,
)
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.route_planner.terms import Crew, Prices, Rail, Terms
from railmaint_solvers.tuning import PENALTY_REPLACEMENTS

# The share of a campaign's sections that later campaigns are taken to fill.
_FILLED = 0.9
# A queue for the crew brings restrictions to other sections too.
_QUEUE_RESTRICTIONS = 2.0
# However busy the others keep the crew, a section's longest squats get this share of it.
_LEAST_CREW_SHARE = 0.2
# Standard deviations of a survey's error that are kept clear of a hard limit.
_ERRORS = 3.0
_FORBIDDEN = 1e15


class Pricing:
    """The terms of a scenario's sections. ``law`` is that of the mean month."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, laws = scenario, squat_laws(scenario)
        self.law: Floats = np.array(scenario.growth.probabilities) @ laws
        self._grinding, self._replacement = section_prices(scenario)
        grindings, replacements = monthly_capacity(scenario)
        self.campaign_cost = scenario.campaigns.cost if scenario.campaigns.enabled else 0.0
        self._campaign_share = self.campaign_cost / max(_FILLED * grindings, 1)
        self._barred = [0.0 if room else _FORBIDDEN for room in (grindings, replacements)]
        self._squat_mm = squat_ceiling_mm(scenario)
        self._mean_mm = mean_limit_mm(scenario)

        length_mm = np.linspace(0, min(self._squat_mm, 2 * scenario.limits.mean_mm), 200)
        usual_mm = advanced(length_mm, NOTHING, self.law)
        self._surprise_mm = float((advanced(length_mm, NOTHING, laws[FAST]) - usual_mm).max())
        at_repair_mm = np.array([scenario.spot_repair.from_mm])
        self._late_growth_mm = (advanced(at_repair_mm, NOTHING, self.law) - at_repair_mm).item()

    def terms(
        self,
        situation: Situation,
        section: int,
        goes_on: bool,
        others_repairs: float,
        crew_price: float,
    ) -> Terms:
        """``others_repairs`` are a month's, and ``crew_price`` multiplies the price of one."""
        scenario, factor = self._scenario, float(situation.growth_factor[section])
        replacement, value = float(self._replacement[section]), scenario.rail_value
        rail = Rail(
            factor,
            int(situation.grindings_left[section]),
            scenario.grinding.max_grindings,
            max(scenario.grinding.depth_mm[AVERAGE], 1e-3),
            replacement * (1.0 if goes_on else value.share_of_price * value.enabled),
            goes_on,
        )
        penalty = PENALTY_REPLACEMENTS * replacement
        mean_margin_mm, squat_margin_mm = self._margins_mm(situation, section, factor)
        over_squat_limit = penalty
        if scenario.speed_restrictions.enabled:
            sections = _QUEUE_RESTRICTIONS if scenario.spot_repair.enabled else 1.0
            over_squat_limit = sections * scenario.speed_restrictions.cost_per_month
            squat_margin_mm = 0.0
        prices = Prices(
            float(self._grinding[section]) + self._barred[0],
            self._campaign_share,
            replacement + self._barred[1],
            scenario.spot_repair.cost * crew_price,
            over_squat_limit if math.isfinite(self._squat_mm) else 0.0,
            penalty,
        )
        crew = self._crew(situation, section, others_repairs)
        return Terms(
            rail, crew, prices, self._squat_mm - squat_margin_mm, self._mean_mm - mean_margin_mm
        )

    def _margins_mm(self, situation: Situation, section: int, factor: float) -> tuple[float, float]:
        """What fast months and a survey's error can add to the mean, and to a single squat."""
        survey = self._scenario.inspection
        fast_mm = factor * self._surprise_mm * survey.interval_months
        squats = max(len(situation.lengths_mm[section]), 1)
        error_mm = _ERRORS * survey.noise_mm
        return fast_mm + error_mm / math.sqrt(squats), fast_mm + error_mm

    def _crew(self, situation: Situation, section: int, others_repairs: float) -> Crew:
        crew = self._scenario.spot_repair
        if not (crew.enabled and crew.per_month):
            return Crew(math.inf, 0.0, 0.0)
        per_month = max(crew.per_month - others_repairs, _LEAST_CREW_SHARE * crew.per_month)
        if math.isfinite(squat_limit_mm(self._scenario)):
            # Under a hard limit no squat can wait, so count what the others have due right now.
            due = (situation.survey.length_mm >= crew.from_mm).sum()
            others_due = due - (situation.lengths_mm[section] >= crew.from_mm).sum()
            return Crew(
                crew.from_mm, float(max(min(per_month, crew.per_month - others_due), 0)), 0.0
            )
        growth_mm = float(situation.growth_factor[section]) * self._late_growth_mm
        months = (self._squat_mm - crew.from_mm) / max(growth_mm, 1e-9)
        return Crew(crew.from_mm, per_month, per_month * max(months - 1, 0.0))
