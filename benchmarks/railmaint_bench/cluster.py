"""Running tasks on a Dask cluster, whose workers are checked and sent the agents' own files."""

import io
import os
import tempfile
import threading
import zipfile
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from railmaint_bench.interrupts import raise_if_interrupted
from railmaint_bench.origins import Origin, code_sha256, origin_of
from railmaint_bench.tasks import Row, Task, perform
from railmaint_env import InputError
from railmaint_env.model import require_extra
from railmaint_solvers.agents.own_code import OwnCode

_CONNECT_SECONDS = 10
_MOST_SUBMITTED = 5000
_CODE_DIFFERS = (
    "a Dask worker does not run the same railmaint as this command; "
    "install the same code on every worker, and restart them"
)


@dataclass(frozen=True)
class _PackedAgent:
    """How a worker finds an agent: by ``name``, from ``folder`` in the zip ``archive``."""

    name: str
    folder: str
    archive: bytes
    agent_sha256: str
    code_sha256: str


# On a worker: the agents that have been unpacked and checked.
_unpacked: dict[tuple[str, str], Origin] = {}
_unpacking = threading.Lock()


def run_on_dask(
    tasks: Sequence[Task], address: str, note: Callable[[str], None]
) -> Generator[list[Row], None, None]:
    """Run on the scheduler at ``address``, which gives a lost worker's tasks to the others."""
    require_extra("cluster", "distributed")
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if tasks:
            _await_workers(client, address, note)
            yield from _gather(client, tasks)


def _await_workers(client: Any, address: str, note: Callable[[str], None]) -> None:
    if not client.nthreads():
        note(f"Waiting for a first worker; start one with: dask worker {address}")
        client.wait_for_workers(1)
    try:
        theirs = client.run(code_sha256)
    except OSError:  # a worker has just left, and each task checks its own worker anyway
        return
    except Exception as error:  # it has no railmaint, or a release without that function
        raise_if_interrupted(error)
        raise InputError(f"{_CODE_DIFFERS} ({type(error).__name__}: {error})") from None
    if others := [worker for worker, digest in theirs.items() if digest != code_sha256()]:
        raise InputError(f"{_CODE_DIFFERS} ({', '.join(others)})")


def _gather(client: Any, tasks: Sequence[Task]) -> Generator[list[Row], None, None]:
    from distributed import as_completed

    origins = {task.agent: task.origin for task in tasks}
    # A task of its own, so that each agent is sent once and outlives a lost worker.
    packed_agents = {
        agent: client.submit(_PackedAgent, *_pack(agent, origin), pure=False)
        for agent, origin in origins.items()
    }
    waiting = iter(tasks)
    running = {}
    completed = as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for task in islice(waiting, count):
            future = client.submit(_perform_on_worker, task, packed_agents[task.agent], pure=False)
            running[future] = task
            completed.add(future)

    submit(_MOST_SUBMITTED)
    for future in completed:
        task = running.pop(future)
        try:
            rows = future.result()
        except InputError:  # from the worker's checks, since an agent's errors come back as rows
            raise
        except Exception as error:  # the task kills its workers, or the cluster is gone
            raise_if_interrupted(error)
            rows = task.failed(f"{type(error).__name__}: {error}")
        future.release()  # or the loss of its worker would run it again
        yield rows
        submit(1)


def _pack(agent: str, origin: Origin) -> tuple[str, str, bytes, str, str]:
    found = origin.found
    hashes = (origin.sha256, code_sha256())
    if isinstance(found, Path):
        name = found.name
        folder = Path(os.path.normpath(found.parent))
    elif isinstance(found, OwnCode) and not found.is_installed:
        name = f"{found.place}:{found.attribute}"
        folder = found.folder
    else:
        return agent, "", b"", *hashes
    files = {Path(os.path.normpath(path)) for path in origin.files}
    base = Path(os.path.commonpath([folder, *files]))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", strict_timestamps=False) as archive:
        for path in files:
            archive.write(path, path.relative_to(base))
    return name, folder.relative_to(base).as_posix(), buffer.getvalue(), *hashes


def _perform_on_worker(task: Task, packed: _PackedAgent) -> list[Row]:
    if packed.code_sha256 != code_sha256():  # a worker may join after the first check
        raise InputError(_CODE_DIFFERS)
    key = packed.name, packed.agent_sha256
    with _unpacking:
        if key not in _unpacked:
            _unpacked[key] = _unpack(packed)
    return perform(replace(task, origin=_unpacked[key]))


def _unpack(packed: _PackedAgent) -> Origin:
    from distributed import get_worker

    # Dask removes a worker's folder when it stops, or at the next start if it was killed.
    base = Path(tempfile.mkdtemp(prefix="railmaint-agent-", dir=get_worker().local_directory))
    if packed.archive:
        with zipfile.ZipFile(io.BytesIO(packed.archive)) as archive:
            archive.extractall(base)
    try:
        origin = origin_of(packed.name, base / packed.folder)
    except InputError as error:
        raise InputError(f"on a Dask worker: {error}") from None
    if origin.sha256 != packed.agent_sha256:
        raise InputError(
            f"a Dask worker has another version of {packed.name} or of its files; "
            "install the same on every worker, and restart them"
        )
    return origin
