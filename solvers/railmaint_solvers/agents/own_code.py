"""An agent in a user's own file or module: loading it, and finding the code that it is made of."""

import ast
import hashlib
import importlib
import site
import sys
import threading
import traceback
from collections.abc import Container, Iterator
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from types import ModuleType

from railmaint_env import InputError
from railmaint_env.model import suggest
from railmaint_solvers.agent import AgentFactory

# For each top-level module that an agent brought along: its folder, and a hash of its source.
_imported: dict[str, tuple[Path, str]] = {}
_importing = threading.RLock()


@dataclass(frozen=True)
class OwnCode:
    """``place`` is a Python file in ``folder``, or a module that is imported from there."""

    folder: Path
    place: str
    attribute: str

    @classmethod
    def find(cls, place: str, attribute: str, folder: Path) -> "OwnCode":
        """Find a user's file or module, without running any of its code.

        Args:
            place: The path of a Python file, or a module's name.
            attribute: The name of the agent's class or factory in it.
            folder: Where to look first.

        Returns:
            The code's place, not yet imported.

        Raises:
            InputError: If there is no such file or module.
        """
        if place.endswith(".py"):
            path = (folder / Path(place).expanduser()).resolve()
            if not path.is_file():
                raise InputError(f"there is no agent file {place}")
            return cls(path.parent, path.name, attribute)
        top = place.partition(".")[0]
        spec = None
        if top.isidentifier():
            importlib.invalidate_caches()
            spec = PathFinder.find_spec(top, [str(folder)])
            if not (spec and spec.origin):  # a mere folder of that name yields to what is installed
                with suppress(ValueError):
                    spec = find_spec(top) or spec
        found = spec and [*(spec.submodule_search_locations or ()), spec.origin][0]
        if not found:
            raise InputError(
                f"there is no module {top!r}, installed or in this folder; "
                f"for a file, write {place}.py:{attribute}"
            )
        return cls(Path(found).resolve().parent, place, attribute)

    @property
    def is_installed(self) -> bool:
        """Whether it belongs to railmaint or lies among the installed packages."""
        if self.place.endswith(".py"):
            return False
        site_folders = (*site.getsitepackages(), site.getusersitepackages())
        return _is_ours(self.place) or any(self.folder == Path(f).resolve() for f in site_folders)

    def sources(self) -> list[Path]:
        """Its source, and that of all that it imports from its folder, even in functions."""
        if self.place.endswith(".py"):
            found = [self.folder / self.place]
        else:
            found = self._module_files(self.place.partition(".")[0])
        if self.is_installed:
            return found
        seen: set[str] = set()
        for path in found:  # the loop also reaches the files that it adds
            for name in sorted(set(_imports(path)) - seen):
                seen.add(name)
                found += [each for each in self._module_files(name) if each not in found]
        return found

    def load(self) -> AgentFactory:
        """Import the code. Its folder comes first on the import path, as that of a script does.

        Returns:
            The agent's factory.

        Raises:
            InputError: If the import fails, or gives no class or function of that name.
        """
        try:
            with _importing, redirect_stdout(sys.stderr):
                module = self._import()
        except (Exception, SystemExit) as error:
            reason = described(error, self.sources())
            raise InputError(f"cannot import {self.place}: {reason}") from error
        try:
            factory: AgentFactory = attrgetter(self.attribute)(module)
        except AttributeError:
            names = [name for name, each in vars(module).items() if callable(each)]
            hint = suggest(self.attribute, names) if names else "It defines no class or function."
            raise InputError(f"{self.place} has no {self.attribute!r}. {hint}") from None
        if not callable(factory):
            raise InputError(
                f"{self.place}:{self.attribute} must be a class or a function that takes "
                f"(scenario, seed), not an object of type {type(factory).__name__}"
            )
        return factory

    def _import(self) -> ModuleType:
        if self.is_installed:
            return importlib.import_module(self.place)
        sources = self.sources()
        digest = hashlib.sha256(repr([(p, p.read_bytes()) for p in sources]).encode()).hexdigest()
        for top in {path.relative_to(self.folder).parts[0].removesuffix(".py") for path in sources}:
            _forget_namesake(top, self.folder, digest)
        sys.path[:] = [str(self.folder), *(each for each in sys.path if each != str(self.folder))]
        if not self.place.endswith(".py"):
            return importlib.import_module(self.place)
        # Under a name of its own, so that a file called random.py displaces nothing.
        name = f"_railmaint_agent_{digest[:16]}"
        if name not in sys.modules:
            module = ModuleType(name)
            sys.modules[name] = module
            module.__file__ = str(sources[0])
            try:
                exec(compile(sources[0].read_bytes(), sources[0], "exec"), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]

    def _module_files(self, name: str) -> list[Path]:
        if _is_ours(name):
            return []
        single = self.folder / f"{name}.py"
        return [single] if single.is_file() else sorted((self.folder / name).rglob("*.py"))


def described(error: BaseException, own_files: Container[Path]) -> str:
    """``error`` in a line, with the last place in ``own_files`` that it passed through.

    Args:
        error: What the user's code raised.
        own_files: The source files of the user's agent.

    Returns:
        The error's type and message, and the file and line if one of them is the user's.
    """
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if Path(each.filename) in own_files]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{where}"


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in ("railmaint_env", "railmaint_solvers", "railmaint_bench")


def _forget_namesake(top: str, folder: Path, digest: str) -> None:
    """Forget a module of this name that came with another agent, or with an older version."""
    before = _imported.get(top)
    _imported[top] = folder, digest
    if before is None or before == (folder, digest):
        return
    for name in [name for name in sys.modules if name.partition(".")[0] == top]:
        file = getattr(sys.modules[name], "__file__", None)
        if file is None or Path(file).is_relative_to(before[0]):
            del sys.modules[name]
    importlib.invalidate_caches()


def _imports(path: Path) -> Iterator[str]:
    """The top-level modules that a file imports."""
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError, OSError):  # importing it will say what is wrong
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
