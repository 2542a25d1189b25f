"""Lets ``env.spec.to_json()`` write the arguments that are objects, such as a ``Scenario``."""

import dataclasses
import os
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec

from railmaint_env.model.scenario import Scenario
from railmaint_env.model.survey import Survey


class SpecWithObjects(EnvSpec):
    """A spec that keeps its arguments as given, and writes them in forms that the env reads."""

    def to_json(self) -> str:
        return _copy_as(EnvSpec, self, _as_plain_data(self.kwargs)).to_json()


class HasWritableSpec:
    """The ``spec`` of an env. Gymnasium assigns it after making the env."""

    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        """How the env was made, or None if it was not made through Gymnasium's registry."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        # Any other spec keeps Gymnasium's class, so that it equals itself read back from JSON.
        if spec is not None and not _is_plain_data(spec.kwargs):
            spec = _copy_as(SpecWithObjects, spec, spec.kwargs)
        self._spec = spec


def _copy_as(kind: type[EnvSpec], spec: EnvSpec, kwargs: dict[str, Any]) -> EnvSpec:
    fields = {each.name: getattr(spec, each.name) for each in dataclasses.fields(spec) if each.init}
    fields["kwargs"] = kwargs
    return kind(**fields)


def _is_plain_data(value: Any) -> bool:
    if isinstance(value, dict):
        return all(map(_is_plain_data, value.values()))
    if isinstance(value, list | tuple):
        return all(map(_is_plain_data, value))
    return value is None or isinstance(value, str | int | float)


def _as_plain_data(value: Any) -> Any:
    """An argument as dictionaries, lists, text and numbers, if the env accepts such a form."""
    if isinstance(value, Scenario):
        return _as_plain_data(value.model_dump(exclude_unset=True))
    if isinstance(value, Survey):
        return _as_plain_data(dataclasses.asdict(value))
    if isinstance(value, Mapping):
        return {key: _as_plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_plain_data(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Enum):
        return value.value
    return value
