"""The futures that a programme is played on: lines that could be the truth behind the surveys.

They differ in the months' luck and in the new squats. With ``has_errors`` they also differ in the
true lengths, in each place's growth, in the whole line's growth, and in the rate of new squats.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np
from scipy.special import ndtri

from railmaint_env import Scenario
from railmaint_env.model import Floats
from railmaint_env.simulation import Belief, SampledLine
from railmaint_planner.condition.known_squats import survey_noise_mm
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.months import months_between
from railmaint_solvers.futures import imagined_generators

_USUAL_SURVEY_INTERVAL_MONTHS = 6
_LONGEST_SURVEY_INTERVAL_MONTHS = 24
_LARGEST_GROWTH_FACTOR = 10.0


@dataclass(frozen=True)
class Futures:
    """``count`` futures of so many ``months``. One of them is the same whatever is done in it."""

    problem: PlanningProblem
    count: int
    months: int
    has_errors: bool

    @property
    def has_survey_errors(self) -> bool:
        """Whether later surveys err. They do not where the one survey so far is trusted."""
        inspection = self.problem.scenario.inspection
        return self.has_errors and (self.problem.lengths_are_in_doubt or not inspection.is_perfect)

    @cached_property
    def scenario(self) -> Scenario:
        """What the simulator plays. Jobs come to it fitted already, so it must refuse none."""
        problem = self.problem
        changes: dict[str, Any] = {
            "horizon_months": max(problem.scenario.horizon_months, self.months),
            "jobs": {"max_nights": None, "max_renewal_km": None},
            "rail_value": {"enabled": True, "share_of_price": 1.0},
            "squat_value": {"enabled": problem.by_stretch},
        }
        if self.has_survey_errors:
            changes["estimate"] = {"enabled": True}
            changes["inspection"] = problem.scenario.inspection.model_dump() | {
                "interval_months": self._survey_interval_months(),
                "noise_mm": survey_noise_mm(problem.scenario),
            }
        return problem.measured.updated(changes)

    def line(self, index: int) -> SampledLine:
        """A future at the start of the order's month. The higher its index, the faster it grows."""
        problem = self.problem
        generator = imagined_generators(0, self.count)[index]
        of_lengths, of_places = generator.spawn(2)
        length_mm = problem.survey.length_mm
        sd_mm = problem.sd_mm * self.has_survey_errors
        true_length_mm = np.maximum(of_lengths.normal(length_mm, sd_mm), 0.0)
        if not self.has_errors:
            line = problem.scenario.line
            factor = np.resize(line.growth_factor, line.sections).astype(np.float64)
            belief = Belief(problem.survey, sd_mm, factor, np.zeros(line.sections))
            return SampledLine(self.scenario, belief, true_length_mm, factor, generator)

        belief = Belief(problem.survey, sd_mm, *problem.growth)
        true_factor = self._line_ratios[index] * self._place_factors(of_places)
        true_factor = np.minimum(true_factor, _LARGEST_GROWTH_FACTOR)
        births = self.scenario.new_squats
        rate = births.per_month * self._birth_ratios[index]
        scenario = self.scenario.updated({"new_squats": {"per_month": rate}})
        return SampledLine(scenario, belief, true_length_mm, true_factor, generator)

    @cached_property
    def _line_ratios(self) -> Floats:
        """Evenly spaced quantiles of a lognormal ratio. Few futures would draw it too unevenly."""
        shares = np.arange(1, self.count + 1) / (self.count + 1)
        ratios: Floats = np.exp(self.problem.scenario.order.growth_log_sd * ndtri(shares))
        return ratios

    @cached_property
    def _birth_ratios(self) -> Floats:
        return imagined_generators(1, 1)[0].permutation(self._line_ratios)

    def _place_factors(self, generator: np.random.Generator) -> Floats:
        """Lognormal factors with the estimate's means and errors. Neighbours share their luck."""
        problem = self.problem
        edges_km = problem.rules.edges_km
        along_km = (edges_km[:-1] + edges_km[1:]) / 2 - edges_km[0]
        stretch = (along_km // np.mean(problem.scenario.drawn_by_km.stretch_km)).astype(np.int64)
        luck = generator.normal(size=stretch[-1] + 1)[stretch]
        mean, sd = problem.growth
        log_variance = np.log1p(np.square(sd / np.maximum(mean, 1e-9)))
        factors: Floats = mean * np.exp(np.sqrt(log_variance) * luck - log_variance / 2)
        return factors

    def _survey_interval_months(self) -> int:
        """The scenario's, or else the usual time between the surveys so far."""
        inspection = self.problem.scenario.inspection
        if inspection.names("interval_months"):
            return inspection.interval_months
        gaps = []
        for track in self.problem.territory.tracks:
            # A small survey is a check of some stretch, and not a run over the whole track.
            largest = max(len(survey) for _, survey in track.surveys)
            days = {day for day, survey in track.surveys if day and 2 * len(survey) >= largest}
            gaps += [months_between(*pair) for pair in pairwise(sorted(days))]
        months = round(median(gaps)) if gaps else _USUAL_SURVEY_INTERVAL_MONTHS
        return min(max(months, 1), _LONGEST_SURVEY_INTERVAL_MONTHS)
