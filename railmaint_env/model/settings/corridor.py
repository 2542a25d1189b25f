"""The corridor's mechanisms: jobs, hot spots, estimates and inspections. All are off by default."""

from itertools import pairwise
from typing import Self

from pydantic import StrictBool, model_validator

from railmaint_env.model.settings.table import (
    Count,
    Factor,
    NonNegative,
    Number,
    OrNone,
    Positive,
    PositiveCount,
    SettingsTable,
    Share,
    setting,
)


class Jobs(SettingsTable):
    """Neighbouring sections with the same treatment are one job, and no price goes by the section.

    Grinding takes time by [machine], and [campaigns] gives the grinder's hire.
    [costs] gives the prices by the kilometre.
    """

    enabled: StrictBool = setting(False, "Price everything by the kilometre, the job or the squat.")
    night_hours: Positive = setting(4.0, "The grinder's working time in one night.")
    night_cost: NonNegative = setting(
        1200.0, "Price of one night of the grinder, or of any part of one."
    )
    max_nights: OrNone[Count] = setting(
        4, "The most nights of grinding in a month. It replaces campaigns.max_sections."
    )
    grinding_job_cost: NonNegative = setting(
        0.0, "Fixed price of each grinding job, on top of its time."
    )
    renewal_job_cost: NonNegative = setting(
        2000.0, "Fixed price of each job of new rail, on top of its length."
    )
    max_renewal_km: OrNone[NonNegative] = setting(5.0, "The most new rail in a month.")
    roughness_cost_per_mm: NonNegative = setting(
        0.01,
        "Monthly cost of each millimetre of squat. It replaces the sum of the sections' means.",
    )
    restriction_cost_per_km: NonNegative = setting(
        1200.0,
        "Monthly cost of a restricted kilometre. It replaces speed_restrictions.cost_per_month.",
    )
    restriction_margin_km: Positive = setting(
        0.25, "How far a restriction reaches to each side of a squat."
    )
    track_starts_km: tuple[Number, ...] = setting(
        (), "For several tracks laid end to end: where each one after the first starts."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(low >= high for low, high in pairwise(self.track_starts_km)):
            raise ValueError("track_starts_km must increase")
        return self


class DrawnByKm(SettingsTable):
    """Lines are drawn along the kilometres, whatever the sections. It needs [drawn_lines].

    That table still gives the squats' lengths, the wear and the growth factors.
    Pairs are the ends of a uniform draw.
    """

    enabled: StrictBool = setting(False, "Let hot spots and new squats ignore the boundaries.")
    hot_spots_per_km: NonNegative = setting(
        0.4, "Mean number of hot spots in a kilometre. They lie at random."
    )
    median_squats: Positive = setting(20.0, "Median of a hot spot's lognormal number of squats.")
    squats_log_sd: Factor = setting(
        0.8, "Standard deviation of the logarithm of a hot spot's number of squats."
    )
    max_squats: PositiveCount = setting(150, "The most squats in a hot spot at the start.")
    hot_spot_sd_km: tuple[NonNegative, NonNegative] = setting(
        (0.1, 0.5), "Standard deviation of the positions in a hot spot."
    )
    scattered_share: Share = setting(
        0.1, "Share of the new squats that lie anywhere, and not near an old one."
    )
    stretch_km: tuple[Positive, Positive] = setting(
        (1.0, 6.0), "Length of a stretch with one wear, one growth factor, or one hidden growth."
    )
    step_km: Positive = setting(
        0.5, "The stretches' lengths are rounded to a multiple of this.", ge=0.001
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("hot_spot_sd_km", "stretch_km"):
            if getattr(self, key)[0] > getattr(self, key)[1]:
                raise ValueError(f"{key} must give the lower end first")
        return self


class HiddenGrowth(SettingsTable):
    """A place's true growth factor differs from the known one, in stretches as in [drawn_by_km]."""

    enabled: StrictBool = setting(False, "Draw the true factors anew in each episode.")
    log_sd: NonNegative = setting(
        0.3, "Standard deviation of log(true factor ÷ known factor). The ratio's mean is 1.", le=2
    )


class Estimate(SettingsTable):
    """Surveys add up to one estimate of each squat's length, and of each section's growth."""

    enabled: StrictBool = setting(
        False, "Add the surveys up. Otherwise each survey replaces the one before."
    )
    learns_growth: StrictBool = setting(True, "Correct the growth factors from the readings.")
    own_growth_sd: Factor = setting(
        0.15,
        "How far a squat's growth may differ from its neighbours', as a share of that growth.",
    )
    crew_margin_sd: NonNegative = setting(
        0.0, "The crew adds this many standard deviations to an estimated length.", le=2
    )


class FootInspection(SettingsTable):
    """Action 3 inspects a section on foot, which shows all its squats exactly."""

    enabled: StrictBool = setting(False, "Offer the action to inspect.")
    cost_per_km: NonNegative = setting(50.0, "Price of inspecting one kilometre.")


class SquatValue(SettingsTable):
    """The last month also pays for the work that the squats have stored up since the first."""

    enabled: StrictBool = setting(False, "Charge for the work that the remaining squats will need.")
    cell_km: Positive = setting(
        0.5, "The squats in a cell of this length would share a grinding.", ge=0.001
    )
