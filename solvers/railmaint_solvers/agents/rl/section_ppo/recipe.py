"""The settings of ``section-ppo``. They come from a few trials on the validation seeds."""

from dataclasses import dataclass, replace

from railmaint_env import Scenario


@dataclass(frozen=True)
class SectionRecipe:
    """Sizes count sections or section-months, so that they suit a line of any length."""

    section_months: int = 26_000_000  # in all
    rollout_sections: int = 960  # a rollout is one whole episode on so many sections
    minibatch_section_months: int = 4800
    epochs: int = 2
    teacher: str = ""  # an agent that plays the first rollouts, and is imitated
    imitation_rollouts: int = 0
    imitation_epochs: int = 2
    width: int = 48  # of every hidden layer
    learning_rate: float = 8e-3  # it falls to 0 over the run
    exploration: float = 1e-3  # the bonus for it, which falls too
    gamma: float = 0.995
    gae_lambda: float = 0.7
    value_weight: float = 1.0
    hire_weight: float = 0.3  # in the loss, in which all sections together weigh 2
    replacement_reward: float = 21.0  # rewards are scaled so that a replacement costs this
    penalty_replacements: float = 8.0  # for passing a hard limit, unless the scenario names one


ROUTE = SectionRecipe()
# The hire answers for 200 sections' luck, which must not drown what they learn for themselves.
CORRIDOR = replace(
    ROUTE,
    section_months=16_000_000,
    rollout_sections=800,
    teacher="lifecycle",
    imitation_rollouts=50,
    imitation_epochs=8,
    learning_rate=3e-3,
    exploration=3e-4,
    gae_lambda=0.8,
    hire_weight=0.06,
    replacement_reward=5.0,
)
# Where the rail has no value, a replacement is all loss, and only the discount rewards a delay.
PAPERS_RULES = replace(
    ROUTE,
    section_months=12_000_000,
    rollout_sections=1280,
    teacher="lifecycle",
    imitation_rollouts=4,
    imitation_epochs=25,
    width=32,
    learning_rate=2e-3,
    exploration=1e-4,
    gamma=0.99,
    gae_lambda=0.85,
    value_weight=2.0,
    replacement_reward=1.0,
    penalty_replacements=16.0,
)


def section_recipe(scenario: Scenario) -> SectionRecipe:
    """The recipe for this kind of scenario."""
    if not scenario.rail_value.enabled:
        return PAPERS_RULES
    return CORRIDOR if scenario.jobs.enabled else ROUTE
