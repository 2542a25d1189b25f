"""Running a kernel over a batch on several threads. Kernels release the GIL."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache


def run_in_parts(job: Callable[[int, int], None], copies: int, threads: int) -> None:
    """Call ``job(low, high)`` once on each thread, for ranges that cover all copies."""
    cuts = [copies * i // threads for i in range(threads + 1)]
    pool = _thread_pool(os.getpid())
    others = [pool.submit(job, cuts[i], cuts[i + 1]) for i in range(1, threads)]
    job(0, cuts[1])
    for other in others:
        other.result()


def usable_cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _thread_pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a fork inherits a pool without its threads."""
    return ThreadPoolExecutor(usable_cores(), thread_name_prefix=f"railmaint-{process}")
