"""A trained policy as plain arrays, evaluated in NumPy."""

from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

import numpy as np

from railmaint_env import InputError, Scenario
from railmaint_env.model import Bools, Ints, Observation, has_route_rules
from railmaint_env.readers import StrPath
from railmaint_env.simulation import DETAIL_FEATURES, LINE_FEATURES, SECTION_FEATURES, by_section
from railmaint_env.wrappers import joint_actions
from railmaint_solvers.agent import BatchAgent, Situations
from railmaint_solvers.agents.rl.policy_file import Weights, not_a_policy, read_policy, write_policy
from railmaint_solvers.agents.rl.section_ppo.policy import KIND, SectionPPOPolicy
from railmaint_solvers.agents.rl.views import as_in_training

# Wait, grind and replace.
ACTIONS = 3


@dataclass(frozen=True)
class ArrayPolicy(BatchAgent):
    """A multilayer perceptron with ReLU between its ``layers`` of (weight, bias).

    If ``per_section``, it scores the three actions of each section from that section's values
    and the line's. Otherwise it scores every joint action from the whole observation.
    A layer with three times the inputs that it is given also takes their means and their maxima
    over the sections. If ``detailed``, it needs the route's observation. ``record``
    says how it was trained.

    If ``stock``, it is Stable-Baselines3's ``MlpPolicy``: it has tanh between its layers, and
    scores the actions of each section from the whole observation.
    """

    layers: tuple[tuple[Weights, Weights], ...]
    per_section: bool
    masked: bool
    horizon_months: int
    record: dict[str, Any]
    detailed: bool = False
    stock: bool = False

    @property
    def features(self) -> int:
        """How many of each section's values it takes."""
        return SECTION_FEATURES + DETAIL_FEATURES * self.detailed

    @property
    def sections(self) -> int | None:
        """The number of sections that it is tied to, if any."""
        inputs = int(self.layers[0][0].shape[1]) - LINE_FEATURES
        return None if self.per_section else inputs // self.features

    def check(self, name: str, scenario: Scenario) -> None:
        """Raise an ``InputError`` that calls it ``name``, unless it can act on ``scenario``."""
        if self.sections not in (None, scenario.line.sections):
            raise InputError(
                f"{name} was trained on {self.sections} sections and cannot act on "
                f"{scenario.line.sections}"
            )
        if self.detailed and not has_route_rules(scenario):
            raise InputError(
                f"{name} was trained with the route's mechanisms, and needs the growth factors and "
                "histograms that only a scenario with one of them gives"
            )

    def act_batch(self, situations: Situations, /) -> Ints:
        """The best actions. It never inspects."""
        observations = as_in_training(situations, self.features, self.horizon_months)
        masks = situations.action_masks.reshape(*situations.grindings_used.shape, -1)
        return self(observations, masks[..., :ACTIONS].reshape(len(masks), -1))

    def __call__(self, observations: Observation, masks: Bools) -> Ints:
        """The best action for each of a batch of observations."""
        # A matrix for each line, so that its result cannot depend on the size of the batch.
        values = by_section(observations, masks.shape[1] // ACTIONS if self.per_section else 1)
        for index, (weight, bias) in enumerate(self.layers):
            if index:
                values = np.tanh(values) if self.stock else np.maximum(values, 0)
            own = values.shape[-1]
            if weight.shape[1] > own:
                line = np.concatenate([values.mean(axis=1), values.max(axis=1)], axis=-1)
                bias = bias + line[:, None] @ weight[:, own:].T
            values = values @ weight[:, :own].T + bias
        if self.stock:
            values = values.reshape(len(values), -1, ACTIONS)
        if self.masked:
            values = np.where(masks.reshape(values.shape), values, -np.inf)
        best: Ints = values.argmax(axis=-1)
        if self.sections is None or self.stock:
            return best
        return joint_actions(self.sections)[best[:, 0]]

    def save(self, path: StrPath) -> None:
        """Write an ``.npz`` of the layers and a JSON header."""
        header = {key: value for key, value in vars(self).items() if key != "layers"}
        arrays: dict[str, Weights] = {}
        for index, (weight, bias) in enumerate(self.layers):
            arrays |= {f"weight_{index}": weight, f"bias_{index}": bias}
        write_policy(path, {"kind": "perceptron", **header}, arrays)


Policy = ArrayPolicy | SectionPPOPolicy


def load_policy(path: StrPath) -> Policy:
    """Read what a policy's ``save`` wrote."""
    header, arrays = read_policy(path)
    try:
        if header.pop("kind", None) == KIND:
            return SectionPPOPolicy(arrays, **header)
        depth = takewhile(lambda index: f"weight_{index}" in arrays, count(1))
        layers = tuple((arrays[f"weight_{i}"], arrays[f"bias_{i}"]) for i in (0, *depth))
        return ArrayPolicy(layers, **header)
    except (KeyError, TypeError) as error:
        raise not_a_policy(path, error) from None
