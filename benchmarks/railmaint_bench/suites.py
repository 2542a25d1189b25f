"""The suites: which episodes of which scenario, and who runs in them by default."""

from dataclasses import dataclass

from railmaint_bench.paper import APPROACHES, SEQUENCES
from railmaint_env import InputError
from railmaint_env.model import suggest

# The two that are handed the future. They are shown as bounds, and never ranked.
HINDSIGHT, BOUND = "hindsight", "bound"


@dataclass(frozen=True)
class Suite:
    """By default episode i has ``seeds[i]``, and ``sequences[i]`` for its growth if there are any.

    Every agent is compared with the ``references``.
    """

    scenario: str
    seeds: range
    agents: tuple[str, ...]
    post_processor: str = "none"
    sequences: tuple[tuple[int, ...], ...] = ()
    references: tuple[str, ...] = ("tio-mpc",)


_BOUNDS = (HINDSIGHT, BOUND)
_RIVALS = ("lifecycle", "threshold", "maskable-ppo", "tio-mpc")
_OTHERS = ("ppo", "a2c", "dqn", "exact-mpc", *APPROACHES, "random", "do-nothing")
_ON_THE_ROUTE = ("lifecycle", "section-ppo", "campaign", "threshold", "maskable-ppo")
_TO_EXPECT = ("stock-ppo", "do-nothing")
_ON_UNSEEN_LINES = (BOUND, *_RIVALS[:3], "section-ppo")
_ON_THE_CORRIDOR = ("lifecycle", "section-ppo", "hotspot", "threshold", "do-nothing")
_RUNS = range(1, len(SEQUENCES) + 1)

SUITES = {
    "paper": Suite("paper", _RUNS, APPROACHES, "scip", SEQUENCES),
    "supplementary": Suite("supplementary", _RUNS, ("tio-mpc",), "scip", SEQUENCES),
    "random": Suite("paper", range(1400), tuple(dict.fromkeys((*_BOUNDS, *_RIVALS, *_OTHERS)))),
    "lifetime": Suite("lifetime", range(20), _RIVALS),
    "safe": Suite("safe", range(300), (*_BOUNDS, *_RIVALS)),
    "network": Suite("network", range(50), (HINDSIGHT, *_RIVALS)),
    "inspect": Suite("inspect", range(500), (HINDSIGHT, *_RIVALS)),
    "unseen": Suite("unseen", range(1000), _ON_UNSEEN_LINES, references=("threshold",)),
    "route": Suite(
        "route", range(200), _ON_THE_ROUTE + _TO_EXPECT, references=("campaign", "threshold")
    ),
    "corridor": Suite("corridor", range(200), _ON_THE_CORRIDOR, references=("hotspot",)),
}


def suite_named(name: str) -> Suite:
    """The suite called ``name``."""
    if name not in SUITES:
        raise InputError(f"unknown suite {name!r}. {suggest(name, SUITES)}")
    return SUITES[name]
