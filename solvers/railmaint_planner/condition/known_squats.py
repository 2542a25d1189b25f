"""The squats of one track that any survey has found, with the estimate of each one's length."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Floats
from railmaint_env.readers import PastWork
from railmaint_env.simulation import Estimator, PlaceEstimate
from railmaint_planner.condition.growth import GrowthEstimate, growth_factors
from railmaint_planner.condition.survey_projection import Projection

# The squats in a stretch of this length are taken to grow at one rate.
PLACE_KM = 0.5
# A survey's error in a length, unless the scenario names inspection.noise_mm.
USUAL_NOISE_MM = 3.0
_GROUND_AWAY_MM = 0.5


def survey_noise_mm(scenario: Scenario) -> float:
    """The standard deviation of a surveyed length."""
    inspection = scenario.inspection
    return inspection.noise_mm if inspection.names("noise_mm") else USUAL_NOISE_MM


@dataclass(eq=False)
class GrowthPlace:
    """A stretch with one rate of growth, which the scenario puts at ``known_factor``."""

    start_km: float
    known_factor: float
    estimate: PlaceEstimate

    @property
    def growth_factor(self) -> float:
        """The factor to plan by. Slow growth is not trusted: unlogged grinding looks the same."""
        return max(self.known_factor, self.estimate.growth_factor)


@dataclass(eq=False)
class TrackedSquat:
    """One squat, as the latest survey that found it describes it.

    Attributes:
        position_km: Where it lies, in the kilometres of the latest survey of its stretch.
        length_mm: The length to plan by.
        label: Its name, or "".
        rail: Its rail, or "".
        written: Its position as the user writes it, or "".
        place: The place whose estimate holds it.
        slot: Its index in that estimate.
        last_seen: The day of the latest survey that found it.
        last_covered: The day of the latest survey of its stretch.
        removed_by: The job that has taken it out since it was last seen.
        untreated_mm: Its length without that job.
        treated_away: Whether work has left nothing of it since it was last seen.
        disputed_mm: The latest reading, if it was set aside as too short to be believed.
    """

    position_km: float
    length_mm: float
    label: str
    rail: str
    written: str
    place: GrowthPlace
    slot: int
    last_seen: date
    last_covered: date
    removed_by: PastWork | None = None
    untreated_mm: float = 0.0
    treated_away: bool = False
    disputed_mm: float | None = None


@dataclass
class KnownSquats:
    """The squats, in the order that their ``Survey`` has, and the places that they lie in."""

    scenario: Scenario
    squats: list[TrackedSquat] = field(default_factory=list)
    places: dict[tuple[float, float], GrowthPlace] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.noise_mm = survey_noise_mm(self.scenario)
        self._estimator = Estimator(self.scenario.updated({"hidden_growth": {"enabled": True}}))

    def survey(self) -> Survey:
        """The squats as a survey. They are sorted first, so that both have the same indices."""
        self.squats.sort(key=lambda squat: (squat.position_km, squat.length_mm))
        return Survey(
            [squat.position_km for squat in self.squats],
            [squat.length_mm for squat in self.squats],
            _if_any([squat.label for squat in self.squats]),
            rails=_if_any([squat.rail for squat in self.squats]),
            written=_if_any([squat.written for squat in self.squats]),
        )

    def sd_mm(self) -> Floats:
        """The standard deviation of each squat's length."""
        by_place = {place: place.estimate.sd_mm for place in self.places.values()}
        return np.array([by_place[squat.place][squat.slot] for squat in self.squats])

    def growth_factors(self) -> Floats:
        """What multiplies each squat's growth."""
        return np.array([squat.place.growth_factor for squat in self.squats])

    def growth_estimate(self) -> GrowthEstimate:
        """For each squat, what the surveys say of its place's growth factor, however low."""
        estimates = [squat.place.estimate for squat in self.squats]
        return GrowthEstimate(
            np.array([each.growth_factor for each in estimates]),
            np.array([each.growth_factor_sd for each in estimates]),
        )

    def by_place(self) -> Iterator[tuple[GrowthPlace, list[int]]]:
        """Each place that has squats, with their indices."""
        groups = defaultdict[GrowthPlace, list[int]](list)
        for index, squat in enumerate(self.squats):
            groups[squat.place].append(index)
        yield from groups.items()

    def add(self, survey: Survey, indices: Sequence[int], day: date) -> None:
        """Take in the squats of ``survey`` at ``indices`` as new ones."""
        factors = growth_factors(self.scenario, survey.position_km).tolist()
        for index in indices:
            position_km = float(survey.position_km[index])
            key = (position_km // PLACE_KM * PLACE_KM, factors[index])
            if key not in self.places:
                self.places[key] = GrowthPlace(*key, self._estimator.place(factors[index]))
            squat = TrackedSquat(position_km, 0.0, "", "", "", self.places[key], 0, day, day)
            describe(squat, survey, index, day)
            self.restart(squat, float(survey.length_mm[index]))
            self.squats.append(squat)

    def restart(self, squat: TrackedSquat, length_mm: float) -> None:
        """Know a squat by one reading alone, forgetting the earlier ones."""
        squat.slot = len(squat.place.estimate.length_mm)
        squat.length_mm = length_mm
        squat.place.estimate.add([length_mm], self.noise_mm)

    def advance(self, projection: Projection) -> None:
        """Apply the growth and the work of a projection that was made from ``survey()``."""
        for place, indices in self.by_place():
            slots = np.array([self.squats[index].slot for index in indices])
            for step in projection.steps:
                ground = step.ground[indices]
                gone = step.gone[indices]
                place.estimate.grind(slots[ground])
                if not (ground | gone).all():  # a squat does not grow in the month of its treatment
                    place.estimate.grow(step.share_of_month)
                place.estimate.clear(slots[gone])
        for index, squat in enumerate(self.squats):
            squat.length_mm = float(projection.length_mm[index])
            if squat.removed_by is None:
                squat.removed_by = projection.removed.get(index)
                squat.untreated_mm = float(projection.untreated_mm[index])
        for step in projection.steps:
            nothing_left = (step.ground | step.gone) & (step.length_mm < _GROUND_AWAY_MM)
            for index in np.flatnonzero(nothing_left).tolist():
                self.squats[index].treated_away = True


def describe(squat: TrackedSquat, survey: Survey, index: int, day: date) -> None:
    """Give ``squat`` the position and the names that it has at ``index`` of a survey of ``day``."""
    squat.position_km = float(survey.position_km[index])
    squat.written = survey.written[index] if survey.written else ""
    squat.label = (survey.labels[index] if survey.labels else "") or squat.label
    squat.rail = (survey.rails[index] if survey.rails else "") or squat.rail
    squat.last_seen = day
    squat.last_covered = day
    squat.removed_by = None
    squat.treated_away = False


def _if_any(texts: list[str]) -> tuple[str, ...]:
    return tuple(texts) if any(texts) else ()
