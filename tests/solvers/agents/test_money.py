"""What the planner expects each choice to spend, against playing that choice in the env."""

import numpy as np
import pytest

from railmaint_env import RailSquatEnv, Survey, load_scenario
from railmaint_solvers import Situation
from railmaint_solvers.agents.decomposition.money import Allowance, Spending
from railmaint_solvers.agents.decomposition.pricing import Pricing

WINDOW = 4
SCENARIO = {
    "line": {"start_km": 0, "end_km": 5, "sections": 1, "growth_factor": 1.7},
    "growth": {"probabilities": [0, 1, 0]},
    "new_squats": {"per_month": 0, "per_month_sd": 0},
    "spot_repair": {"enabled": True, "per_month": 100},
    "speed_restrictions": {"enabled": True},
}


@pytest.mark.parametrize("months_left", [1, 3, 12])
def test_each_choice_spends_in_each_year_what_the_env_charges(months_left):
    random = np.random.default_rng(months_left)
    squats = Survey(random.uniform(0, 5, 40), random.uniform(5, 70, 40))
    env = RailSquatEnv(scenario=load_scenario(SCENARIO), survey=squats)
    situation = Situation.of(env, env.reset(seed=0)[0])
    spending = Spending(situation, Pricing(env.scenario), WINDOW, Allowance(0.0, months_left))
    this_year = spending.surcharges(2.0, 1.0)[0]
    next_year = spending.surcharges(1.0, 2.0)[0]
    for action, price in enumerate([0, 700, 21_000]):
        for month in range(WINDOW):
            env.reset(seed=0)
            steps = [env.step([action * (now == month)]) for now in range(12)]
            spent = np.array([150.0 * info["repairs"] for *_, info in steps])
            spent[month] += price
            assert this_year[action, month] == spent[:months_left].sum()
            assert next_year[action, month] == spent[months_left:].sum()
