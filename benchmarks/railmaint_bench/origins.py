"""What the results of an agent depend on: railmaint's code, the line and the agent's own files."""

import hashlib
import os
import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import railmaint_bench
import railmaint_env
import railmaint_solvers
from railmaint_bench.interrupts import raise_if_interrupted
from railmaint_env import InputError, Survey
from railmaint_solvers.agent import AgentFactory
from railmaint_solvers.agents.finding import Plugin, load_agent, locate
from railmaint_solvers.agents.own_code import OwnCode
from railmaint_solvers.agents.rl.sb3_models import model_files


@dataclass(frozen=True)
class Origin:
    """Where an agent comes from. ``sha256`` tells one version of it from the next."""

    found: Path | OwnCode | Plugin
    files: tuple[Path, ...]
    sha256: str

    @property
    def is_built_in(self) -> bool:
        """Whether it is one of railmaint's own agents."""
        found = self.found
        return isinstance(found, Plugin) and found.is_built_in

    @property
    def is_model(self) -> bool:
        """Whether it is a trained model's file."""
        return isinstance(self.found, Path)

    def load(self) -> AgentFactory:
        """The agent's factory."""
        return load_agent(self.found)


def origin_of(name: str, folder: Path | None = None) -> Origin:
    """The origin of the agent ``name``, whose files are looked for from ``folder``."""
    found = locate(name, folder)
    if isinstance(found, Path):
        files = model_files(found)
        label = ""
    elif isinstance(found, OwnCode):
        files = found.sources()
        label = found.attribute
        files += _named_files(found.load(), found, name)
    else:
        files = _plugin_files(found)
        label = f"{found.module}:{found.attribute} {found.release}"
    return Origin(found, tuple(files), _sha256(files, label))


@cache
def code_sha256() -> str:
    """A hash of the source of the env, the solvers and the runner, and of the shipped policies."""
    packages = railmaint_env, railmaint_solvers, railmaint_bench
    paths = [path for each in packages for path in sorted(Path(each.__path__[0]).rglob("*"))]
    return _sha256(path for path in paths if path.suffix in (".py", ".npz"))


def survey_sha256(survey: Survey) -> str:
    """A hash of the squats' positions and lengths."""
    return hashlib.sha256(survey.position_km.tobytes() + survey.length_mm.tobytes()).hexdigest()


def _plugin_files(plugin: Plugin) -> list[Path]:
    if plugin.is_built_in:
        return []  # code_sha256 covers these
    files: list[Path] = []
    try:
        code = OwnCode.find(plugin.module, plugin.attribute, Path(sys.prefix))
        files = code.sources()
        with redirect_stdout(sys.stderr):
            factory = plugin.load()
    except (Exception, SystemExit) as error:  # a plugin that cannot be imported fails its own rows
        raise_if_interrupted(error)
        return files
    return files + _named_files(factory, code, plugin.name)


def _named_files(factory: AgentFactory, code: OwnCode, name: str) -> list[Path]:
    """The files in the factory's ``depends_on``, which are relative to its source file."""
    named = getattr(factory, "depends_on", ())
    named = [named] if isinstance(named, str | os.PathLike) else named
    if not isinstance(named, list | tuple) or not all(
        isinstance(each, str | os.PathLike) for each in named
    ):
        raise InputError(f"depends_on of {name} must be a list of paths, not {named!r:.60}")
    module = None if code.place.endswith(".py") else sys.modules.get(code.place)
    beside = Path(module.__file__).parent if module and module.__file__ else code.folder
    files = []
    for path in (Path(os.path.normpath(beside / each)) for each in named):
        if not path.exists():
            raise InputError(f"{name} depends on {path}, which does not exist")
        inside = (each for each in path.rglob("*") if "__pycache__" not in each.parts)
        files += [path] if path.is_file() else sorted(each for each in inside if each.is_file())
    return files


def _sha256(paths: Iterable[Path], label: str = "") -> str:
    digest = hashlib.sha256(label.encode())
    for path in paths:
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if path.suffix == ".py":
            content = content.replace(b"\r\n", b"\n")  # the same code, checked out on Windows
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()
