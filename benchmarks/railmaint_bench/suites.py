"""The suites: which episodes of which scenario, and who runs in them by default."""

from dataclasses import dataclass

from railmaint_bench.paper import APPROACHES, SEQUENCES
from railmaint_env import InputError
from railmaint_env.model import suggest

# The two that are handed the future. They are shown as bounds, and never ranked.
HINDSIGHT = "hindsight"
BOUND = "bound"


@dataclass(frozen=True)
class Suite:
    """A scenario with its episodes and its usual agents.

    Attributes:
        scenario: The name of a built-in scenario.
        seeds: The seed of each episode.
        agents: Who plays, unless the user names others.
        post_processor: What books the track closures.
        sequences: The fixed growth of each episode. Without any, growth is random.
        references: The agents with which every other is compared.
    """

    scenario: str
    seeds: range
    agents: tuple[str, ...]
    post_processor: str = "none"
    sequences: tuple[tuple[int, ...], ...] = ()
    references: tuple[str, ...] = ("tio-mpc",)


_BOUNDS = (HINDSIGHT, BOUND)
_MAIN_AGENTS = ("lifecycle", "threshold", "maskable-ppo", "tio-mpc")
_OTHER_AGENTS = ("ppo", "a2c", "dqn", "exact-mpc", "nominal-mpc", "cyclic", "current")
_PAPERS_RUNS = range(1, len(SEQUENCES) + 1)
# Where the paper's controller does not keep the limit, the tables compare with the best rule.
_MPC_AND_RULE = ("tio-mpc", "threshold")

SUITES = {
    "paper": Suite("paper", _PAPERS_RUNS, APPROACHES, "scip", SEQUENCES),
    "supplementary": Suite("supplementary", _PAPERS_RUNS, ("tio-mpc",), "scip", SEQUENCES),
    "random": Suite(
        "paper", range(1400), (*_BOUNDS, *_MAIN_AGENTS, *_OTHER_AGENTS, "random", "do-nothing")
    ),
    "lifetime": Suite("lifetime", range(20), _MAIN_AGENTS),
    "safe": Suite("safe", range(300), (*_BOUNDS, *_MAIN_AGENTS), references=_MPC_AND_RULE),
    "network": Suite("network", range(50), (HINDSIGHT, *_MAIN_AGENTS), references=_MPC_AND_RULE),
    "inspect": Suite("inspect", range(500), (HINDSIGHT, *_MAIN_AGENTS), references=_MPC_AND_RULE),
    "unseen": Suite(
        "unseen",
        range(1000),
        (BOUND, "lifecycle", "threshold", "maskable-ppo", "section-ppo"),
        references=("threshold",),
    ),
    "route": Suite(
        "route",
        range(200),
        (
            "lifecycle",
            "section-ppo",
            "campaign",
            "threshold",
            "maskable-ppo",
            "stock-ppo",
            "do-nothing",
        ),
        references=("campaign", "threshold"),
    ),
    "corridor": Suite(
        "corridor",
        range(200),
        ("lifecycle", "section-ppo", "hotspot", "threshold", "do-nothing"),
        references=("hotspot",),
    ),
}


def suite_named(name: str) -> Suite:
    """The suite called ``name``."""
    if name not in SUITES:
        raise InputError(f"unknown suite {name!r}. {suggest(name, SUITES)}")
    return SUITES[name]
