"""The wait that a researcher feels: the time until a learner passes the best rule."""

import math
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from railmaint_bench.speed.timing import Figure
from railmaint_env import Scenario, load_scenario
from railmaint_env.model import SolverError
from railmaint_solvers.agents.rl.curves import CURVE, first_past_the_rule, read_curve
from railmaint_solvers.agents.rl.recipes import recipe_for

_ALGORITHM = "section-ppo"
_MOST_SEEDS = 5


class _Passed(Exception):
    """Ends a training that has done what was asked."""


def learning(rounds: int) -> list[Figure]:
    """``section-ppo`` on the route, from a new seed in each round. It needs the ``rl`` extra."""
    if not all(map(find_spec, ("stable_baselines3", "sb3_contrib"))):
        return []
    scenario = load_scenario("route")
    minutes = median(minutes_to_pass(scenario, seed) for seed in range(min(rounds, _MOST_SEEDS)))
    if not math.isfinite(minutes):
        raise SolverError(f"half the seeds of {_ALGORITHM} never passed the rule on the route")
    return [Figure(f"{_ALGORITHM} on route, until it passes campaign", minutes, "min", at_most=2)]


def minutes_to_pass(scenario: Scenario, seed: int) -> float:
    """The processor's minutes until a checkpoint beats the best rule; infinite if none does."""
    from railmaint_solvers.agents.rl.training import TrainingJob, train

    with TemporaryDirectory() as name:
        curve = Path(name, CURVE)

        def stop_once_past(steps: int) -> None:
            if curve.exists() and first_past_the_rule(read_curve(curve)):
                raise _Passed

        job = TrainingJob(_ALGORITHM, scenario, recipe_for(_ALGORITHM, scenario).steps, seed)
        with suppress(_Passed):
            train(job, Path(name), stop_once_past)
        passed = first_past_the_rule(read_curve(curve))
    return float(passed["minutes"]) if passed else math.inf
