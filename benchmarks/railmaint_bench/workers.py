"""Running tasks in local processes. Their rows come back as they finish."""

import multiprocessing
import signal
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from railmaint_bench.interrupts import handling_ctrl_c
from railmaint_bench.tasks import Row, Task, perform


def run_locally(tasks: Sequence[Task], jobs: int) -> Generator[list[Row], None, None]:
    """Run on ``jobs`` processes; with 1, in this one.

    Each worker has its own pipe, unlike in a ``ProcessPoolExecutor``: one that dies fails its own
    task alone, and all stop by themselves if this process is killed.
    """
    if jobs == 1:
        yield from map(perform, tasks)
        return
    waiting = list(reversed(tasks))
    processes: list[BaseProcess] = []
    idle: list[Connection] = []
    busy: dict[Any, Task] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                pipe = idle.pop() if idle else _start_worker(processes)
                busy[pipe] = waiting.pop()
                with suppress(OSError):  # a dead worker shows below
                    pipe.send(busy[pipe])
            ready: Any = wait(list(busy))[0]
            task = busy.pop(ready)
            try:
                rows = ready.recv()
                idle.append(ready)
            except (EOFError, OSError):
                rows = task.failed("the worker process died")
            yield rows
    finally:
        for process in processes:
            process.kill()
            process.join()


def _start_worker(processes: list[BaseProcess]) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,))
    # The worker inherits this, so Ctrl-C during its imports prints no traceback.
    with handling_ctrl_c(signal.SIG_IGN):
        process.start()
        processes.append(process)
    theirs.close()
    return ours


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    with suppress(EOFError, OSError, KeyboardInterrupt):  # SCIP listens for it all the same
        while True:
            pipe.send(perform(pipe.recv()))
