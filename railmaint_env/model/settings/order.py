"""The settings of a work order for a real line."""

from pydantic import StrictBool

from railmaint_env.model.settings.table import NonNegative, OrNone, PositiveCount, Table, setting


class Order(Table):
    """How `railmaint plan` makes a work order. The environments do not read this table."""

    repairs_first: StrictBool = setting(
        True, "Plan with a repair crew. With false, only whole sections are ground or replaced."
    )
    plug_m: NonNegative = setting(6.0, "Squats on one rail within this length share a repair.")
    budget: OrNone[NonNegative] = setting(None, "The most to spend in the programme's 12 months.")
    stale_months: NonNegative = setting(3.0, "An older survey gets a warning.")
    futures: OrNone[PositiveCount] = setting(
        None, 'Sampled futures of the programme. With "none", up to 40, by the size of the line.'
    )
