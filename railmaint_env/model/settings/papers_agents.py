"""The settings of the paper's controller and its periodic rivals."""

from typing import Self

from pydantic import StrictBool, StrictStr, model_validator

from railmaint_env.model.settings.table import (
    Count,
    NonNegative,
    Number,
    OrNone,
    Positive,
    PositiveCount,
    SettingsTable,
    Share,
    Slope,
    Three,
    setting,
)


class Mpc(SettingsTable):
    """The paper's controller (Section 4.1). Pairs are for grinding and replacement."""

    prediction_months: PositiveCount = setting(6, "Prediction horizon.")
    control_months: PositiveCount = setting(6, "Control horizon.")
    confidence: Share = setting(0.9, "η: the least probability of keeping the limit.", gt=0)
    sampled_scenarios: Count = setting(0, "0 takes the three representative scenarios.")
    max_interventions: tuple[Count, Count] = setting(
        (2, 1), "The most interventions of each kind in a horizon."
    )
    lead_months: tuple[Count, Count] = setting((0, 0), "How far ahead work must be booked.")
    spacing_months: tuple[PositiveCount, PositiveCount] = setting(
        (1, 1), "Least time between two of a kind."
    )
    optimiser: StrictStr = setting("PortfolioDiscreteOnePlusOne", "A name in nevergrad's registry.")
    budget: OrNone[Count] = setting(
        None,
        "The most plans to try for a section. 0 is no search, and none sets it by the horizon.",
    )
    start_points: PositiveCount = setting(
        2, "The search starts from the best of this many Sobol points."
    )
    coupled_start_points: PositiveCount = setting(
        4096, "start_points, where monthly limits or a low η couple the sections."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.control_months > self.prediction_months:
            raise ValueError("control_months cannot exceed prediction_months")
        if max(self.lead_months) >= self.control_months:
            raise ValueError("lead_months must be below control_months")
        return self


class Prediction(SettingsTable):
    """The controller's model of a section's mean (Appendix B.1), laid out like [growth]."""

    identify: StrictBool = setting(False, "Fit the model to simulated data instead.")
    breaks_mm: tuple[Positive, Positive] = setting((30.0, 50.0), "Where the pieces meet.")
    slope: Three[Three[Slope]] = setting(
        ((1.0037, 1.0073, 1.012), (1.0017, 1.0053, 1.0075), (0.9992, 1.0007, 1.0008)),
        "The slopes: the paper's matrix A.",
    )
    offset_mm: Three[Three[Number]] = setting(
        ((0.1954, 0.1484, 0.0), (0.1438, 0.0732, 0.0), (0.1041, 0.0701, 0.0743)),
        "The offsets: the paper's matrix B.",
    )
    grinding_depth_mm: Three[NonNegative] = setting(
        (11.8275, 11.9586, 11.9336), "Depth of a grinding: the paper's X_eff."
    )
    grinding_slope: Three[Slope] = setting(
        (0.9996, 0.9996, 0.9995), "Slope of a grinding: the paper's Ψ."
    )


class Cycles(SettingsTable):
    """The paper's two periodic approaches (Section 5.4, Appendix D)."""

    current_period_months: PositiveCount = setting(6, "Today's practice grinds this often.")
    max_first_month: Count = setting(24, "Latest first grinding of an optimised cycle.")
    max_period_months: PositiveCount = setting(36, "Longest period of an optimised cycle.")
