"""Groups: the policies from several training seeds of one method, which share a row."""

import glob
import re
from pathlib import Path

from railmaint_env import InputError, Scenario
from railmaint_solvers.agents.finding import MODEL_SUFFIXES, shipped_members

_NAMED = re.compile(r"([^=/\\:]*)=(.*)", re.DOTALL)


def group_of(entry: str, scenario: Scenario) -> tuple[str, list[str]] | None:
    """The name of an entry's row and the agents behind it, if the entry is a learner.

    Args:
        entry: One item of ``--agents``. ``NAME=PATTERN`` takes all files that match. A model's
            path is a group of one, and a shipped learner has a member for each training seed.
        scenario: What the agents will play, which decides the shipped policies.

    Returns:
        The name and the members, or None for an agent that is not known to be trained.

    Raises:
        InputError: If a group has no name, no member, or a member that is no agent.
    """
    named = _NAMED.fullmatch(entry)
    # Sweeps name their folders like "seed=1", so a file that exists is taken as it is.
    if named and not Path(entry.partition(":")[0]).is_file():
        name = named[1].strip()
        if not name:
            raise InputError(f"give the group a name, as in 'mine{entry}'")
        return name, _matching(named[2].strip(), name)
    if Path(entry).suffix in MODEL_SUFFIXES:
        if not Path(entry).expanduser().exists() and re.search(r"[*?[]", entry):
            raise InputError(f"to rank several models as one row, name them: 'NAME={entry}'")
        return entry, [entry]
    members = shipped_members(entry, scenario)
    return (entry, members) if members else None


def _matching(pattern: str, name: str) -> list[str]:
    """The models, or the agents ``file.py:Name``, whose files match ``pattern``."""
    files, suffix, attribute = pattern.partition(".py:")
    files = str(Path(files + suffix.rstrip(":")).expanduser())
    # Path.glob takes no absolute pattern.
    paths = [files] if Path(files).is_file() else sorted(glob.glob(files, recursive=True))  # noqa: PTH207
    if not paths:
        raise InputError(f"no file matches {pattern!r}, so the group {name} is empty")
    if suffix:
        return [f"{path}:{attribute}" for path in paths]
    if others := [path for path in paths if Path(path).suffix not in MODEL_SUFFIXES]:
        raise InputError(
            f"{others[0]} in the group {name} is not a .npz or .zip model; "
            f"write a pattern such as '{name}=runs/*/policy.npz' or '{name}=runs/*/agent.py:Agent'"
        )
    return paths
