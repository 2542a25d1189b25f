"""Where tasks run: in local processes, or on a Dask cluster. Rows come back as they finish."""

import multiprocessing
import signal
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from railmaint_bench.benchmark import Row, Task, perform
from railmaint_bench.store import Store
from railmaint_env import InputError
from railmaint_env.model import require_extra
from railmaint_env.simulation import usable_cores

_CONNECT_SECONDS = 10


def complete(
    tasks: Sequence[Task],
    store: Store,
    jobs: int | None,
    scheduler: str | None,
    on_progress: Callable[[int], None],
) -> list[Row]:
    """The row of each task, running and saving those that ``store`` does not have."""
    rows = {(task.agent, task.episode): row for task in tasks if (row := store.load(task))}
    missing = [task for task in tasks if (task.agent, task.episode) not in rows]
    on_progress(len(rows))
    if scheduler is None:
        finishing = _run_locally(missing, jobs or usable_cores())
    else:
        finishing = _run_on_dask(missing, scheduler)
    with closing(finishing):
        for row in finishing:
            store.save(row)
            rows[row["agent"], row["episode"]] = row
            on_progress(len(rows))
    return [rows[task.agent, task.episode] for task in tasks]


def _run_locally(tasks: Sequence[Task], jobs: int) -> Generator[Row, None, None]:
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
                row = ready.recv()
                idle.append(ready)
            except (EOFError, OSError):
                row = task.row("the worker process died")
            yield row
    finally:
        for process in processes:
            process.kill()
            process.join()


def _start_worker(processes: list[BaseProcess]) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,))
    process.start()
    theirs.close()
    processes.append(process)
    return ours


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    with suppress(EOFError, OSError):
        while True:
            pipe.send(perform(pipe.recv()))


def _run_on_dask(tasks: Sequence[Task], address: str) -> Generator[Row, None, None]:
    """Run on the scheduler at ``address``, which gives a lost worker's tasks to the others."""
    require_extra("cluster", "distributed")
    from distributed import Client, as_completed

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        futures = {client.submit(perform, task, pure=False): task for task in tasks}
        for future in as_completed(futures, loop=client.loop):
            try:
                row = future.result()
            except Exception as error:  # the task kills its workers, or the cluster is gone
                row = futures[future].row(f"{type(error).__name__}: {error}")
            future.release()  # or the loss of its worker would run it again
            yield row
