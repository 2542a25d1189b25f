"""The line, its squats, its limits and its prices: Su et al. (2017), Appendix A."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import StrictBool, model_validator

from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.settings.table import (
    Count,
    Factor,
    Name,
    NonNegative,
    Number,
    OneOrEach,
    OrNone,
    Positive,
    PositiveCount,
    SettingsTable,
    Share,
    Slope,
    Three,
    setting,
)


class Line(SettingsTable):
    """The track and its sections. With your own survey, it covers the survey."""

    name: Name = setting("", "The line's name, for the work order.")
    track: Name = setting("", "The track's name, for the work order.")
    start_km: Number = setting(0.0, "Chainage where the line starts.")
    end_km: Number = setting(25.0, "Chainage where the line ends.")
    sections: PositiveCount = setting(5, "Number of sections, of equal length.")
    boundaries_km: tuple[Number, ...] = setting(
        (), "The start, each boundary and the end. It replaces start_km, end_km and sections."
    )
    grindings_used: OneOrEach[Count] = setting(
        (7, 8, 7, 7, 8), "Grindings since the last replacement: one number, or one each."
    )
    growth_factor: OneOrEach[Factor] = setting(
        (1.0,), "Multiplies a month's growth, as tonnage and curves do: one number, or one each."
    )
    builtin_survey: Literal["paper", "network"] = setting(
        "paper", "The synthetic squats to start from when no survey is given."
    )

    @model_validator(mode="before")
    @classmethod
    def _follow_boundaries(cls, values: Any) -> Any:
        edges = values.get("boundaries_km") if isinstance(values, dict) else None
        if not isinstance(edges, list | tuple) or len(edges) < 2:
            return values
        return {"start_km": edges[0], "end_km": edges[-1], "sections": len(edges) - 1, **values}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if edges := self.boundaries_km:
            if len(edges) < 2 or min(np.diff(edges)) <= 0:
                raise ValueError("boundaries_km must be two or more positions, in rising order")
            if (self.start_km, self.end_km, self.sections) != (edges[0], edges[-1], len(edges) - 1):
                raise ValueError(
                    "boundaries_km already gives start_km, end_km and sections; leave those out"
                )
        if self.names("start_km") and self.names("end_km") and self.end_km <= self.start_km:
            raise ValueError("end_km must be greater than start_km")
        return self

    @property
    def edges_km(self) -> Floats:
        """The sections' boundaries, from the start of the line to its end."""
        if self.boundaries_km:
            return np.array(self.boundaries_km)
        return np.linspace(self.start_km, self.end_km, self.sections + 1)

    def section_of(self, position_km: Floats) -> Ints:
        """The section of each position. A boundary belongs to the section that starts there."""
        return np.searchsorted(self.edges_km[1:-1], position_km, side="right")


