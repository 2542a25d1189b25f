"""The paper's controller applied to squats: ``tio-mpc``, ``nominal-mpc`` and ``exact-mpc``."""

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import AVERAGE, Floats, Ints
from railmaint_solvers.agent import Situation
from railmaint_solvers.agents.ignored import ROUTE_COSTS, notes_on_ignored
from railmaint_solvers.agents.mpc_limits import check_size
from railmaint_solvers.mpc import (
    Controller,
    Intervention,
    MpcProblem,
    Search,
    identify_prediction_model,
)
from railmaint_solvers.mpc.squat_model import SectionModel

# The paper's controller knows one model of a mean, one limit on it and one price for each action.
_IGNORED = (
    "changed laws (see prediction.identify)",
    "growth factors",
    "prices by section",
    "limits.squat_mm",
    "the lifting of limits.mean_mm",
    *ROUTE_COSTS,
)


def squat_problem(scenario: Scenario, nominal: bool = False, seed: int = 0) -> MpcProblem:
    """The controller's problem for a line.

    Args:
        scenario: The scenario, with its ``mpc`` and ``prediction`` tables.
        nominal: Whether to predict average growth alone.
        seed: Seeds the sampled scenarios, if ``mpc.sampled_scenarios`` asks for any.

    Returns:
        The problem, with grinding and replacement as its interventions.
    """
    shape, probabilities = _scenario_tree(scenario, nominal)
    if nominal:
        scenarios = np.full(shape, AVERAGE)
    elif scenario.mpc.sampled_scenarios:
        chances = np.array(scenario.growth.probabilities)
        scenarios = np.random.default_rng(seed).choice(3, shape, p=chances / chances.sum())
    else:
        scenarios = np.repeat(np.arange(3)[:, None], shape[1], axis=1)
    return _problem(scenario, scenarios, probabilities)


def _scenario_tree(scenario: Scenario, nominal: bool) -> tuple[tuple[int, ...], Floats]:
    """The shape of the controller's scenarios, and the probability of each."""
    months = scenario.mpc.prediction_months
    samples = scenario.mpc.sampled_scenarios
    if nominal:
        return (1, months), np.ones(1)
    if not samples:
        return (3, months), np.array(scenario.growth.probabilities)
    sections = (scenario.line.sections,) if scenario.growth.per_section else ()
    return (*sections, samples, months), np.full(samples, 1 / samples)


def _problem(scenario: Scenario, scenarios: Ints, probabilities: Floats) -> MpcProblem:
    mpc = scenario.mpc
    costs = scenario.costs
    limits = scenario.limits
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


def search_of(scenario: Scenario) -> Search:
    """The search as ``scenario`` sets it."""
    mpc = scenario.mpc
    return Search(mpc.optimiser, mpc.budget, mpc.start_points, mpc.coupled_start_points)


class MpcAgent:
    """Aggregates each survey to section means, and carries out the plan's first month.

    Args:
        scenario: The scenario, with its line laid out.
        seed: Seeds the search, and any sampled scenarios.
        nominal: Whether to predict average growth alone.
        exact: Whether to try every plan instead of searching.

    Raises:
        InputError: If the ``mpc`` table asks for more than can be computed.
    """

    def __init__(
        self, scenario: Scenario, seed: int, *, nominal: bool = False, exact: bool = False
    ) -> None:
        self._seed = seed
        self._nominal = nominal
        self._exact = exact
        self._search = None if exact else search_of(scenario)
        # Only their shape counts here, and drawing the scenarios might already be too much.
        shape, probabilities = _scenario_tree(scenario, nominal)
        outline = _problem(scenario, np.broadcast_to(np.int64(AVERAGE), shape), probabilities)
        check_size(outline, scenario.line.sections, self._search)
        self._controller: Controller | None = None
        self.notes = notes_on_ignored(scenario, _IGNORED)

    def act(self, situation: Situation, /) -> Ints:
        """Plan anew. The first month also builds the controller."""
        if self._controller is None:
            scenario = situation.scenario
            if scenario.prediction.identify:
                scenario = identify_prediction_model(scenario, situation.survey, self._seed)
            problem = squat_problem(scenario, self._nominal, self._seed)
            self._controller = Controller(
                problem, exact=self._exact, seed=self._seed, search=self._search
            )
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
    return MpcAgent(scenario, seed)


def nominal_mpc(scenario: Scenario, seed: int) -> MpcAgent:
    """``tio-mpc``, but predicting average growth alone."""
    return MpcAgent(scenario, seed, nominal=True)


def exact_mpc(scenario: Scenario, seed: int) -> MpcAgent:
    """The problem of ``tio-mpc``, solved by enumeration."""
    return MpcAgent(scenario, seed, exact=True)
