import random

import nevergrad as ng
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_bench import run_episode
from railmaint_env import InputError, Scenario, load_scenario
from railmaint_solvers import make_agent
from railmaint_solvers.agents.mpc import search_of, squat_problem
from railmaint_solvers.mpc import Controller, Intervention, Search
from railmaint_solvers.mpc.plans import PlanSpace, every_plan


def test_the_scenario_chooses_the_optimiser_and_its_budget(monkeypatch):
    asked_by, ask = [], ng.optimizers.base.Optimizer.ask

    def first_month(mpc):
        # No plan can keep this limit, so no round of the search is spared.
        scenario = load_scenario({"horizon_months": 1, "limits": {"mean_mm": 0.1}, "mpc": mpc})
        make_agent("tio-mpc", scenario)  # which gives a new optimiser its trial
        asked_by.clear()
        run_episode("tio-mpc", scenario)
        return asked_by

    monkeypatch.setattr(
        ng.optimizers.base.Optimizer, "ask", lambda self: asked_by.append(self.name) or ask(self)
    )
    assert first_month({"optimiser": "TwoPointsDE", "budget": 14}) == ["TwoPointsDE"] * 14 * 5
    assert first_month({"budget": 0}) == []


# With these seeds the optimiser alone grinds a month or two late. That looks safe to the prediction
# model, but a fast month takes a real section of that mean past the limit.
@pytest.mark.parametrize(("state", "seed"), [([38.0, 9], 1_000_505), ([38.0, 8], 1_000_679)])
def test_work_that_is_best_done_now_is_not_left_for_a_month(state, seed):
    controller = Controller(squat_problem(Scenario()), seed=seed, search=search_of(Scenario()))
    assert controller.decide([state]).plans.tolist() == [[1, 0, 0, 0, 0, 0]]


@pytest.mark.parametrize("month", range(1, 6))
def test_the_best_month_is_reached_from_wherever_the_optimiser_stops(month, monkeypatch):
    stop = np.array([[(month + 0.5) / 6, 1.9, 1.9]])
    monkeypatch.setattr("railmaint_solvers.mpc.search._sobol", lambda *_: stop)
    monkeypatch.setattr("railmaint_solvers.mpc.search.minimise", lambda *_: None)
    decision = Controller(squat_problem(Scenario())).decide([[38.0, 9]])
    assert decision.plans.tolist() == [[1, 0, 0, 0, 0, 0]]


def test_an_instants_neighbours_are_a_step_sooner_and_a_step_later():
    space = PlanSpace((Intervention(1), Intervention(9, lead_steps=2)), 4, (0,) * 4, (0, 2))

    def plans_near(*point):
        return space.plans_at(space.neighbours(np.array(point))).tolist()

    # From grinding in step 1, with the replacement far beyond the horizon.
    assert plans_near(0.3, 1.9) == [[1, 0, 0, 0], [0, 1, 0, 2], [0, 0, 1, 0], [0, 1, 0, 0]]
    # From grinding at once and replacing in the last step.
    assert plans_near(0.0, 0.9) == [[1, 0, 0, 2], [1, 0, 2, 0], [0, 1, 0, 2], [1, 0, 0, 0]]


def test_a_dense_start_needs_no_search():
    def cost(agent, **mpc):
        return run_episode(agent, {"horizon_months": 24, "mpc": mpc}).totals()["objective"]

    assert cost("tio-mpc", budget=0, start_points=512) == cost("exact-mpc")
    assert cost("tio-mpc", budget=0) != cost("exact-mpc")


def test_an_unknown_optimiser_is_refused_when_the_agent_is_built():
    scenario = load_scenario({"mpc": {"optimiser": "TwoPointDE"}})
    with pytest.raises(InputError, match=r"mpc\.optimiser.*'TwoPointDE'.*'TwoPointsDE'"):
        make_agent("tio-mpc", scenario)


def test_an_optimiser_that_cannot_run_or_repeat_itself_is_refused(monkeypatch):
    def lacking(moves, budget):
        raise ImportError("No module named 'extra'")

    def unseeded(moves, budget):
        return ng.optimizers.OnePlusOne(ng.p.Array(init=np.random.default_rng().random(3)), budget)

    monkeypatch.setitem(ng.optimizers.registry, "Lacking", lacking)
    monkeypatch.setitem(ng.optimizers.registry, "Unseeded", unseeded)
    with pytest.raises(InputError, match=r"cannot run 'Lacking'.*No module named 'extra'"):
        Search("Lacking")
    with pytest.raises(InputError, match="does not repeat itself"):
        Search("Unseeded")


# The second draws from numpy's global generator.
@pytest.mark.parametrize("optimiser", [Search().optimiser, "LognormalDiscreteOnePlusOne"])
def test_the_search_neither_reads_nor_changes_the_global_random_state(optimiser):
    def global_state():
        _, words, position, *_ = np.random.get_state()  # noqa: NPY002
        return words.tolist(), position, random.getstate()

    def plans():
        search, before = Search(optimiser, budget=8, start_points=1), global_state()
        decision = Controller(squat_problem(Scenario()), search=search).decide([[39, 10]] * 8)
        assert global_state() == before
        return decision.plans.tolist()

    first = plans()
    np.random.random()  # noqa: NPY002
    assert plans() == first


@settings(max_examples=25)
@given(st.tuples(*[st.integers(0, 2)] * 3), st.integers(0, 3), st.integers(1, 3), st.booleans())
def test_the_search_meets_only_valid_plans_and_prices_each_once(counts, lead, spacing, coupled):
    kinds = tuple(Intervention(1, count, lead, spacing) for count in counts)
    space, priced = PlanSpace(kinds, 4, (0,) * 5, (lead,) * 3), []

    def price(plans):
        priced.extend(plans.tolist())
        return plans.sum(axis=1).astype(float), np.ones((len(plans), 1))

    met = Search(budget=9, start_points=3, coupled_start_points=20).plans(
        space, price, coupled, np.random.default_rng(0)
    )
    assert not met[0].any()
    assert all(plan in every_plan(space).tolist() for plan in met.tolist())
    assert sorted(priced) == (met.tolist() if any(counts) else [])


def test_pricing_in_batches_changes_nothing(monkeypatch):
    problem = squat_problem(Scenario())
    arguments = 0, np.array([39.0, 9]), every_plan(PlanSpace.at_start(problem))
    cost, excess = problem.price(*arguments)
    monkeypatch.setattr("railmaint_solvers.mpc.problem._BATCH_STATES", 100)
    batched_cost, batched_excess = problem.price(*arguments)
    assert batched_cost == pytest.approx(cost)
    assert batched_excess.tolist() == excess.tolist()
