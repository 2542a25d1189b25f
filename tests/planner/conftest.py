import numpy as np
import pytest

from railmaint_env import Survey, load_scenario
from railmaint_planner import PlanOptions, plan


@pytest.fixture
def file(tmp_path):
    """Write a table, and give its path."""

    def write(name, *rows):
        (tmp_path / name).write_text("".join(f"{row}\n" for row in rows), "utf-8")
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def march():
    """Plan March 2027 on km 10 to 20, by whole sections and with few futures.

    Squats are (km, mm) pairs, or a survey.
    """

    def run(squats, scenario=None, agent="lifecycle", post_processor=None, **files):
        is_pairs = isinstance(squats, list) and isinstance(squats[0], tuple)
        survey = Survey(*np.transpose(squats)) if is_pairs else squats
        base = {
            "line": {"start_km": 10, "end_km": 20},
            "order": {"futures": 1, "resolution_km": "none"},
        }
        options = PlanOptions(agent=agent, post_processor=post_processor)
        files = {"month": "2027-03", **files}
        return plan(survey, load_scenario(scenario, base), options=options, **files)

    return run


@pytest.fixture(scope="session")
def by_stretch(march):
    """The same in pieces of 250 m, at a railway's prices, and without a programme."""
    base = {
        "order": {"resolution_km": 0.25, "futures": 0},
        "costs": {"per_grinding_km": 4500, "per_replacement_km": 220_000},
        "spot_repair": {"cost": 3500},
    }
    return lambda squats, scenario=None, **more: march(
        squats, load_scenario(scenario, base), **more
    )


@pytest.fixture(scope="session")
def crowd():
    """So many squats on a stretch that grinding them is cheaper than repairing them."""
    return lambda start_km, end_km, mm=40: [(km, mm) for km in np.linspace(start_km, end_km, 81)]
