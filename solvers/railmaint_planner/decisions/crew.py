"""The crew's month, in the order and in each month of the programme."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import Bools, Floats, Ints
from railmaint_planner.condition.growth import SquatGrowth
from railmaint_planner.condition.survey_projection import with_lengths
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.decisions.repairs import (
    crews_queue,
    in_plugs,
    most_repairs,
    plugs_for,
    urgent_repaired,
)
from railmaint_planner.inputs.territory import on_stretches

# Squats are repaired early for a time without work of at most this length.
_MOST_MONTHS_EARLY = 24


@dataclass(frozen=True)
class Crew:
    """Chooses the repairs of one month, with the engineer's fixes going first.

    Attributes:
        problem: The territory.
        months_ahead: The month, counted from the order's.
        survey: The known squats at its start.
        margin_mm: What is added to each length for its error.
    """

    problem: PlanningProblem
    months_ahead: int
    survey: Survey
    margin_mm: Floats

    @cached_property
    def barred(self) -> Bools:
        """The squats that a fix keeps all work from."""
        return self._lie_in("none", self.months_ahead)

    @cached_property
    def treatable(self) -> Survey:
        """The survey with the barred squats at 0 mm, so that no rule picks them."""
        if not self.barred.any():
            return self.survey
        return with_lengths(self.survey, np.where(self.barred, 0.0, self.survey.length_mm))

    @cached_property
    def fixed(self) -> Ints:
        """The squats that a fix has repaired."""
        is_fixed = self._lie_in("repair", self.months_ahead)
        return np.flatnonzero(is_fixed & (self.survey.length_mm > 0))

    def first_repairs(self, money: float) -> Bools:
        """The squats that are repaired whatever else is done: the fixed ones, then the urgent."""
        scenario = self.problem.scenario
        most = most_repairs(scenario, money)
        plugs = plugs_for(scenario, self.treatable, self.fixed, most)
        if not plugs:
            return urgent_repaired(scenario, self.treatable, most)
        fixed = in_plugs(self.survey, plugs)
        others = with_lengths(self.survey, np.where(fixed, 0.0, self.treatable.length_mm))
        return fixed | urgent_repaired(scenario, others, most - len(plugs))

    def queue(self, ground: Bools, replaced: Bools) -> Ints:
        """The squats that need a repair beside the month's jobs, the most pressing first."""
        scenario = self.problem.scenario
        margin_mm = self.margin_mm + self._growth_while_barred_mm()
        due = crews_queue(scenario, self.treatable, ground, replaced, margin_mm * ~self.barred)
        return np.concatenate([self.fixed, due[~np.isin(due, self.fixed)]])

    def plugs(self, queue: Ints, money: float) -> list[Ints]:
        """The squats of each repair that the crew and ``money`` suffice for."""
        scenario = self.problem.scenario
        return plugs_for(scenario, self.treatable, queue, most_repairs(scenario, money))

    def _growth_while_barred_mm(self) -> Floats:
        """A squat that would come due while a fix bars it is repaired in the month before."""
        length_mm = self.survey.length_mm
        is_barred = self._lie_in("none", self.months_ahead + 1) & (length_mm > 0)
        if not is_barred.any():
            return np.zeros(len(length_mm))
        growth = SquatGrowth(self.problem.scenario, self.survey.position_km)
        grown_mm = length_mm
        for later in range(1, _MOST_MONTHS_EARLY + 1):
            is_barred &= self._lie_in("none", self.months_ahead + later)
            grown_mm = np.where(is_barred, growth.grown_mm(grown_mm), grown_mm)
        return grown_mm - length_mm

    def _lie_in(self, work: str, months_ahead: int) -> Bools:
        spans = self.problem.fixed_km(work, months_ahead)
        if not spans:
            return np.zeros(len(self.survey), np.bool_)
        return on_stretches(self.problem.scenario, spans, self.survey.position_km)
