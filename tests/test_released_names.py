"""Every name, argument, flag and entry point of a release is still there.

Run as a script, this records those of today as the next tests/stored/names-N.json.
"""

import inspect
import json
import re
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

import gymnasium as gym
import pytest
import typer

from railmaint_cli.main import app

RELEASES = [
    json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("stored/names-*.json"))
]


def in_every_release(part):
    """The cases of a test: each key of this part of each release, with what is stored for it."""
    return [
        pytest.param(key, stored, id=f"{number}-{key}")
        for number, release in enumerate(RELEASES, 1)
        for key, stored in release[part].items()
    ]


def parameters(thing):
    """Each parameter's name, how it can be passed, and whether it must be."""
    if hasattr(thing, "model_rebuild"):  # pydantic has no signature for a model until it is built
        thing.model_rebuild()
    try:
        found = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception class has no signature
        return []
    return [[each.name, each.kind.name, each.default is each.empty] for each in found]


def flags(command):
    """Each flag or argument of a subcommand, and whether it must be given."""
    found = typer.main.get_command(app).commands[command].params
    return {option: each.required for each in found for option in each.opts}


@pytest.mark.parametrize(("path", "released"), in_every_release("names"))
def test_a_public_name_keeps_its_members_and_takes_the_calls_that_it_took(path, released):
    module, name = path.split(":")
    assert name in import_module(module).__all__
    thing = getattr(import_module(module), name)
    assert set(released["members"]) <= set(dir(thing))
    now, then = parameters(thing), released["parameters"]
    assert all(each in now or [*each[:2], False] in now for each in then)
    positional = [each[0] for each in then if each[1].startswith("POSITIONAL")]
    assert [each[0] for each in now[: len(positional)]] == positional
    assert all(each in then for each in now if each[2])


@pytest.mark.parametrize(("command", "then"), in_every_release("flags"))
def test_a_command_keeps_its_flags_and_needs_no_new_one(command, then):
    now = flags(command)
    assert then.keys() <= now.keys()
    assert all(then.get(flag) for flag, required in now.items() if required)


@pytest.mark.parametrize(("group", "names"), in_every_release("plugins"))
def test_the_built_in_plugins_keep_their_names(group, names):
    assert all(callable(entry_points(group=group)[n].load()) for n in names)


@pytest.mark.parametrize(
    "spec", [spec for release in RELEASES for spec in release["specs"]], ids=lambda spec: spec["id"]
)
def test_a_stored_spec_still_makes_its_env(spec):
    stored = gym.envs.registration.EnvSpec.from_json(json.dumps(spec))
    for make in gym.make, gym.make_vec:
        assert make(stored).unwrapped.scenario == make(spec["id"]).unwrapped.scenario


def members(thing):
    """The public attributes that railmaint's own classes give a class."""
    bases = [each for each in getattr(thing, "__mro__", ()) if "railmaint" in each.__module__]
    names = {name for base in bases for name in vars(base)}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def todays_release():
    reference = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
    names = {}
    for module in map(import_module, re.findall(r"<!-- api: (\S+) -->", reference)):
        for name in module.__all__:
            thing = getattr(module, name)
            record = {"members": members(thing), "parameters": parameters(thing)}
            names[f"{module.__name__}:{name}"] = record
    groups = ("railmaint.agents", "railmaint.slot_solvers", "railmaint.cluster_solvers")
    ids = [name for name in gym.registry if name.startswith("RailSquat")]
    return {
        "names": names,
        "flags": {command: flags(command) for command in typer.main.get_command(app).commands},
        "plugins": {group: sorted(entry_points(group=group).names) for group in groups},
        "specs": [json.loads(gym.spec(name).to_json()) for name in ids],
    }


if __name__ == "__main__":
    new_file = Path(__file__).parent / "stored" / f"names-{len(RELEASES) + 1}.json"
    new_file.write_text(json.dumps(todays_release(), separators=(",", ":")) + "\n")
