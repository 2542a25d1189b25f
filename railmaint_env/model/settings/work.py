"""When the track can be closed, and what the grinder can do in that time."""

from typing import Self

from pydantic import model_validator

from railmaint_env.model.settings.table import (
    Day,
    NonNegative,
    Positive,
    PositiveCount,
    SettingsTable,
    setting,
)

_WORKDAY = (1.0, *[0.0] * 5, 3.0, *[10.0] * 13, *[3.0] * 4)
_SATURDAY = (1.0, *[0.0] * 6, *[10.0] * 13, *[3.0] * 4)
_SUNDAY = (1.0, *[0.0] * 6, 1.0, *[10.0] * 12, *[3.0] * 4)


class Slots(SettingsTable):
    """When the track may be closed (Tables 5 and 6)."""

    max_slots: PositiveCount = setting(2, "The most slots in a month.")
    cost_per_slot: NonNegative = setting(
        10.0, "Cost of setting up one slot: the paper's λ_sl c_sl."
    )
    setup_hours: NonNegative = setting(1.0, "Part of a slot in which no work is done.")
    min_hours: Positive = setting(5.0, "Shortest slot, in quarter hours.", multiple_of=0.25)
    hours_per_section: Positive = setting(2.5, "First estimate of the work on one section.")
    min_share_per_hour: NonNegative = setting(
        0.08, "More time is booked while an hour treats this share of the ordered squat length."
    )
    worth_per_mm: NonNegative = setting(
        0.5, "For joint: what leaving a millimetre of ordered squat costs, in hourly_cost's units."
    )
    month_days: PositiveCount = setting(28, "Days in a month, which starts on a Monday.")
    hourly_cost: tuple[Day, Day, Day, Day, Day, Day, Day] = setting(
        (*[_WORKDAY] * 5, _SATURDAY, _SUNDAY),
        "Cost of closing the track in each hour, from Monday to Sunday.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.setup_hours < self.min_hours <= 24 * self.month_days:
            raise ValueError("min_hours must exceed setup_hours and fit in the month")
        return self


class Machine(SettingsTable):
    """The grinder, and the clusters that it covers in one slot (Table 7)."""

    grinding_kmh: Positive = setting(2.2, "Speed while grinding.")
    driving_kmh: Positive = setting(80.0, "Speed between clusters.")
    switch_on_hours: NonNegative = setting(0.25, "Time to get ready before each cluster.")
    switch_off_hours: NonNegative = setting(0.25, "Time to pack up after each cluster.")
    max_clusters: PositiveCount = setting(3, "The most clusters in a slot.")
    min_cluster_km: Positive = setting(1.0, "Shortest cluster.")
    max_cluster_km: Positive = setting(25.0, "Longest cluster.")
    margin_km: NonNegative = setting(0.0, "How far a cluster runs past its first and last squat.")
    cluster_penalty_mm: NonNegative = setting(
        1.0, "The least total squat length for which a further cluster pays."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_cluster_km > self.max_cluster_km:
            raise ValueError("min_cluster_km cannot exceed max_cluster_km")
        if self.grinding_kmh > self.driving_kmh:
            raise ValueError("grinding_kmh cannot exceed driving_kmh")
        return self
