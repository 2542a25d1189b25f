"""The statistics of Stable-Baselines3's ``VecNormalize``: finding a model's own, and using them.

A model's file does not say whether it was trained on normalised observations, but it keeps the
last ones that it saw. The env's own hold whole numbers of squats, which normalising destroys and
only the right statistics restore.
"""

import io
import pickle
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from railmaint_env import InputError
from railmaint_env.model import Floats, Observation
from railmaint_env.readers import read_bytes
from railmaint_env.simulation import by_section

_MAX_BYTES = 200_000_000
_ARRAY_PARTS = ("ndarray", "dtype", "scalar", "_reconstruct", "_frombuffer")
# A section's fourth value is log(1 + its squats) / 5.
_COUNT_FEATURE = 3
_LOG_SCALE = 5.0
_FLOAT32_ERROR = 2e-6


@dataclass(frozen=True)
class Normaliser:
    """What ``VecNormalize`` does to observations once training has ended."""

    mean: Floats
    deviation: Floats
    clip: float

    def __call__(self, observations: Observation) -> Observation:
        scaled = (observations - self.mean) / self.deviation
        return np.clip(scaled, -self.clip, self.clip).astype(np.float32)


def statistics_files(model: Path) -> list[Path]:
    """The file that is named for ``model``, or else every one near it that might be its own."""
    if named := _named_file(model):
        return [named]
    near = [*sorted(model.parent.glob("*.pkl")), *sorted(model.with_suffix("").glob("*.pkl"))]
    return [path for path in near if _holds_statistics(path)]


def normaliser_of(
    model: Path, last_seen: Any, shape: tuple[int, ...], sections: int
) -> Normaliser | None:
    """How to prepare observations for a model that saw ``last_seen``, which may be None.

    One observation has this ``shape``, and covers so many ``sections``.
    """
    plain = last_seen is not None and is_plain(last_seen, sections)
    if named := _named_file(model):
        normaliser = _read(named)
        if normaliser and normaliser.mean.shape != shape:
            raise InputError(f"{named} has the statistics of observations of another size")
        if last_seen is not None and plain == bool(normaliser):
            was = "plain" if plain else "changed"
            raise InputError(
                f"{named} does not fit {model}, which was trained on {was} observations"
            )
        return normaliser
    if plain:
        return None
    near = statistics_files(model)
    if last_seen is None and not near:
        return None
    for path in near if last_seen is not None else ():
        normaliser = _read(path)
        if (
            normaliser
            and normaliser.mean.shape == shape
            and _restores(normaliser, last_seen, sections)
        ):
            return normaliser
    wanted = f"{model.stem}.vecnormalize.pkl"
    if near:
        raise InputError(
            f"nothing shows that the VecNormalize statistics in {near[0].name} are those of "
            f"{model}; if they are, copy them to {wanted} beside it"
        )
    raise InputError(
        f"{model} was trained on changed observations, as with VecNormalize; "
        f"save its statistics beside it, with env.save({wanted!r})"
    )


def _named_file(model: Path) -> Path | None:
    """The statistics under our name for them, or under that of SB3's ``CheckpointCallback``."""
    names = [f"{model.stem}.vecnormalize.pkl"]
    if checkpoint := re.fullmatch(r"(.+)_(\d+_steps)", model.stem):
        names.append(f"{checkpoint[1]}_vecnormalize_{checkpoint[2]}.pkl")
    return next((path for path in map(model.with_name, names) if path.is_file()), None)


def _holds_statistics(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return b"VecNormalize" in file.read(200)
    except OSError:
        return False


def is_plain(observations: Any, sections: int, known: Any = True) -> bool:
    """Whether these are observations as the env gives them, wherever they are ``known``."""
    values: Any = np.asarray(observations, np.float64)
    known = np.broadcast_to(known, values.shape)
    if not (values[known] >= -_FLOAT32_ERROR).all():
        return False
    counts = by_section(values, sections)[..., _COUNT_FEATURE]
    whole = np.log1p(np.rint(np.expm1(np.clip(counts, 0, 10) * _LOG_SCALE))) / _LOG_SCALE
    errors = np.abs(counts - whole)[by_section(known, sections)[..., _COUNT_FEATURE]]
    return bool(errors.size and errors.max() <= _FLOAT32_ERROR)


def _restores(normaliser: Normaliser, seen: Any, sections: int) -> bool:
    unclipped = np.abs(seen) < normaliser.clip
    return is_plain(seen * normaliser.deviation + normaliser.mean, sections, unclipped)


def _read(path: Path) -> Normaliser | None:
    """The statistics in a file from ``VecNormalize.save``; None if it scaled only the rewards."""
    content = read_bytes(path, _MAX_BYTES)
    try:
        state = _ArraysOnly(io.BytesIO(content)).load().state
        if not state["norm_obs"]:
            return None
        running = state["obs_rms"].state
        deviation = np.sqrt(running["var"] + state["epsilon"])
        return Normaliser(np.asarray(running["mean"]), deviation, float(state["clip_obs"]))
    except Exception as error:  # a damaged pickle raises almost anything
        raise InputError(f"{path} is not a file from VecNormalize.save") from error


class _Inert:
    """Stands in for any object in a pickle, and keeps its state."""

    def __init__(self, *_: Any) -> None:
        self.state: Any = None

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _ArraysOnly(pickle.Unpickler):
    """Runs none of a pickle's code: the user may not have named this file."""

    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] == "numpy" and name in _ARRAY_PARTS:
            return super().find_class(module, name)
        return _Inert
