"""The settings of the life-cycle planner."""

from pydantic import StrictBool

from railmaint_env.model.settings.table import OrNone, PositiveCount, SettingsTable, Share, setting


class Planner(SettingsTable):
    """The agent lifecycle. Only its rollouts read risk and futures."""

    risk: Share = setting(
        0.001, "Accepted chance that a section passes a limit in any one month.", gt=0, lt=1
    )
    value_remaining_life: StrictBool = setting(False, "Value the rail left at the horizon.")
    renewal_payback_months: OrNone[PositiveCount] = setting(
        None, "With jobs and a crew: new rail must save its price in repairs within this time."
    )
    futures: PositiveCount = setting(
        192, "Five-year futures that are sampled to learn the new squats' rate and lengths."
    )
