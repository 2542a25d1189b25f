"""What a real route has and the paper's line lacks. Each mechanism is off by default."""

from itertools import pairwise
from typing import Self

from pydantic import StrictBool, model_validator

from railmaint_env.model.settings.table import (
    Count,
    Factor,
    NonNegative,
    Positive,
    PositiveCount,
    SettingsTable,
    Share,
    setting,
)


class DrawnLines(SettingsTable):
    """A new line at each reset, in place of the built-in squats and of [line]'s wear and growth.

    Pairs are the ends of a uniform draw for each section. New squats go where the squats are.
    """

    enabled: StrictBool = setting(False, "Draw the lines. A survey of your own turns this off.")
    median_squats: Positive = setting(45.0, "Median of a section's lognormal number of squats.")
    squats_log_sd: Factor = setting(
        0.8, "Standard deviation of the logarithm of a section's number of squats."
    )
    max_squats: PositiveCount = setting(250, "The most squats in a section at the start.")
    hot_spots: tuple[PositiveCount, PositiveCount] = setting(
        (1, 3), "Number of hot spots in a section."
    )
    hot_spot_sd_km: NonNegative = setting(0.3, "Standard deviation of positions in a hot spot.")
    mean_length_mm: tuple[NonNegative, NonNegative] = setting(
        (8.0, 28.0), "Typical length of a section's squats."
    )
    length_sd_mm: NonNegative = setting(
        6.0, "Standard deviation of a section's lengths around the typical one."
    )
    max_length_mm: Positive = setting(44.0, "No squat is longer at the start.")
    grindings_used: tuple[Count, Count] = setting(
        (0, 10), "Grindings used at the start, up to grinding.max_grindings."
    )
    growth_factor: tuple[Factor, Factor] = setting(
        (0.5, 1.8), "A section's growth factor, as in line.growth_factor."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, value in self:
            if isinstance(value, tuple) and value[0] > value[1]:
                raise ValueError(f"{key} must give the lower end first")
        if self.mean_length_mm[1] > self.max_length_mm:
            raise ValueError("mean_length_mm cannot exceed max_length_mm")
        return self


class SpotRepair(SettingsTable):
    """A crew that welds or plugs the longest known squats, as far as it gets each month."""

    enabled: StrictBool = setting(False, "Have a repair crew.")
    from_mm: Positive = setting(45.0, "The crew repairs squats of this length or more.")
    per_month: Count = setting(25, "The most repairs in a month, on the whole line.")
    cost: NonNegative = setting(150.0, "Price of one repair.")


class SpeedRestrictions(SettingsTable):
    """Trains slow down in a section with a squat over limits.squat_mm, or else limits.severe_mm."""

    enabled: StrictBool = setting(False, "Pay for restrictions, in place of the hard limits.")
    cost_per_month: NonNegative = setting(600.0, "Cost of restricting one section for one month.")


class Campaigns(SettingsTable):
    """The grinder is hired by the month."""

    enabled: StrictBool = setting(False, "Pay for each month with grinding.")
    cost: NonNegative = setting(
        2000.0, "Price of the grinder for one month, on top of the sections' price."
    )
    max_sections: Count = setting(6, "The most sections that are ground in a month.")


class RailValue(SettingsTable):
    """The last month pays for the rail's loss of value since the first."""

    enabled: StrictBool = setting(False, "Charge for the rail's loss of value.")
    share_of_price: Share = setting(
        1.0, "A new rail's value, as a share of the price of a replacement."
    )


class Histogram(SettingsTable):
    """With any of the route's mechanisms, the observation counts a section's squats by length."""

    edges_mm: tuple[Positive, Positive, Positive, Positive, Positive, Positive, Positive] = setting(
        (10.0, 20.0, 30.0, 35.0, 40.0, 45.0, 50.0), "Where each bin but the first starts."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(low >= high for low, high in pairwise(self.edges_mm)):
            raise ValueError("edges_mm must increase")
        return self
