"""The env's side of slots and clusters: what it asks of a post-processor."""

from collections.abc import Sequence
from typing import Protocol

from railmaint_env.model.arrays import Bools
from railmaint_env.model.errors import InputError
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey
from railmaint_env.simulation.plugins import find_plugin


class Work(Protocol):
    """A month's grinding, as far as the env needs to know it."""

    @property
    def stretches_km(self) -> Sequence[tuple[float, float]]:
        """The start and end of each stretch that the grinder covers."""

    @property
    def disruption_cost(self) -> float:
        """The cost of the track closures to traffic."""


class PostProcessor(Protocol):
    """Turns the sections ordered for grinding into the stretches really ground."""

    def __call__(self, scenario: Scenario, survey: Survey, ordered: Bools, /) -> Work: ...


def find_post_processor(choice: PostProcessor | str | None) -> PostProcessor | None:
    """``choice`` itself, or the post-processor that it names."""
    if choice is None or choice == "none":
        return None
    if isinstance(choice, str):
        found: PostProcessor = find_plugin("internal", "post-processor").load()(choice)
        return found
    if not callable(choice):
        raise InputError(f"post_processor must be a name or a callable, not {choice!r}")
    return choice
