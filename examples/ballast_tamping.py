"""The paper's controller on another asset: ballast, with three kinds of work. Numbers made up."""

import numpy as np

from railmaint_solvers.mpc import Controller, Intervention, MpcProblem

LIMIT_MM = 2.0
WORK = ("nothing", "tamp", "blow stone", "renew")


class Ballast:
    """A state is the track's roughness in mm, and how often it has been tamped since renewal."""

    def step(self, states: np.ndarray, actions: np.ndarray, wet: np.ndarray) -> np.ndarray:
        roughness, tampings = states.T
        # Each tamping crushes stone: it restores less, and the track settles faster.
        settled = roughness * (1.04 + 0.04 * wet + 0.01 * tampings)
        roughness = np.choose(actions, [settled, 0.9 + 0.25 * tampings, 0.8, 0.5])
        tampings = np.choose(actions, [tampings, tampings + 1, tampings, 0])
        return np.column_stack([roughness, tampings])

    def excess(self, states: np.ndarray) -> np.ndarray:
        return states[:, 0] - LIMIT_MM


problem = MpcProblem(
    model=Ballast(),
    interventions=(
        Intervention(cost=10, max_count=2, spacing_steps=3, capacity=1),
        Intervention(cost=25),
        Intervention(cost=30, lead_steps=2),
    ),
    scenarios=np.array([[0] * 8, [1] * 8]),  # a dry and a wet spell
    probabilities=np.array([0.7, 0.3]),
    control_steps=5,
)
controller = Controller(problem)
weather = np.random.default_rng(0)
states = np.array([[1.5, 0], [1.4, 2], [1.2, 6]])
roughest_mm = 0.0
for month in range(1, 25):
    actions = controller.decide(states).actions
    states = problem.model.step(states, actions, np.full(3, weather.random() < 0.3))
    roughest_mm = max(roughest_mm, states[:, 0].max())
    for section in np.flatnonzero(actions):
        print(f"month {month}: {WORK[actions[section]]} section {section + 1}")
print(f"roughest {roughest_mm:.2f} mm, limit {LIMIT_MM} mm")
