"""The errors that a user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec


class InputError(ValueError):
    """Bad input. The message names the cause and, where there is one, the remedy."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message says what to install."""


class SolverError(RuntimeError):
    """A solver failed, or gave an answer that breaks its problem's constraints."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to ``name``, or all of them."""
    names = sorted(known)
    near = get_close_matches(name, names, n=1)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(names)}."


def require_extra(extra: str, *modules: str) -> None:
    """Raise one line naming the extra unless every one of ``modules`` is installed."""
    for module in modules:
        if find_spec(module) is None:
            raise MissingExtraError(
                f"{module} is not installed; add the '{extra}' extra: "
                f"pip install '.[{extra}]' in a clone of railmaint"
            )
