"""Every public name explains its arguments, its result and its errors."""

import ast
import dataclasses
import inspect
import re
import textwrap
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULES = re.findall(r"<!-- api: (\S+) -->", (ROOT / "docs" / "api.md").read_text("utf-8"))
NAMES = [(module, name) for module in MODULES for name in import_module(module).__all__]
WITH_EXAMPLES = {
    "RailSquatEnv",
    "RailSquatVectorEnv",
    "Scenario",
    "Survey",
    "benchmark",
    "decode_observation",
    "load_scenario",
    "make_agent",
    "make_sb3_env",
    "parallel_env",
    "plan",
    "run_episode",
}


@pytest.fixture
def reference(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return import_module("site_reference")


def explained(docstring):
    """The names that have an entry under ``Args:`` or ``Attributes:``."""
    sections = re.findall(r"(?m)^(?:Args|Attributes):\n((?:    .*\n?)+)", docstring)
    return set(re.findall(r"(?m)^    \**(\w+): ", "".join(sections)))


def faults_of_function(function, docstring):
    if not docstring:
        return ["no docstring"]
    signature = inspect.signature(function)
    arguments = set(signature.parameters) - {"self", "cls"}
    faults = [f"{name} is not under Args" for name in sorted(arguments - explained(docstring))]
    if signature.return_annotation not in (None, "None") and "Returns:" not in docstring:
        faults.append("no Returns")
    source = ast.parse(textwrap.dedent(inspect.getsource(function)))
    if any(isinstance(node, ast.Raise) for node in ast.walk(source)) and "Raises:" not in docstring:
        faults.append("no Raises")
    return faults


def faults_of_class(kind, reference):
    docstring = inspect.cleandoc(kind.__doc__ or "")
    if not docstring or docstring.startswith(f"{kind.__name__}("):  # a dataclass makes that up
        return ["no docstring"]
    faults = []
    if dataclasses.is_dataclass(kind):
        fields = {each.name for each in dataclasses.fields(kind) if each.init}
        faults += [f"{name} is not explained" for name in sorted(fields - explained(docstring))]
    elif getattr(kind.__init__, "__module__", "").startswith("railmaint"):
        faults += faults_of_function(kind.__init__, docstring)
    for name, member in reference.public_members(kind).items():
        own_docstring = inspect.cleandoc(member.__doc__ or "")
        if reference.is_property(member):
            found = [] if own_docstring else ["no docstring"]
        else:
            found = faults_of_function(inspect.unwrap(member), own_docstring)
        faults += [f"{name}: {fault}" for fault in found]
    return faults


@pytest.mark.parametrize(("module", "name"), NAMES)
def test_a_public_name_is_explained(module, name, reference):
    thing = getattr(import_module(module), name)
    if inspect.isclass(thing):
        assert faults_of_class(thing, reference) == []
    else:
        assert faults_of_function(thing, inspect.getdoc(thing)) == []
    if name in WITH_EXAMPLES:  # pytest runs them, as doctests
        assert ">>> " in thing.__doc__


def test_each_kind_of_gap_is_found():
    def halved(number, strict) -> int:
        """Halve a number.

        Args:
            number: An even one.
        """
        if strict and number % 2:
            raise ValueError(number)
        return number // 2

    faults = faults_of_function(halved, inspect.getdoc(halved))
    assert faults == ["strict is not under Args", "no Returns", "no Raises"]
