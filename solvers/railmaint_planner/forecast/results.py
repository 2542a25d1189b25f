"""The forecast as plain data."""

from dataclasses import dataclass

import numpy as np

from railmaint_env.model import Floats

OUTLOOK_MONTHS = 24
QUANTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}


@dataclass(frozen=True)
class SectionOutlook:
    """A section after this month's work and no more. Each field goes by the ``QUANTILES``."""

    over_limit_in_month: dict[str, int | None]
    mean_mm: dict[str, list[float]]
    longest_mm: dict[str, list[float]]


@dataclass(frozen=True)
class Range:
    """A figure over the sampled futures: its mean, the range of 80% of them, and the highest."""

    mean: float
    p10: float
    p90: float
    highest: float


@dataclass(frozen=True)
class Period:
    """A month of the programme, or its whole year.

    ``grindings``, ``replacements`` and ``restrictions`` count the sections that have any, in each
    month.
    """

    month: str
    grindings: Range
    repairs: Range
    replacements: Range
    spending: Range
    restrictions: Range
    ground_km: Range
    renewed_km: Range
    nights: Range


@dataclass(frozen=True)
class Year:
    """Twelve months of a programme.

    Attributes:
        year: Its number, counted from 1.
        months: Its first and last month, such as "2027-03/2028-02".
        spending: Repairs, grinding, hire, nights and new rail.
        restrictions: The sections with a speed restriction, summed over the months.
        restricted_km: The length of those restrictions, summed over the months.
        rail_life_left: At the year's end, as a share of a new rail's. The work that the squats
            have stored up is deducted, so neglect uses up life too.
        ground_km: The length that is ground.
        renewed_km: The length of new rail.
        repairs: The number of welds and plugs.
        nights: The grinder's nights.
    """

    year: int
    months: str
    spending: Range
    restrictions: Range
    restricted_km: Range
    rail_life_left: Range
    ground_km: Range
    renewed_km: Range
    repairs: Range
    nights: Range


@dataclass(frozen=True)
class FixCost:
    """What the engineer's fixes cost against the free plan. Each figure is negative for a saving.

    Attributes:
        months: How many months are compared, on the same futures.
        first_month_spending: What the order itself costs more.
        spending: What all those months cost more, on average.
        restricted_km: The further length of restrictions, summed over the months.
        restriction_cost: What those cost.
        rail_value_lost: What the rail is worth less at the end.
        total: The sum of ``spending``, ``restriction_cost`` and ``rail_value_lost``.
        margin_of_error: Of the total, at 95%. None with fewer than two futures.
    """

    months: int
    first_month_spending: float
    spending: float
    restricted_km: float
    restriction_cost: float
    rail_value_lost: float
    total: float
    margin_of_error: float | None


@dataclass(frozen=True)
class Budget:
    """The budget for the programme, the same futures without it, and the expected difference."""

    amount: float
    without: Period
    extra_restrictions: float
    extra_restriction_cost: float


def quantiles_of(values: Floats) -> dict[str, Floats]:
    """The ``QUANTILES`` of ``values``, whose first axis is the future."""
    found = np.quantile(values, list(QUANTILES.values()), axis=0, method="inverted_cdf")
    return dict(zip(QUANTILES, found, strict=True))
