"""The progress of work that goes in stages, of which only some have a known length."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic

from railmaint_cli.output import Advance, progress_bar, spinner
from railmaint_env.readers import Progress

_SECONDS_WITHOUT_BAR = 3


@contextmanager
def stages(first: str) -> Iterator[Progress]:
    """A spinner for each stage, which gives way to a bar with the time left if it takes long."""
    with ExitStack() as shown:
        display = _Display(shown)
        display(first, 0, 0)
        yield display


class _Display:
    def __init__(self, shown: ExitStack) -> None:
        self._shown = shown
        self._stage = ""
        self._started = 0.0
        self._advance: Advance | None = None
        self._total = 0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage != self._stage:
            if self._advance is not None:
                self._advance(self._total)  # a total may have been an upper limit
            self._shown.close()
            self._shown.enter_context(spinner(stage))
            self._stage = stage
            self._started = monotonic()
            self._advance = None
        is_long = monotonic() - self._started >= _SECONDS_WITHOUT_BAR
        if total and is_long and self._advance is None:
            self._shown.close()
            self._advance = self._shown.enter_context(progress_bar(stage, total))
            self._total = total
        if self._advance is not None:
            self._advance(done)
