"""The algorithms and their defaults, as tuned on the validation seeds.

Those of ``section-ppo`` are in ``section_ppo/recipe.py``.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from railmaint_env import InputError, Scenario
from railmaint_env.model import has_route_costs, has_route_rules, suggest
from railmaint_solvers.agents.rl.section_ppo.recipe import section_recipe
from railmaint_solvers.tuning import PENALTY_REPLACEMENTS

_TUNED_SECTIONS = 5


@dataclass(frozen=True)
class Recipe:
    """How to train one algorithm. The learning rate falls to 0 over the steps."""

    steps: int
    copies: int
    learning_rate: float
    widths: tuple[int, ...]
    options: dict[str, Any]
    # Unless the scenario names its own. At the env's 1.5 it pays to gamble in the last months,
    # and about one episode in twelve ends over the limit.
    penalty_replacements: float = PENALTY_REPLACEMENTS
    # Stable-Baselines3's own default is a constant rate.
    rate_falls: bool = True

    def learning_rate_at(self, remaining: float) -> float:
        """The rate when this share of the steps remains."""
        return self.learning_rate * (max(remaining, 0.0) if self.rate_falls else 1.0)


# The objective is undiscounted, but with gamma = 1 nothing rewards putting a replacement off,
# and the learners never find out that some can be avoided.
_PPO = Recipe(
    steps=3_000_000,
    copies=128,
    learning_rate=3e-3,
    widths=(32, 32),
    options={
        "n_steps": 60,
        "batch_size": 1920,
        "n_epochs": 4,
        "gamma": 0.97,
        "gae_lambda": 0.9,
        "ent_coef": 0.003,
    },
)
RECIPES = {
    # The library's defaults throughout, to show what they give.
    "stock-ppo": Recipe(80_000, 8, 3e-4, widths=(), options={}, rate_falls=False),
    "ppo": _PPO,
    "maskable-ppo": _PPO,
    "a2c": Recipe(
        steps=6_000_000,
        copies=128,
        learning_rate=1e-3,
        widths=(32, 32),
        options={
            "n_steps": 15,
            "gamma": 0.96,
            "gae_lambda": 0.9,
            "ent_coef": 0.003,
            "normalize_advantage": True,
        },
    ),
    "dqn": Recipe(
        steps=2_000_000,
        copies=64,
        learning_rate=2e-3,
        widths=(128, 128),
        options={
            "buffer_size": 300_000,
            "learning_starts": 10_000,
            "batch_size": 256,
            "train_freq": 1,
            "target_update_interval": 6400,
            "gamma": 0.95,
            "n_steps": 3,
            "exploration_fraction": 0.1,
            "exploration_final_eps": 0.01,
        },
    ),
}


# Sections that share a campaign or a crew must see each other, which a third layer lets them do.
_ROUTE_PPO = replace(
    _PPO,
    steps=6_000_000,
    learning_rate=2e-3,
    widths=(32, 32, 32),
    options=_PPO.options | {"n_epochs": 3, "batch_size": 960, "gamma": 0.98, "ent_coef": 0.001},
)
# Drawn lines hold many more ways to pass the limit, each of them rare.
_UNSEEN_PPO = replace(_PPO, steps=6_000_000, penalty_replacements=8.0)


def _section_ppo(scenario: Scenario) -> Recipe:
    """``section_recipe`` in lines and steps, as Stable-Baselines3 counts."""
    recipe = section_recipe(scenario)
    sections = scenario.line.sections
    copies = max(recipe.rollout_sections // sections, 1)
    # The nearest size that parts a rollout into whole minibatches.
    rollout = copies * scenario.horizon_months
    wanted = recipe.minibatch_section_months / sections
    sizes = (size for size in range(1, rollout + 1) if rollout % size == 0)
    options = {
        "n_steps": scenario.horizon_months,
        "batch_size": min(sizes, key=lambda size: abs(math.log(size / wanted))),
        "n_epochs": recipe.epochs,
        "gamma": recipe.gamma,
        "gae_lambda": recipe.gae_lambda,
        "ent_coef": recipe.exploration,
        "vf_coef": recipe.value_weight,
        "max_grad_norm": 1.0,
        "hire_weight": recipe.hire_weight,
        "teacher": recipe.teacher,
        "imitation_epochs": recipe.imitation_epochs,
        "imitation_rollouts": recipe.imitation_rollouts,
    }
    steps = max(recipe.section_months // sections, 1)
    widths = (recipe.width,)
    return Recipe(steps, copies, recipe.learning_rate, widths, options, recipe.penalty_replacements)


def recipe_for(algorithm: str, scenario: Scenario) -> Recipe:
    """The recipe of ``algorithm`` for the kind and the length of ``scenario``'s line."""
    if algorithm == "section-ppo":
        return _section_ppo(scenario)
    if algorithm not in RECIPES:
        known = "section-ppo", *RECIPES
        raise InputError(f"unknown algorithm {algorithm!r}. {suggest(algorithm, known)}")
    recipe = RECIPES[algorithm]
    if algorithm == "stock-ppo":
        return recipe
    if recipe is _PPO and has_route_rules(scenario):
        recipe = _ROUTE_PPO if has_route_costs(scenario) else _UNSEEN_PPO
    # A step of a long line holds as much to learn from, and to compute, as several short ones.
    lines = max(round(math.sqrt(scenario.line.sections / _TUNED_SECTIONS)), 1)
    options = {
        key: value // lines if key == "batch_size" else value
        for key, value in recipe.options.items()
    }
    copies = max(recipe.copies // lines, 1)
    return replace(recipe, steps=recipe.steps // lines, copies=copies, options=options)
