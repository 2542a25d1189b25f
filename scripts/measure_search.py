"""Print how often the MPC's search finds the optimum, for the table in ``docs/mpc.md``."""

import time

import numpy as np

from railmaint_env import Scenario, load_scenario
from railmaint_env.model import Floats
from railmaint_solvers.agents.mpc import search_of, squat_problem
from railmaint_solvers.mpc import Controller, Decision
from railmaint_solvers.mpc.plans import PlanSpace

ROUNDS = 3  # grinding, replacement and both; each prices the start points anew
GROWTH = Scenario().growth
LONGER = {
    "mpc": {"prediction_months": 18, "control_months": 18, "max_interventions": [3, 1]},
    "prediction": {"slope": GROWTH.slope, "offset_mm": GROWTH.offset_mm},
}
# Each with the number of states to try.
PROBLEMS = {"paper": (Scenario(), 1000), "longer": (load_scenario(LONGER), 30)}


def states_that_need_work(scenario: Scenario, count: int) -> list[tuple[Floats, Decision]]:
    """Random states of the line, with their optima. The search was tuned on other seeds."""
    problem = squat_problem(scenario)
    generator = np.random.default_rng(0)
    sections = scenario.line.sections
    states: list[tuple[Floats, Decision]] = []
    while len(states) < count:
        state = np.column_stack(
            [generator.uniform(15, 45, sections), generator.integers(6, 11, sections)]
        )
        best = Controller(problem, exact=True).decide(state)
        if best.plans.any():
            states.append((state, best))
    return states


def measure(scenario: Scenario, states: list[tuple[Floats, Decision]]) -> str:
    """The states in which every section gets its optimum, and the CPU time of a decision."""
    problem = squat_problem(scenario)
    search = search_of(scenario)
    optima = 0
    Controller(problem, search=search).decide(states[0][0])  # loads the libraries
    started = time.process_time()
    for seed, (state, best) in enumerate(states):
        decision = Controller(problem, seed=seed, search=search).decide(state)
        optima += decision.feasible == best.feasible and abs(decision.cost - best.cost) < 1e-6
    mean_ms = (time.process_time() - started) / len(states) * 1e3
    return f"{optima} of {len(states)} optimal, {mean_ms:.0f} ms"


def compare(name: str, scenario: Scenario, count: int) -> None:
    """The default search, and its rivals without nevergrad's guidance."""
    budget = search_of(scenario).budget_for(PlanSpace.at_start(squat_problem(scenario)))
    states = states_that_need_work(scenario, count)
    for changes in (
        {},
        {"budget": 0},
        {"budget": 0, "start_points": scenario.mpc.start_points + budget // ROUNDS},
        {"optimiser": "RandomSearch"},
        {"budget": 0, "start_points": 512},
    ):
        print(name, changes or "default", measure(scenario.updated({"mpc": changes}), states))


if __name__ == "__main__":
    for name, (scenario, count) in PROBLEMS.items():
        compare(name, scenario, count)
