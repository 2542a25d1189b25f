"""Before a benchmark starts: whether an agent takes the scenario, and how it can be played."""

import sys
from contextlib import redirect_stdout
from dataclasses import dataclass

from railmaint_bench.batches import plays_batches
from railmaint_bench.interrupts import raise_if_interrupted
from railmaint_bench.origins import Origin, origin_of
from railmaint_bench.suites import BOUND, HINDSIGHT
from railmaint_env import InputError, RailSquatEnv
from railmaint_solvers import Situation


@dataclass(frozen=True)
class Entrant:
    """An agent that can take part."""

    name: str
    origin: Origin
    plays_batches: bool


def enter(name: str, env: RailSquatEnv) -> Entrant:
    """Try the agent ``name`` on ``env``, so that a refusal is one error and not a row each."""
    origin = origin_of(name)
    trusted = origin.is_built_in or origin.is_model
    try:
        with redirect_stdout(sys.stderr):
            kind = _class_after_trial(name, origin, env) if trusted else _class_of(origin, env)
    except (Exception, SystemExit) as error:
        raise_if_interrupted(error)
        if trusted and isinstance(error, InputError):
            raise InputError(f"{name} cannot run: {error}") from None
        return Entrant(name, origin, plays_batches=False)  # it will fail its own rows
    if kind.__module__.startswith("railmaint_solvers.bounds") and name not in (BOUND, HINDSIGHT):
        raise InputError(f"{name} sees the future; call it {HINDSIGHT} or {BOUND}")
    return Entrant(name, origin, plays_batches(kind))


def _class_after_trial(name: str, origin: Origin, env: RailSquatEnv) -> type:
    player = origin.load()(env.scenario, 0)
    if name not in (BOUND, HINDSIGHT):  # some agents set themselves up in their first month
        player.act(Situation.of(env, env.reset(seed=0)[0]))
    return type(player)


def _class_of(origin: Origin, env: RailSquatEnv) -> type:
    """Run as little of an outside agent as possible: a crash here would stop the benchmark."""
    factory = origin.load()
    return factory if isinstance(factory, type) else type(factory(env.scenario, 0))