class Growth(SettingsTable):
    """A squat's length after a month: slope × length + offset (Table 2).

    Rows are fast, average and slow growth; columns are light, medium and severe squats.
    """

    probabilities: Three[Share] = setting(
        (0.3, 0.4, 0.3), "Probabilities of a fast, an average and a slow month."
    )
    per_section: StrictBool = setting(False, "Draw each section's growth apart from the others'.")
    breaks_mm: tuple[Positive, Positive] = setting(
        (30.0, 50.0), "Light is below the first; severe is above the second."
    )
    slope: Three[Three[Slope]] = setting(
        ((1.016, 1.1029, 1.0), (1.0017, 1.0699, 1.0008), (0.9915, 1.016, 0.9949)),
        "The slope for each kind of month and squat.",
    )
    offset_mm: Three[Three[Number]] = setting(
        ((1.2809, -1.6725, 4.5), (0.9959, -1.2165, 2.6694), (0.681, -0.0801, 1.0127)),
        "The offset for each kind of month and squat.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs(sum(self.probabilities) - 1) > 1e-6:
            raise ValueError("probabilities must add up to 1")
        if self.breaks_mm[0] >= self.breaks_mm[1]:
            raise ValueError("breaks_mm must increase")
        return self


class Grinding(SettingsTable):
    """A squat's length after grinding: slope × (length − depth), at least 0 (Table 3)."""

    depth_mm: Three[NonNegative] = setting(
        (16.0, 16.0, 16.0), "Length that a grinding takes off, in a fast, average and slow month."
    )
    slope: Three[Slope] = setting(
        (1.0028, 1.0009, 0.9985), "The slope in a fast, average and slow month."
    )
    max_grindings: Count = setting(10, "Grindings that a rail can take before replacement.")


class NewSquats(SettingsTable):
    """The squats that appear each month (Appendix A), from truncated normal distributions."""

    per_month: NonNegative = setting(3.0, "Mean number on the whole line.")
    per_month_sd: NonNegative = setting(
        1.0, "Standard deviation of that number. For no new squats, set both to 0."
    )
    placement: Literal["normal", "uniform", "density"] = setting(
        "normal", "How they spread: around one place, evenly, or where the line's squats are."
    )
    position_km: Number = setting(12.5, "Mean position, for normal placement.")
    position_sd_km: NonNegative = setting(4.0, "Standard deviation of that position.")
    near_km: NonNegative = setting(
        0.1, "For density placement: the greatest distance from an old squat."
    )
    length_mm: Positive = setting(15.0, "Mean length of a new squat.")
    length_sd_mm: NonNegative = setting(5.0, "Standard deviation of that length.")
    max_length_mm: Positive = setting(30.0, "A new squat is shorter than this.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.length_mm >= self.max_length_mm:
            raise ValueError("length_mm must be below max_length_mm")
        return self


class Limits(SettingsTable):
    """What must hold each month (equations 3 and 43). "none" lifts a limit."""

    mean_mm: Positive = setting(40.0, "Limit on a section's mean squat length.")
    mean_applies: StrictBool | Literal["auto"] = setting(
        "auto",
        'Whether that limit holds. With "auto" it does, unless there are speed restrictions.',
    )
    squat_mm: OrNone[Positive] = setting(None, "Limit on any single squat.")
    range_mm: Positive = setting(70.0, "A violation is reported as a share of this.")
    severe_mm: Positive = setting(50.0, "Longer squats are counted as severe.")
    grindings_per_month: OrNone[Count] = setting(None, "Sections that can be ground in a month.")
    replacements_per_month: OrNone[Count] = setting(
        None, "Sections that can be replaced in a month."
    )


class Costs(SettingsTable):
    """The objective (13), in which a month of 1 mm of one section's mean costs 1."""

    per_grinding: NonNegative = setting(700.0, "Price of grinding one section: the paper's λμγ₁.")
    per_replacement: Positive = setting(
        21_000.0, "Price of replacing one section: the paper's λμγ₂."
    )
    per_grinding_km: OrNone[NonNegative] = setting(
        None, "Price of grinding one kilometre. It replaces per_grinding."
    )
    per_replacement_km: OrNone[Positive] = setting(
        None, "Price of one kilometre of new rail. It replaces per_replacement."
    )
    per_disruption: NonNegative = setting(
        0.0, "Price of one unit of a post-processor's disruption."
    )
    currency: Name = setting("", "What all prices are in, for the work order.")
    penalty_replacements: Number = setting(
        1.5, "The reward's penalty for a section-month over a hard limit, in replacements.", gt=1
    )
    reward_scale: Positive = setting(1e-4, "The reward is minus this × (objective + penalty).")


class Inspection(SettingsTable):
    """How well the line is known."""

    interval_months: PositiveCount = setting(1, "Time between surveys.")
    noise_mm: NonNegative = setting(0.0, "Standard deviation of a measured length.")
    miss_probability: Share = setting(0.0, "Chance that a survey misses a squat.", lt=1)
    detection_mm: NonNegative = setting(
        0.0, "A survey also misses a squat with the chance exp(−length ÷ this). 0 turns that off."
    )

    @property
    def is_perfect(self) -> bool:
        """Whether every squat is known exactly, every month."""
        errs = self.noise_mm or self.miss_probability or self.detection_mm
        return self.interval_months == 1 and not errs

    def chance_of_finding(self, length_mm: Floats) -> Floats:
        """The chance that a survey finds a squat of each of these lengths."""
        chance = np.full(len(length_mm), 1 - self.miss_probability)
        if self.detection_mm:
            chance *= -np.expm1(-length_mm / self.detection_mm)
        return chance
