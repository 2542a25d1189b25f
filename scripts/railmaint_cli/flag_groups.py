"""Flags that belong together, as one argument of a command."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Give typer a flag for each field of each parameter whose type is a dataclass."""
    signature = inspect.signature(command, eval_str=True)
    parameters: list[inspect.Parameter] = []
    groups: dict[str, tuple[Any, list[str]]] = {}
    for each in signature.parameters.values():
        if isinstance(each.annotation, type) and is_dataclass(each.annotation):
            flags = inspect.signature(each.annotation).parameters
            groups[each.name] = each.annotation, list(flags)
            parameters += [flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags.values()]
        else:
            parameters.append(each)

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        grouped = {
            name: group(**{flag: arguments.pop(flag) for flag in flags})
            for name, (group, flags) in groups.items()
        }
        command(**arguments, **grouped)

    # typer reads both of these.
    vars(with_flags)["__signature__"] = signature.replace(parameters=parameters)
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags
