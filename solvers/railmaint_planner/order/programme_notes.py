"""What the reader of a programme must be told beside the order's own warnings and assumptions."""

from collections.abc import Iterator

from railmaint_env import Scenario
from railmaint_planner.forecast.futures import Futures
from railmaint_planner.months import months_on


def programme_warnings(futures: Futures, given: Scenario, fewest_futures: int) -> Iterator[str]:
    """What may make the years' figures wrong. ``given`` is the user's scenario."""
    problem = futures.problem
    if not given.new_squats.names("per_month"):
        yield (
            f"The later years rest on {problem.scenario.new_squats.per_month:.3g} new squats a "
            "month, the rate per kilometre of one Dutch line; give yours as new_squats.per_month."
        )
    if not futures.has_survey_errors:
        yield (
            "Later months take every squat to be known exactly each month, so restrictions are "
            "too few; give a second survey, or inspection.noise_mm and inspection.interval_months."
        )
    if futures.count < fewest_futures:
        yield f"With fewer than {fewest_futures} futures, the ranges hold less than 80% of cases."
    end = months_on(problem.month, futures.months)
    for at in dict.fromkeys(fix.at for fix in problem.fixes if fix.month >= end):
        yield f"{at}: It falls after the programme's last month, so its cost is not in the figures."


def programme_assumptions(futures: Futures) -> Iterator[str]:
    """What the later months take for granted."""
    problem = futures.problem
    yield "A year starts in the order's month. Money that it leaves is lost, and prices stay."
    if futures.has_survey_errors:
        inspection = futures.scenario.inspection
        yield (
            f"A survey comes every {inspection.interval_months} months, and reads a length with an "
            f"error of {inspection.noise_mm:g} mm; [inspection] says otherwise."
        )
    yield (
        "The whole line's growth and its rate of new squats are each in doubt by "
        f"{problem.scenario.order.growth_log_sd:.0%} (order.growth_log_sd)."
    )
    if problem.access.windows:
        last = max(window.end for window in problem.access.windows)
        yield f"The windows end in {last:%Y-%m}. After that month the track can always be closed."
    yield "Squats that no survey has found so far are left out."
