"""One line that could be the truth behind a real line's estimate, for a forecast to play on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railmaint_env.model.arrays import Bools, Floats, Ints, Observation
from railmaint_env.model.limits import knows_truth
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.simulation.batch import Batch

_SURVEY_ERRORS = ("survey_noise_mm", "miss_probability", "detection_mm")


@dataclass
class FixedGrinding:
    """A post-processor that grinds the ordered sections within stretches chosen beforehand."""

    stretches_km: Sequence[tuple[float, float]]
    disruption_cost: float = 0.0

    def __call__(self, *_: object) -> "FixedGrinding":
        return self


class Belief(NamedTuple):
    """What is known at the start: the squats, and by section the growth factor, with its error."""

    survey: Survey
    sd_mm: Floats
    growth_factor: Floats
    growth_factor_sd: Floats


class SampledLine:
    """The env's simulation, started from a belief, and worked by a crew that is led from outside.

    Where the scenario keeps an estimate, that starts as the belief, and surveys then correct it.
    Otherwise the truth is known from the start.

    Args:
        scenario: The line, with the surveys that are to come.
        belief: What is known of it.
        true_length_mm: The true length of each squat in the belief.
        true_growth_factor: That of each section.
        generator: Fixes the growth, the new squats and the surveys' errors.
    """

    def __init__(
        self,
        scenario: Scenario,
        belief: Belief,
        true_length_mm: Floats,
        true_growth_factor: Floats,
        generator: np.random.Generator,
    ) -> None:
        self._grinding = FixedGrinding(())
        truth = Survey(belief.survey.position_km, true_length_mm)
        batch = self._batch = Batch(scenario, truth, self._grinding, copies=1, threads=1)
        assert batch.extras is not None
        batch.extras = batch.extras._replace(repaired=batch.extras.repaired[:, :0].copy())

        # An exact first survey makes every squat known. The belief then takes its place.
        rules = batch.rules.copy()
        for error in _SURVEY_ERRORS:
            batch.rules[error] = 0.0
        batch.reset([generator], None)
        batch.rules[:] = rules
        batch.extras.accounts["true_growth_factor"][0] = true_growth_factor
        if knows_truth(scenario):
            batch.state.sections["growth_factor"][0] = true_growth_factor
            return
        assert batch.corridor is not None
        self._set_estimate(batch.known_indices(0), belief.survey.length_mm, belief.sd_mm)
        batch.corridor.places["growth_factor"][0] = belief.growth_factor
        batch.corridor.places["growth_variance"][0] = belief.growth_factor_sd**2

    def survey(self) -> Survey:
        """The squats as they are known now."""
        return self._batch.survey(0)

    def length_sd_mm(self) -> Floats:
        """The standard deviation of each length in ``survey``."""
        return self._batch.length_sd_mm(0)

    def growth_factor(self) -> Floats:
        """Each section's growth factor, as it is known now."""
        return np.array(self._batch.state.sections["growth_factor"][0])

    def grindings_used(self) -> Ints:
        """How often each section has been ground since it was laid."""
        return np.array(self._batch.state.sections["grindings_used"][0], np.int64)

    def observation(self) -> Observation:
        """What the env would show an agent now."""
        return np.array(self._batch.report.observation[0])

    def value(self) -> float:
        """What the line is worth, as far as that is known: see the module ``valuation``."""
        return float(self._batch.section_values().sum())

    def positions_over(self, limit_mm: float) -> Floats:
        """Where the squats lie that are truly longer than ``limit_mm``, in rising order."""
        batch = self._batch
        positions_km = [np.empty(0)]
        for section in np.flatnonzero(batch.report.longest_mm[0] > limit_mm).tolist():
            first = batch.state.sections["first"][0, section]
            squats = slice(first, first + batch.state.born[0, batch.month, section])
            is_over = batch.state.length_mm[0, squats] > limit_mm
            positions_km.append(batch.state.position_km[0, squats][is_over])
        return np.sort(np.concatenate(positions_km))

    def step(
        self, actions: Ints, ground_km: Sequence[tuple[float, float]], repaired: Bools
    ) -> Ints:
        """Do a month's work, and let the month pass.

        Args:
            actions: One for each section.
            ground_km: Within the sections that are ground, only these stretches are.
            repaired: Which squats of ``survey`` the crew takes out.

        Returns:
            The actions that were carried out, within the scenario's monthly limits.
        """
        batch = self._batch
        if repaired.any():
            _, position_km, length_mm = batch.known_squats(0)
            self._repair(batch.known_indices(0)[np.lexsort((length_mm, position_km))][repaired])
        self._grinding.stretches_km = ground_km
        batch.step(actions)
        return np.array(batch.report.applied[0])

    def _repair(self, known: Ints) -> None:
        batch = self._batch
        if knows_truth(batch.scenario):
            batch.state.length_mm[0, known] = 0.0
            return
        assert batch.extras is not None
        batch.state.length_mm[0, batch.extras.estimate_of[0, known]] = 0.0
        self._set_estimate(known, 0.0, 0.0)

    def _set_estimate(self, known: Ints, length_mm: Floats | float, sd_mm: Floats | float) -> None:
        extras = self._batch.extras
        corridor = self._batch.corridor
        assert extras is not None
        assert corridor is not None
        extras.estimate_mm[0, known] = length_mm
        corridor.variance[0, known] = np.square(sd_mm)
        corridor.factor_exposure[0, known] = 0.0
        corridor.luck_exposure[0, known] = 0.0
