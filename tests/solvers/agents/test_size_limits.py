import pytest

from railmaint_env import InputError, load_scenario
from railmaint_solvers import make_agent


def horizons(months, **others):
    return {"mpc": {"prediction_months": months, "control_months": months, **others}}


MANY_SECTIONS = {"line": {"sections": 5000, "grindings_used": 0}, "growth": {"per_section": True}}
TOO_LARGE = [
    ("tio-mpc", horizons(120, sampled_scenarios=10_000), "mpc.sampled_scenarios"),
    ("exact-mpc", {"mpc": {"prediction_months": 120, "sampled_scenarios": 10_000}}, "mpc.sampled"),
    ("tio-mpc", horizons(10_000), "mpc.prediction_months"),
    ("nominal-mpc", horizons(600, budget=10_000), "mpc.budget"),
    ("tio-mpc", {"mpc": {"budget": 10**9}}, "mpc.budget"),
    ("tio-mpc", horizons(10_000, budget=0, start_points=10_000), "mpc.start_points"),
    ("tio-mpc", {"mpc": {"max_interventions": [10_000, 10_000]}}, "mpc.max_interventions"),
    ("exact-mpc", horizons(10_000, max_interventions=[10_000, 10_000]), "mpc.max_interventions"),
    ("tio-mpc", {**MANY_SECTIONS, "mpc": {"sampled_scenarios": 10_000}}, "line.sections"),
    ("cyclic", {"cycles": {"max_first_month": 10_000, "max_period_months": 10_000}}, "cycles.max"),
    ("cyclic", {"horizon_months": 10_000, "new_squats": {"per_month": 100}}, "horizon_months"),
    ("cyclic", {"horizon_months": 1200, "grinding": {"max_grindings": 10_000}}, "max_grindings"),
]


@pytest.mark.parametrize(("agent", "changes", "setting"), TOO_LARGE, ids=str)
def test_what_cannot_run_is_refused_in_one_line_when_the_agent_is_built(agent, changes, setting):
    with pytest.raises(InputError, match=setting) as refusal:
        make_agent(agent, load_scenario(changes))
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("agent", "changes"),
    [
        ("tio-mpc", horizons(240)),
        ("tio-mpc", {"mpc": {"sampled_scenarios": 10_000}}),
        ("nominal-mpc", horizons(120, sampled_scenarios=10_000)),
        ("exact-mpc", {"mpc": {"prediction_months": 10_000, "max_interventions": [10_000, 1]}}),
        ("cyclic", {"horizon_months": 10_000}),
        ("cyclic", {"cycles": {"max_period_months": 10_000}}),
        ("current", {"cycles": {"max_first_month": 10_000, "max_period_months": 10_000}}),
    ],
    ids=str,
)
def test_a_large_setting_that_can_run_is_accepted(agent, changes):
    assert callable(make_agent(agent, load_scenario(changes)).act)
