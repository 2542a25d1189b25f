"""The settings of a work order for a real line."""

from pydantic import StrictBool

from railmaint_env.model.settings.table import (
    Count,
    NonNegative,
    OrNone,
    Positive,
    SettingsTable,
    setting,
)


class Order(SettingsTable):
    """How `railmaint plan` makes a work order. The environments do not read this table."""

    repairs_first: StrictBool = setting(
        True, "Plan with a repair crew. With false, only whole sections are ground or replaced."
    )
    section_km: OrNone[Positive] = setting(
        None, 'The length of a section, where [line] does not give them. With "none", 5 km.'
    )
    resolution_km: OrNone[Positive] = setting(
        0.25, 'The longest piece that is decided as one. With "none", whole sections.'
    )
    restriction_kmh: OrNone[Positive] = setting(None, "The speed to show with a restriction.")
    plug_m: NonNegative = setting(6.0, "Squats on one rail within this length share a repair.")
    budget: OrNone[NonNegative] = setting(
        None, "The most to spend in a year from the order's month."
    )
    stale_months: NonNegative = setting(3.0, "An older survey gets a warning.")
    futures: OrNone[Count] = setting(
        None,
        'Sampled futures of the programme: with "none" up to 40, by the size of the line; with 0, '
        "no programme.",
    )
    growth_log_sd: NonNegative = setting(
        0.2,
        "The programme's doubt about the whole line's growth, and about its rate of new squats: "
        "the standard deviation of their logarithms.",
        le=2,
    )
