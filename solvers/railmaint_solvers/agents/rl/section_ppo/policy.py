"""A trained ``section-ppo`` policy, evaluated in NumPy. ``network.py`` is the same in torch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import GRIND, NOTHING, Ints, Observation
from railmaint_env.readers import StrPath
from railmaint_env.simulation import section_features
from railmaint_solvers.agent import BatchAgent, Situations
from railmaint_solvers.agents.rl.policy_file import Weights, write_policy
from railmaint_solvers.agents.rl.section_ppo.inputs import WORN_OUT, section_inputs
from railmaint_solvers.agents.rl.section_ppo.joining import join
from railmaint_solvers.agents.rl.section_ppo.orders import MonthlyLimits
from railmaint_solvers.agents.rl.views import as_in_training

KIND = "section-ppo"
# A mean over many sections moves little when one of them changes.
MEAN_GAIN = 4.0
# A section sees so many hidden values of its neighbours, up to two sections away.
NEIGHBOUR_VALUES = 8

_LAYERS = ("first", "second", "own", "neighbours", "line", "choice", "hire_hidden", "hire")
WEIGHT_NAMES = (
    "centre",
    "gain",
    "worn_logits",
    *(f"{layer}.weight" for layer in _LAYERS),
    *(f"{layer}.bias" for layer in _LAYERS if layer not in ("neighbours", "line")),
)
# Only a policy that was trained on jobs has these.
JOIN_NAMES = ("join.weight", "join.bias")


@dataclass(frozen=True)
class SectionPPOPolicy(BatchAgent):
    """Decides whether to hire the grinder, and then what each section does.

    It takes each section's first ``features`` values, and runs on any number of sections. Unless
    it ``hires``, it was trained with a grinder that is always at hand. ``record`` says how it was
    trained.
    """

    weights: Mapping[str, Weights]
    features: int
    hires: bool
    horizon_months: int
    record: dict[str, Any]

    def __post_init__(self) -> None:
        if missing := [name for name in WEIGHT_NAMES if name not in self.weights]:
            raise KeyError(missing[0])

    def check(self, name: str, scenario: Scenario) -> None:
        """Raise an ``InputError`` that calls it ``name``, unless it can act on ``scenario``."""
        features = section_features(scenario)
        if features < self.features:
            raise InputError(
                f"{name} was trained on {self.features} values for each section, and this "
                f"scenario gives {features}: it lacks the route's mechanisms or the estimate"
            )

    def act_batch(self, situations: Situations, /) -> Ints:
        """The likeliest actions."""
        scenario = situations.scenario
        observations = as_in_training(situations, self.features, self.horizon_months)
        logits, hire_logit, join_logits = self.logits(
            section_inputs(observations, scenario.line.sections)
        )
        # A policy that knows fewer actions than the scenario offers never takes the others.
        allowed = situations.action_masks.reshape(*logits.shape[:2], -1)
        shared = min(allowed.shape[-1], logits.shape[-1])
        logits = np.where(allowed[..., :shared], logits[..., :shared], -np.inf)
        if self.hires:
            logits[hire_logit <= 0, :, GRIND] = -np.inf
        keenness = logits.max(axis=-1) - logits[..., NOTHING]
        choices = logits.argmax(axis=-1)
        if join_logits is not None:
            choices, keenness, _ = join(choices, join_logits > 0, keenness)
        return MonthlyLimits(scenario).fit(choices, keenness)

    def logits(self, inputs: Observation) -> tuple[Weights, Weights, Weights | None]:
        """The logits of each section's actions, of each line's hire, and of joining."""
        # Every product has a matrix for each line, so that the batch's size cannot change it.
        scaled = (inputs - self.weights["centre"]) * self.weights["gain"]
        hidden = _relu(self._layer("second", _relu(self._layer("first", scaled))))
        line = MEAN_GAIN * hidden.mean(axis=1, keepdims=True)
        padded = np.pad(hidden[..., :NEIGHBOUR_VALUES], ((0, 0), (2, 2), (0, 0)))
        near = padded[:, 1:-3] + padded[:, 3:-1], padded[:, :-4] + padded[:, 4:]
        mixed = self._layer("own", hidden) + self._layer("line", line)
        mixed += self._layer("neighbours", np.concatenate(near, axis=-1))
        mixed = _relu(mixed)
        logits = self._layer("choice", mixed)
        logits += inputs[..., WORN_OUT, None] * self.weights["worn_logits"]
        hire_logit = self._layer("hire", _relu(self._layer("hire_hidden", line)))[:, 0, 0]
        joins = JOIN_NAMES[0] in self.weights
        return logits, hire_logit, self._layer("join", mixed)[..., 0] if joins else None

    def _layer(self, name: str, values: Weights) -> Weights:
        result: Weights = values @ self.weights[f"{name}.weight"].T
        return result + self.weights.get(f"{name}.bias", np.float32(0))

    def save(self, path: StrPath) -> None:
        """Write an ``.npz`` of the weights and a JSON header."""
        header = {key: value for key, value in vars(self).items() if key != "weights"}
        write_policy(path, {"kind": KIND, **header}, self.weights)


def _relu(values: Weights) -> Weights:
    return np.maximum(values, 0)
