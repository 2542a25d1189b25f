"""The paper's controller applied to squats: ``tio-mpc``, ``nominal-mpc`` and ``exact-mpc``."""

from collections import Counter

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import AVERAGE, Ints
from railmaint_solvers.agent import Situation
from railmaint_solvers.mpc import Controller, Intervention, MpcProblem, identify_prediction_model
from railmaint_solvers.mpc.squat_model import SectionModel


def squat_problem(scenario: Scenario, nominal: bool = False, seed: int = 0) -> MpcProblem:
    """The controller's problem as ``scenario`` sets it. A ``nominal`` one has average growth."""
    mpc, costs, limits = scenario.mpc, scenario.costs, scenario.limits
    months, chances = mpc.prediction_months, np.array(scenario.growth.probabilities)
    if nominal:
        scenarios, probabilities = np.full((1, months), AVERAGE), np.ones(1)
    elif mpc.sampled_scenarios:
        shape: tuple[int, ...] = (mpc.sampled_scenarios, months)
        if scenario.growth.per_section:
            shape = (scenario.line.sections, *shape)
        scenarios = np.random.default_rng(seed).choice(3, shape, p=chances / chances.sum())
        probabilities = np.full(mpc.sampled_scenarios, 1 / mpc.sampled_scenarios)
    else:
        scenarios, probabilities = np.repeat(np.arange(3)[:, None], months, axis=1), chances
    interventions = map(
        Intervention,
        (costs.per_grinding, costs.per_replacement),
        mpc.max_interventions,
        mpc.lead_months,
        mpc.spacing_months,
        (limits.grindings_per_month, limits.replacements_per_month),
    )
    return MpcProblem(
        SectionModel(scenario),
        tuple(interventions),
        scenarios,
        probabilities,
        mpc.control_months,
        mpc.confidence,
    )


class MpcAgent:
    """Aggregates each survey to section means, and carries out the plan's first month."""

    def __init__(self, seed: int, *, nominal: bool = False, exact: bool = False) -> None:
        self._seed, self._nominal, self._exact = seed, nominal, exact
        self._controller: Controller | None = None
        self.notes: Counter[str] = Counter()

    def act(self, situation: Situation, /) -> Ints:
        if self._controller is None:
            scenario = situation.scenario
            if scenario.prediction.identify:
                scenario = identify_prediction_model(scenario, situation.survey, self._seed)
            problem = squat_problem(scenario, self._nominal, self._seed)
            self._controller = Controller(problem, exact=self._exact, seed=self._seed)
        decision = self._controller.decide(
            np.column_stack([situation.mean_mm, situation.grindings_used])
        )
        if not decision.feasible:
            self.notes["no feasible plan, so the least violation was taken"] += 1
        if decision.status != "optimal":
            self.notes[f"SCIP chose plans at its {decision.status}"] += 1
        return decision.actions


def tio_mpc(scenario: Scenario, seed: int) -> MpcAgent:
    """Chance-constrained MPC over time instants: the paper's proposal."""
    return MpcAgent(seed)


def nominal_mpc(scenario: Scenario, seed: int) -> MpcAgent:
    """The same for average growth alone."""
    return MpcAgent(seed, nominal=True)


def exact_mpc(scenario: Scenario, seed: int) -> MpcAgent:
    """The problem of ``tio-mpc``, solved by enumeration."""
    return MpcAgent(seed, exact=True)
