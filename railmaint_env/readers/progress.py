"""How long work tells its caller how far it is."""

from collections.abc import Callable

# Called with the stage of the work, its steps done, and their total, or 0 if that is not known.
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    """For a caller who does not ask."""
