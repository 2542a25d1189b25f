"""Finding agents and solvers, built-in and third-party alike, through entry points."""

from importlib.metadata import EntryPoint, entry_points

from railmaint_env.model.errors import InputError, suggest


def plugin_names(group: str) -> list[str]:
    """The names installed in the entry-point group ``railmaint.<group>``."""
    return sorted(entry_points(group=f"railmaint.{group}").names)


def find_plugin(group: str, name: str) -> EntryPoint:
    """The entry point installed under ``name`` in ``railmaint.<group>``."""
    kind = group.replace("_", " ").removesuffix("s")
    found = {point.value: point for point in entry_points(group=f"railmaint.{group}", name=name)}
    if not found:
        raise InputError(f"unknown {kind} {name!r}. {suggest(name, plugin_names(group))}")
    if len(found) > 1:
        raise InputError(f"the {kind} {name!r} is installed twice: {' and '.join(sorted(found))}")
    return found.popitem()[1]
