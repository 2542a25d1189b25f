"""Every number of the problem. The defaults are the case study of Su et al. (2017)."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    ValidationError,
    model_validator,
)

from railmaint_env.arrays import Floats, Ints
from railmaint_env.errors import InputError, suggest

FORMAT_VERSION = 1

_T = TypeVar("_T")
Number = Annotated[float, Field(strict=True, ge=-1e12, le=1e12)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e12)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e12)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Slope = Annotated[float, Field(strict=True, ge=0, le=2)]
Count = Annotated[int, Field(strict=True, ge=0, le=10_000)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=10_000)]
Three = tuple[_T, _T, _T]
# TOML has no null, so a file lifts a limit with the word "none".
OrNone = Annotated[_T | None, BeforeValidator(lambda value: None if value == "none" else value)]
Day = Annotated[tuple[NonNegative, ...], Field(min_length=24, max_length=24)]


def _field(default: Any, description: str, **bounds: Any) -> Any:
    return Field(default=default, description=description, **bounds)


class Table(BaseModel):
    """One table of a scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def names(self, key: str) -> bool:
        """Whether ``key`` was given, rather than left at its default."""
        return key in self.model_fields_set


class Line(Table):
    """The track, in sections of equal length. With your own survey, it covers the survey."""

    start_km: Number = _field(0.0, "Chainage where the line starts.")
    end_km: Number = _field(25.0, "Chainage where the line ends.")
    sections: PositiveCount = _field(5, "Number of sections.")
    grindings_used: Annotated[
        tuple[Count, ...], BeforeValidator(lambda used: (used,) if type(used) is int else used)
    ] = _field((7, 8, 7, 7, 8), "Grindings since the last replacement: one number, or one each.")
    builtin_survey: Literal["paper", "network"] = _field(
        "paper", "The synthetic squats to start from when no survey is given."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.names("start_km") and self.names("end_km") and self.end_km <= self.start_km:
            raise ValueError("end_km must be greater than start_km")
        return self

    @property
    def edges_km(self) -> Floats:
        """The sections' boundaries, from the start of the line to its end."""
        return np.linspace(self.start_km, self.end_km, self.sections + 1)

    def section_of(self, position_km: Floats) -> Ints:
        """The section of each position. A boundary belongs to the section that starts there."""
        return np.searchsorted(self.edges_km[1:-1], position_km, side="right")


class Growth(Table):
    """A squat's length after a month: slope × length + offset (Table 2).

    Rows are fast, average and slow growth; columns are light, medium and severe squats.
    """

    probabilities: Three[Share] = _field((0.3, 0.4, 0.3), "Of a fast, average and slow month.")
    per_section: StrictBool = _field(False, "Draw each section's growth apart from the others'.")
    breaks_mm: tuple[Positive, Positive] = _field(
        (30.0, 50.0), "Light is below the first; severe is above the second."
    )
    slope: Three[Three[Slope]] = _field(
        ((1.016, 1.1029, 1.0), (1.0017, 1.0699, 1.0008), (0.9915, 1.016, 0.9949)), "The slopes."
    )
    offset_mm: Three[Three[Number]] = _field(
        ((1.2809, -1.6725, 4.5), (0.9959, -1.2165, 2.6694), (0.681, -0.0801, 1.0127)),
        "The offsets.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs(sum(self.probabilities) - 1) > 1e-6:
            raise ValueError("probabilities must add up to 1")
        if self.breaks_mm[0] >= self.breaks_mm[1]:
            raise ValueError("breaks_mm must increase")
        return self


class Grinding(Table):
    """A squat's length after grinding: slope × (length − depth), at least 0 (Table 3)."""

    depth_mm: Three[NonNegative] = _field((16.0, 16.0, 16.0), "In a fast, average and slow month.")
    slope: Three[Slope] = _field((1.0028, 1.0009, 0.9985), "In a fast, average and slow month.")
    max_grindings: Count = _field(10, "Grindings that a rail can take before replacement.", le=100)


class NewSquats(Table):
    """The squats that appear each month (Appendix A), from truncated normal distributions."""

    per_month: NonNegative = _field(3.0, "Mean number on the whole line.", le=10_000)
    per_month_sd: NonNegative = _field(1.0, "Its standard deviation.", le=1_000)
    placement: Literal["normal", "uniform"] = _field("normal", "How they spread over the line.")
    position_km: Number = _field(12.5, "Mean position, for normal placement.")
    position_sd_km: NonNegative = _field(4.0, "Its standard deviation.")
    length_mm: Positive = _field(15.0, "Mean length.")
    length_sd_mm: NonNegative = _field(5.0, "Its standard deviation.")
    max_length_mm: Positive = _field(30.0, "A new squat is shorter than this.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.length_mm >= self.max_length_mm:
            raise ValueError("length_mm must be below max_length_mm")
        return self


class Limits(Table):
    """What must hold each month (equations 3 and 43). "none" lifts a limit."""

    mean_mm: Positive = _field(40.0, "Limit on a section's mean squat length.")
    squat_mm: OrNone[Positive] = _field(None, "Limit on any single squat.")
    range_mm: Positive = _field(70.0, "A violation is reported as a share of this.")
    severe_mm: Positive = _field(50.0, "Longer squats are counted as severe.")
    grindings_per_month: OrNone[Count] = _field(None, "Sections that can be ground in a month.")
    replacements_per_month: OrNone[Count] = _field(None, "Sections that can be replaced in one.")


class Costs(Table):
    """The objective (13), in which a month of 1 mm of one section's mean costs 1."""

    per_grinding: NonNegative = _field(700.0, "Grinding one section: the paper's λμγ₁.")
    per_replacement: Positive = _field(21_000.0, "Replacing one section: the paper's λμγ₂.")
    penalty_replacements: Number = _field(
        1.5, "The reward's penalty for a section over the limit for a month.", gt=1
    )
    reward_scale: Positive = _field(1e-4, "The reward is minus this × (objective + penalty).")


class Inspection(Table):
    """How well the line is known."""

    interval_months: PositiveCount = _field(1, "Time between surveys.")
    noise_mm: NonNegative = _field(0.0, "Standard deviation of a measured length.")
    miss_probability: Share = _field(0.0, "Chance that a survey misses a squat.", lt=1)

    @property
    def is_perfect(self) -> bool:
        """Whether every squat is known exactly, every month."""
        return self.interval_months == 1 and self.noise_mm == 0 and self.miss_probability == 0


class Mpc(Table):
    """The paper's controller (Section 4.1). Pairs are for grinding and replacement."""

    prediction_months: PositiveCount = _field(6, "Prediction horizon.", le=120)
    control_months: PositiveCount = _field(6, "Control horizon.")
    confidence: Share = _field(0.9, "η: the least probability of keeping the limit.", gt=0)
    sampled_scenarios: Count = _field(0, "0 takes the three representative scenarios.")
    max_interventions: tuple[Count, Count] = _field((2, 1), "Time instants in a horizon.")
    lead_months: tuple[Count, Count] = _field((0, 0), "How far ahead work must be booked.")
    spacing_months: tuple[PositiveCount, PositiveCount] = _field(
        (1, 1), "Least time between two of a kind."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.control_months > self.prediction_months:
            raise ValueError("control_months cannot exceed prediction_months")
        if max(self.lead_months) >= self.control_months:
            raise ValueError("lead_months must be below control_months")
        return self


class Prediction(Table):
    """The controller's model of a section's mean (Appendix B.1), laid out like [growth]."""

    identify: StrictBool = _field(False, "Fit the model to simulated data instead.")
    breaks_mm: tuple[Positive, Positive] = _field((30.0, 50.0), "Where the pieces meet.")
    slope: Three[Three[Slope]] = _field(
        ((1.0037, 1.0073, 1.012), (1.0017, 1.0053, 1.0075), (0.9992, 1.0007, 1.0008)), "Matrix A."
    )
    offset_mm: Three[Three[Number]] = _field(
        ((0.1954, 0.1484, 0.0), (0.1438, 0.0732, 0.0), (0.1041, 0.0701, 0.0743)), "Matrix B."
    )
    grinding_depth_mm: Three[NonNegative] = _field((11.8275, 11.9586, 11.9336), "Vector X_eff.")
    grinding_slope: Three[Slope] = _field((0.9996, 0.9996, 0.9995), "Vector Ψ.")


class Cycles(Table):
    """The paper's two periodic approaches (Section 5.4, Appendix D)."""

    current_period_months: PositiveCount = _field(6, "Today's practice grinds this often.")
    max_first_month: Count = _field(24, "Latest first grinding of an optimised cycle.")
    max_period_months: PositiveCount = _field(36, "Its longest period.")


class Planner(Table):
    """The life-cycle planner."""

    risk: Share = _field(
        0.001, "Accepted chance that a section passes a limit in any one month.", gt=0, lt=1
    )
    value_remaining_life: StrictBool = _field(False, "Value the rail left at the horizon.")
    futures: PositiveCount = _field(192, "Sampled five-year futures on which plans are compared.")


_WORKDAY = (1.0, *[0.0] * 5, 3.0, *[10.0] * 13, *[3.0] * 4)
_SATURDAY = (1.0, *[0.0] * 6, *[10.0] * 13, *[3.0] * 4)
_SUNDAY = (1.0, *[0.0] * 6, 1.0, *[10.0] * 12, *[3.0] * 4)


class Slots(Table):
    """When the track may be closed (Tables 5 and 6)."""

    max_slots: PositiveCount = _field(2, "Slots in a month.", le=62)
    cost_per_slot: NonNegative = _field(10.0, "Setting one up: the paper's λ_sl c_sl.")
    setup_hours: NonNegative = _field(1.0, "Part of a slot in which no work is done.")
    min_hours: Positive = _field(5.0, "Shortest slot, in quarter hours.", multiple_of=0.25)
    hours_per_section: Positive = _field(2.5, "First estimate of the work on one section.")
    min_share_per_hour: NonNegative = _field(
        0.08, "More time is booked while an hour treats this share of the ordered squat length."
    )
    month_days: PositiveCount = _field(28, "Days in a month, which starts on a Monday.", le=31)
    hourly_cost: tuple[Day, Day, Day, Day, Day, Day, Day] = _field(
        (*[_WORKDAY] * 5, _SATURDAY, _SUNDAY), "Of closing the track: Monday to Sunday, by hour."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.setup_hours < self.min_hours <= 24 * self.month_days:
            raise ValueError("min_hours must exceed setup_hours and fit in the month")
        return self


class Machine(Table):
    """The grinder, and the clusters that it covers in one slot (Table 7)."""

    grinding_kmh: Positive = _field(2.2, "Speed while grinding.")
    driving_kmh: Positive = _field(80.0, "Speed between clusters.")
    switch_on_hours: NonNegative = _field(0.25, "Before each cluster.")
    switch_off_hours: NonNegative = _field(0.25, "After each cluster.")
    max_clusters: PositiveCount = _field(3, "Clusters in a slot.", le=20)
    min_cluster_km: Positive = _field(1.0, "Shortest cluster.")
    max_cluster_km: Positive = _field(25.0, "Longest cluster.")
    cluster_penalty_mm: NonNegative = _field(1.0, "Squat length that a cluster must be worth.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_cluster_km > self.max_cluster_km:
            raise ValueError("min_cluster_km cannot exceed max_cluster_km")
        if self.grinding_kmh > self.driving_kmh:
            raise ValueError("grinding_kmh cannot exceed driving_kmh")
        return self


class Scenario(Table):
    """A frozen, validated problem. ``Scenario()`` is the paper's.

    >>> Scenario().updated({"costs": {"per_grinding": 900}}).costs.per_grinding
    900.0
    """

    format_version: Literal[1] = _field(FORMAT_VERSION, "Version of this file format.")
    horizon_months: PositiveCount = _field(60, "Length of an episode.")
    line: Line = Field(default_factory=Line)
    growth: Growth = Field(default_factory=Growth)
    grinding: Grinding = Field(default_factory=Grinding)
    new_squats: NewSquats = Field(default_factory=NewSquats)
    limits: Limits = Field(default_factory=Limits)
    costs: Costs = Field(default_factory=Costs)
    inspection: Inspection = Field(default_factory=Inspection)
    slots: Slots = Field(default_factory=Slots)
    machine: Machine = Field(default_factory=Machine)
    mpc: Mpc = Field(default_factory=Mpc)
    prediction: Prediction = Field(default_factory=Prediction)
    cycles: Cycles = Field(default_factory=Cycles)
    planner: Planner = Field(default_factory=Planner)

    def updated(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with the values that ``changes`` names, nested as in a scenario file."""
        version = changes.get("format_version", FORMAT_VERSION)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"format_version {version} is newer than this railmaint; upgrade it")
        try:
            return Scenario.model_validate(_merged(self.model_dump(exclude_unset=True), changes))
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Scenario":
        """A copy that takes from ``defaults`` only what this scenario does not name."""
        return Scenario().updated(_merged(defaults, self.model_dump(exclude_unset=True)))


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, Mapping):
            table = merged.get(key)
            merged[key] = _merged(table if isinstance(table, Mapping) else {}, value)
        else:
            merged[key] = _plain(value)
    return merged


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    key = ".".join(str(part) for part in first["loc"])
    if first["type"] == "extra_forbidden":
        known = [
            f"{name}.{inner}" if inner else name
            for name, field in Scenario.model_fields.items()
            for inner in getattr(field.annotation, "model_fields", [""])
        ]
        misplaced = [name for name in known if name.endswith(f".{first['loc'][-1]}")]
        near = misplaced or (known if "." in key else [*known, *Scenario.model_fields])
        return f"unknown key {key!r}. {suggest(key, near)}"
    if first["type"] == "value_error":
        return f"{key}: {first['msg'].removeprefix('Value error, ')}"
    if first["type"] == "missing":
        return f"{key.rpartition('.')[0]}: too few values"
    return f"{key}: {first['msg']}, not {first['input']!r:.60}"
