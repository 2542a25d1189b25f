"""The reference pages of the site, made from the source. ``build_site`` calls this.

A page asks for its reference with a comment, which plain Markdown does not show:
"<!-- api: MODULE -->", "<!-- commands -->" or "<!-- settings -->".
"""

import inspect
import json
import re
from functools import cached_property
from importlib import import_module
from itertools import compress

import typer
from typer.core import TyperOption

from railmaint_cli.main import app
from railmaint_env import Scenario

API = re.compile(r"<!-- api: (\S+) -->")
LONGEST_DEFAULT = 60


def with_reference(text):
    """``text`` with each of its comments replaced by the reference that it asks for."""
    text = API.sub(lambda found: api_reference(found[1]), text)
    for comment, make in (("commands", command_reference), ("settings", settings_reference)):
        if f"<!-- {comment} -->" in text:
            text = text.replace(f"<!-- {comment} -->", make())
    return text


def public_members(kind):
    """The methods and properties that railmaint's own classes give ``kind``, by name."""
    members = {}
    for base in kind.__mro__:
        if not base.__module__.startswith("railmaint"):
            continue
        for name, member in vars(base).items():
            is_callable = inspect.isfunction(member) or isinstance(member, classmethod)
            is_field = name in getattr(kind, "__dataclass_fields__", ())
            is_public = not name.startswith("_") and not is_field
            is_protocols_call = name == "__call__" and getattr(base, "_is_protocol", False)
            if (is_callable or is_property(member)) and (is_public or is_protocols_call):
                members.setdefault(name, member)
    return members


def is_property(member):
    return isinstance(member, property | cached_property)


def api_reference(module_name):
    """Sphinx's directives for each name in a module's ``__all__``."""
    module = import_module(module_name)
    lines = ["```{eval-rst}", f".. py:module:: {module_name}", ""]
    for name in module.__all__:
        thing = getattr(module, name)
        if not inspect.isclass(thing):
            lines += [f".. autofunction:: {name}", ""]
            continue
        # The arguments of these two kinds of class say nothing that their docstrings do not.
        is_plain = thing is Scenario or getattr(thing, "_is_protocol", False)
        is_long = len(getattr(thing, "__dataclass_fields__", ())) > 20
        directive = "autoexception" if issubclass(thing, Exception) else "autoclass"
        lines += [f".. {directive}:: {name}{'()' if is_plain or is_long else ''}", ""]
        for member_name, member in public_members(thing).items():
            directive = "autoproperty" if is_property(member) else "automethod"
            lines += [f"   .. {directive}:: {member_name}", ""]
    return "\n".join([*lines, "```"])


def command_reference():
    """A section for each subcommand, with a table for each group of its flags."""
    parts = []
    for name, command in typer.main.get_command(app).commands.items():
        summary, _, example = inspect.cleandoc(command.help).partition("Example: ")
        parts += [f"## railmaint {name}", escaped(summary), f"```sh\n{example}\n```"]
        groups = {}
        for parameter in command.params:
            group = getattr(parameter, "rich_help_panel", None)
            groups.setdefault(group, []).append(flag_row(parameter))
        for group, rows in groups.items():
            parts += [f"**{group}**"] if group else []
            parts.append(table(["argument", "meaning", "default"], rows))
    return "\n\n".join(parts)


def flag_row(parameter):
    is_option = isinstance(parameter, TyperOption)
    is_switch = is_option and parameter.is_flag
    if not is_option:
        usage = parameter.metavar or parameter.name.upper()
    elif is_switch:
        usage = parameter.opts[0]
    else:
        usage = f"{parameter.opts[0]} {parameter.metavar or 'VALUE'}"

    if parameter.required:
        default = "required"
    elif isinstance(parameter.show_default, str):
        default = escaped(parameter.show_default)
    elif is_switch or parameter.default is None:
        default = ""
    else:
        default = f"`{parameter.default}`"
    return [f"`{usage}`", escaped(parameter.help or ""), default]


def settings_reference():
    """A section for each table of a scenario, with each setting's meaning and default."""
    scenario = Scenario()
    parts = [settings_table(scenario)]
    for name, value in scenario:
        if is_table(value):
            parts += [f"## `[{name}]`", escaped(inspect.getdoc(value)), settings_table(value)]
    return "\n\n".join(parts)


def is_table(value):
    return hasattr(type(value), "model_fields")


def settings_table(settings):
    rows = []
    for name, value in settings:
        if is_table(value):
            continue
        default = json.dumps("none" if value is None else value)
        if len(default) > LONGEST_DEFAULT:
            default = f"{default[:LONGEST_DEFAULT].rpartition(' ')[0]} …"
        description = type(settings).model_fields[name].description
        rows.append([f"`{name}`", escaped(description), f"`{default}`"])
    return table(["setting", "meaning", "default"], rows)


def table(header, rows):
    """A Markdown table, without the columns that are empty."""
    used = [any(column) for column in zip(*rows, strict=True)]
    lines = [compress(line, used) for line in (header, ["---"] * len(header), *rows)]
    cells = ([cell.replace("|", r"\|").replace("\n", " ") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def escaped(text):
    """Plain text as Markdown. Backticks stay, and mark code."""
    return re.sub(r"[*<]", r"\\\g<0>", text.strip())
