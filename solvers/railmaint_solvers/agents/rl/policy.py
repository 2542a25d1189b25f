"""A trained policy as plain arrays, evaluated in NumPy and stored without pickle."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railmaint_env import InputError
from railmaint_env.model import Bools, Ints, Observation
from railmaint_env.readers import StrPath, read_bytes, write_atomically
from railmaint_env.simulation import (
    DETAIL_FEATURES,
    LINE_FEATURES,
    SECTION_FEATURES,
    by_section,
    without_details,
)
from railmaint_env.wrappers import joint_actions
from railmaint_solvers.agent import BatchAgent, Situations

FORMAT_VERSION = 2
_MAX_BYTES = 200_000_000

Weights = NDArray[np.float32]


@dataclass(frozen=True)
class ArrayPolicy(BatchAgent):
    """A multilayer perceptron with ReLU between its ``layers`` of (weight, bias).

    If ``per_section``, it scores the three actions of each section from that section's values
    and the line's. Otherwise it scores every joint action from the whole observation.
    A layer with three times the inputs that it is given also takes their means and their maxima
    over the sections. If ``detailed``, it needs the route's observation. ``record``
    says how it was trained.
    """

    layers: tuple[tuple[Weights, Weights], ...]
    per_section: bool
    masked: bool
    horizon_months: int
    record: dict[str, Any]
    detailed: bool = False  # version 1 knew no other

    @property
    def sections(self) -> int | None:
        """The number of sections that it is tied to, if any."""
        inputs = int(self.layers[0][0].shape[1]) - LINE_FEATURES
        features = SECTION_FEATURES + DETAIL_FEATURES * self.detailed
        return None if self.per_section else inputs // features

    def act_batch(self, situations: Situations, /) -> Ints:
        """The best actions. A horizon longer than the one trained on looks as long as that."""
        observations = situations.observation.copy()
        if not self.detailed:
            observations = without_details(observations, situations.scenario.line.sections)
        months_left = situations.scenario.horizon_months - situations.month
        observations[:, -2] = min(months_left / self.horizon_months, 1.0)
        return self(observations, situations.action_masks)

    def __call__(self, observations: Observation, masks: Bools) -> Ints:
        """The best action for each of a batch of observations."""
        # A matrix for each line, so that its result cannot depend on the size of the batch.
        values = by_section(observations, masks.shape[1] // 3 if self.per_section else 1)
        for index, (weight, bias) in enumerate(self.layers):
            values = np.maximum(values, 0) if index else values
            own = values.shape[-1]
            if weight.shape[1] > own:
                line = np.concatenate([values.mean(axis=1), values.max(axis=1)], axis=-1)
                bias = bias + line[:, None] @ weight[:, own:].T
            values = values @ weight[:, :own].T + bias
        if self.masked:
            values = np.where(masks.reshape(values.shape), values, -np.inf)
        best: Ints = values.argmax(axis=-1)
        return best if self.sections is None else joint_actions(self.sections)[best[:, 0]]

    def save(self, path: StrPath) -> None:
        """Write an ``.npz`` of the layers and a JSON header."""
        header = {
            "format_version": FORMAT_VERSION,
            "per_section": self.per_section,
            "masked": self.masked,
            "horizon_months": self.horizon_months,
            "record": self.record,
            "detailed": self.detailed,
        }
        arrays: dict[str, Any] = {"header": json.dumps(header)}
        for index, (weight, bias) in enumerate(self.layers):
            arrays |= {f"weight_{index}": weight, f"bias_{index}": bias}
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **arrays)
        write_atomically(path, buffer.getvalue())


def load_policy(path: StrPath) -> ArrayPolicy:
    """Read what ``ArrayPolicy.save`` wrote."""
    content = io.BytesIO(read_bytes(path, _MAX_BYTES))
    try:
        with np.lib.npyio.NpzFile(content, allow_pickle=False) as arrays:
            header = json.loads(str(arrays["header"]))
            version = header.pop("format_version")
            depth = takewhile(lambda index: f"weight_{index}" in arrays, count(1))
            if version in (1, FORMAT_VERSION):
                layers = tuple((arrays[f"weight_{i}"], arrays[f"bias_{i}"]) for i in (0, *depth))
                return ArrayPolicy(layers, **header)
    except (KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a policy written by railmaint train: {error}") from None
    raise InputError(f"{path} has format version {version}; upgrade railmaint to read it")
