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
