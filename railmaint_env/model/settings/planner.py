"""The settings of the life-cycle planner."""

from pydantic import StrictBool

from railmaint_env.model.settings.table import PositiveCount, Share, Table, setting


class Planner(Table):
    """The life-cycle planner."""

    risk: Share = setting(
        0.001, "Accepted chance that a section passes a limit in any one month.", gt=0, lt=1
    )
    value_remaining_life: StrictBool = setting(False, "Value the rail left at the horizon.")
    futures: PositiveCount = setting(192, "Sampled five-year futures that tell it of new squats.")
