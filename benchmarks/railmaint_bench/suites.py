"""The suites: which episodes of which scenario, and who runs in them by default."""

from dataclasses import dataclass

from railmaint_bench.paper import APPROACHES, SEQUENCES
from railmaint_env import InputError
from railmaint_env.model import suggest


@dataclass(frozen=True)
class Suite:
    """Episode i has ``seeds[i]``, and ``sequences[i]`` for its growth if there are any."""

    scenario: str
    seeds: range
    agents: tuple[str, ...]
    post_processor: str = "none"
    sequences: tuple[tuple[int, ...], ...] = ()


_RIVALS = ("lifecycle", "threshold", "maskable-ppo", "tio-mpc")
_OTHERS = ("ppo", "a2c", "dqn", "exact-mpc", *APPROACHES, "random", "do-nothing")
_RUNS = range(1, len(SEQUENCES) + 1)

SUITES = {
    "paper": Suite("paper", _RUNS, APPROACHES, "scip", SEQUENCES),
    "supplementary": Suite("supplementary", _RUNS, ("tio-mpc",), "scip", SEQUENCES),
    "random": Suite("paper", range(100), tuple(dict.fromkeys(("hindsight", *_RIVALS, *_OTHERS)))),
    "lifetime": Suite("lifetime", range(20), _RIVALS),
    "safe": Suite("safe", range(100), ("hindsight", *_RIVALS)),
    "network": Suite("network", range(10), ("hindsight", *_RIVALS)),
    "inspect": Suite("inspect", range(100), ("hindsight", *_RIVALS)),
}


def suite_named(name: str) -> Suite:
    """The suite called ``name``."""
    if name not in SUITES:
        raise InputError(f"unknown suite {name!r}. {suggest(name, SUITES)}")
    return SUITES[name]
