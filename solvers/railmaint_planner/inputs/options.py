"""The options of a plan that are neither a file nor a value of the scenario."""

from dataclasses import dataclass

from railmaint_env import SurveyFormat
from railmaint_env.readers import Progress, no_progress
from railmaint_env.simulation import SECTION_KM


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """What most plans leave as it is.

    ``post_processor`` is by default "joint", or "exact" where ``order.repairs_first`` is false.
    ``section_km`` holds where the scenario does not give the sections. ``progress`` is called with
    the stage of the work, its steps done, and their total, or 0 if that is not known. ``warnings``
    are the caller's own, for the order to carry after those that concern safety.
    """

    agent: str = "lifecycle"
    post_processor: str | None = None
    section_km: float = SECTION_KM
    survey_format: SurveyFormat | None = None
    progress: Progress = no_progress
    warnings: tuple[str, ...] = ()
