import pytest

from railmaint_bench import run_episode
from railmaint_env import load_scenario
from railmaint_solvers import make_agent

DEEPER = {"grinding": {"depth_mm": [20, 20, 20]}}
CAMPAIGNS = {"campaigns": {"enabled": True}}
BY_THE_KM = {"costs": {"per_grinding_km": 100}}
UNEQUAL = {"line": {"boundaries_km": [0, 5, 25]}}


@pytest.mark.parametrize(
    ("agent", "tables", "names"),
    [
        ("tio-mpc", "safe", "limits.squat_mm"),
        ("exact-mpc", "unseen", "growth factors"),
        ("exact-mpc", {"line": {"growth_factor": 1.5}, **CAMPAIGNS}, "growth factors, campaigns"),
        ("exact-mpc", {"limits": {"mean_applies": False}}, "the lifting of limits.mean_mm"),
        ("exact-mpc", {**BY_THE_KM, **UNEQUAL}, "prices by section"),
        ("nominal-mpc", DEEPER, "changed laws (see prediction.identify)"),
        ("cyclic", {"limits": {"grindings_per_month": 1}}, "monthly limits"),
        ("lifecycle", CAMPAIGNS, "campaigns"),
        ("cyclic", {"jobs": {"enabled": True}}, "jobs"),
        ("lifecycle", {"hidden_growth": {"enabled": True}}, "hidden_growth"),
        ("lifecycle", {"rail_value": {"enabled": True}, "planner": {"risk": 0.1}}, "planner.risk"),
    ],
)
def test_an_agent_names_the_settings_that_it_plans_without(agent, tables, names):
    notes = make_agent(agent, load_scenario(tables)).notes
    assert notes == {f"it planned without regard to {names}": 60}


@pytest.mark.parametrize(
    ("agent", "tables"),
    [
        *((agent, "paper") for agent in ("tio-mpc", "cyclic", "lifecycle")),
        ("tio-mpc", "network"),
        ("tio-mpc", BY_THE_KM),
        ("tio-mpc", {**DEEPER, "prediction": {"identify": True}}),
        ("cyclic", "safe"),
        ("lifecycle", "route"),
        ("lifecycle", "corridor"),
        ("lifecycle", {"planner": {"risk": 0.1}}),
    ],
)
def test_settings_that_it_honours_bring_no_note(agent, tables):
    assert not make_agent(agent, load_scenario(tables)).notes


def test_the_note_reaches_the_episode():
    episode = run_episode("exact-mpc", {"horizon_months": 2, **CAMPAIGNS})
    assert episode.notes == {"it planned without regard to campaigns": 2}
