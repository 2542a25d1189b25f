"""Recognising Ctrl-C, which does not always arrive as a ``KeyboardInterrupt``.

Compiled code turns it into a chain of ``SystemError``, a callback from C drops it, and an agent
may catch it by mistake.
"""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INTERRUPTED_STATUS = 130
_RETRY_SECONDS = 0.05
_pressed = threading.Event()


def is_interrupt(error: BaseException | None = None) -> bool:
    """Whether Ctrl-C was seen, or lies behind ``error``."""
    causes: list[BaseException] = []
    while error is not None and error not in causes:
        causes.append(error)
        error = error.__cause__ or error.__context__
    return _pressed.is_set() or any(isinstance(each, KeyboardInterrupt) for each in causes)


def raise_if_interrupted(error: BaseException | None = None) -> None:
    """Raise ``KeyboardInterrupt`` if Ctrl-C was seen, or lies behind ``error``."""
    if is_interrupt(error):
        raise KeyboardInterrupt


def exit_quietly_on_ctrl_c() -> None:
    """Let a Ctrl-C that nothing catches end the process with its status and no traceback."""
    usual_hook = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        try:
            raise_if_interrupted(error)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED_STATUS)
        usual_hook(kind, error, traceback)

    sys.excepthook = hook


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """After Ctrl-C, the block ends in ``KeyboardInterrupt`` and in nothing else."""
    usual_hook = sys.unraisablehook

    def on_ctrl_c(*_: Any) -> None:
        _pressed.set()
        raise KeyboardInterrupt

    def retry_dropped_ctrl_c(dropped: Any) -> None:
        if not isinstance(dropped.exc_value, KeyboardInterrupt):
            usual_hook(dropped)
            return
        timer = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main)
        timer.daemon = True
        timer.start()

    has_default_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    sys.unraisablehook = retry_dropped_ctrl_c
    try:
        with handling_ctrl_c(on_ctrl_c if has_default_handler else None):
            yield
    except BaseException as error:
        raise_if_interrupted(error)
        raise
    else:
        raise_if_interrupted()
    finally:
        sys.unraisablehook = usual_hook
        _pressed.clear()


@contextmanager
def handling_ctrl_c(handler: Any) -> Iterator[None]:
    """Give Ctrl-C to ``handler`` for a while, if there is one and this thread may."""
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
