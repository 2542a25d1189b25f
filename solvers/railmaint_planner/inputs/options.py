"""The options of a plan that are neither a file nor a value of the scenario."""

from dataclasses import dataclass

from railmaint_env import SurveyFormat
from railmaint_env.readers import Progress, no_progress
from railmaint_env.simulation import SECTION_KM


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """The options of ``plan`` that most plans leave at their defaults.

    Attributes:
        agent: What chooses the stretches to grind or replace: a name as for ``make_agent``.
        post_processor: What books the nights. By default "joint", or "exact" where
            ``order.repairs_first`` is false.
        section_km: The length of a section, where the scenario does not give the sections.
        survey_format: How to read the surveys, where that cannot be inferred.
        progress: Called with the stage of the work, its steps done, and their total, or 0 if that
            is not known.
        warnings: The caller's own warnings. The order lists them after those that concern safety.
    """

    agent: str = "lifecycle"
    post_processor: str | None = None
    section_km: float = SECTION_KM
    survey_format: SurveyFormat | None = None
    progress: Progress = no_progress
    warnings: tuple[str, ...] = ()
