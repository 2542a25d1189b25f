"""Training with checkpoints: the same call resumes where the last one stopped."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger

from railmaint_env import InputError, RailSquatVectorEnv, Scenario
from railmaint_env.model import has_route_rules
from railmaint_env.readers import write_atomically
from railmaint_env.sb3 import make_sb3_env
from railmaint_solvers.agents.rl import networks
from railmaint_solvers.agents.rl.policy import ArrayPolicy, load_policy
from railmaint_solvers.agents.rl.recipes import recipe_for
from railmaint_solvers.agents.rl.shaping import MonthlyWear
from railmaint_solvers.tuning import TRAINING_SEEDS, VALIDATION_SEEDS, score

FORMAT_VERSION = 1
CHECKPOINT, POLICY = "checkpoint.zip", "policy.npz"

_PROGRESS = "railmaint.json"
_CHECKPOINTS = 30
_VALIDATION_SECTIONS, _FEWEST_EPISODES = 2500, 20
_CLASSES: dict[str, tuple[Any, Any]] = {
    "ppo": (PPO, networks.SectionPolicy),
    "maskable-ppo": (MaskablePPO, networks.MaskableSectionPolicy),
    "a2c": (A2C, networks.SectionPolicy),
    "dqn": (DQN, "MlpPolicy"),
}


@dataclass(frozen=True)
class Job:
    """What to train. ``command`` is kept in the policy's record."""

    algorithm: str
    scenario: Scenario
    steps: int
    seed: int = 0
    post_processor: str = "none"
    command: str = ""

    @property
    def identity(self) -> dict[str, Any]:
        """What must stay the same for a checkpoint to be resumed."""
        return {
            "algorithm": self.algorithm,
            "scenario": self.scenario.model_dump(mode="json"),
            "seed": self.seed,
            "post_processor": self.post_processor,
        }


@contextmanager
def _tuned_torch() -> Iterator[None]:
    """One thread, as the networks are tiny, and no denormals, which idle units decay into."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


@_tuned_torch()
def train(
    job: Job, folder: Path, on_progress: Callable[[int], None] = lambda steps: None
) -> list[dict[str, float]]:
    """Train up to ``job.steps`` and return the learning curve, on the validation seeds.

    ``folder`` gets the latest model and the policy that did best on those seeds.
    """
    recipe = recipe_for(job.algorithm, job.scenario)
    penalty = {"penalty_replacements": recipe.penalty_replacements}
    scenario = job.scenario.with_defaults({"costs": penalty})
    world: dict[str, Any] = {"scenario": scenario, "post_processor": job.post_processor}
    env = make_sb3_env(num_envs=recipe.copies, flatten=job.algorithm == "dqn", threads=1, **world)
    if scenario.rail_value.enabled:
        env = MonthlyWear(env, env.get_attr("scenario")[0])
    algorithm, network = _CLASSES[job.algorithm]
    rate = recipe.learning_rate

    def learning_rate(remaining: float) -> float:
        return rate * max(remaining, 0.0)

    if (folder / CHECKPOINT).exists():
        curve = _curve_so_far(job, folder / CHECKPOINT)
        # DQN's replay buffer is not saved: a new one fills as training goes on.
        model = algorithm.load(
            folder / CHECKPOINT, env, "cpu", learning_rate=learning_rate, replay_buffer_class=None
        )
    else:
        curve = []
        layout: dict[str, Any] = {"net_arch": list(recipe.widths), "activation_fn": torch.nn.ReLU}
        if algorithm is DQN:
            layout["features_extractor_class"] = networks.StandardFeatures
            layout["features_extractor_kwargs"] = {"detailed": has_route_rules(scenario)}
        model = algorithm(
            network,
            env,
            learning_rate=learning_rate,
            policy_kwargs=layout,
            seed=job.seed,
            device="cpu",
            **recipe.options,
        )
    # Stable-Baselines3 has just given the env the model's seed, which is one of the benchmark's.
    env.seed(TRAINING_SEEDS + (job.seed << 32) + model.num_timesteps)
    model.set_logger(Logger(None, []))

    episodes = max(_VALIDATION_SECTIONS // scenario.line.sections, _FEWEST_EPISODES)
    episodes = episodes if job.post_processor == "none" else _FEWEST_EPISODES
    validation = RailSquatVectorEnv(episodes, threads=1, **world)
    if model.num_timesteps < job.steps:
        keeper = _Keeper(job, folder, validation, curve, on_progress)
        model.learn(job.steps - model.num_timesteps, keeper, reset_num_timesteps=False)
    on_progress(job.steps)
    return curve


def export(model: Any, scenario: Scenario, record: dict[str, Any]) -> ArrayPolicy:
    """A model from ``train`` as arrays."""
    layers = networks.export_layers(model.policy)
    masked = isinstance(model, MaskablePPO)
    per_section, detailed = not isinstance(model, DQN), has_route_rules(scenario)
    return ArrayPolicy(layers, per_section, masked, scenario.horizon_months, record, detailed)


def _curve_so_far(job: Job, checkpoint: Path) -> list[dict[str, float]]:
    try:
        with zipfile.ZipFile(checkpoint) as archive:
            progress = json.loads(archive.read(_PROGRESS))
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        raise InputError(f"{checkpoint} is not a checkpoint of railmaint train") from None
    if progress["format_version"] > FORMAT_VERSION:
        raise InputError(f"{checkpoint} is from a newer railmaint; upgrade to resume it")
    # Read as a scenario, so that fields added since then take their defaults.
    progress["scenario"] = Scenario().updated(progress["scenario"]).model_dump(mode="json")
    if changed := [key for key, value in job.identity.items() if progress[key] != value]:
        raise InputError(
            f"{checkpoint} was trained with another {' and '.join(changed)}; "
            "repeat its settings to resume, or choose another folder"
        )
    curve: list[dict[str, float]] = progress["curve"]
    return curve


class _Keeper(BaseCallback):
    """Validates and saves at even intervals, and at the end."""

    def __init__(
        self,
        job: Job,
        folder: Path,
        validation: RailSquatVectorEnv,
        curve: list[dict[str, float]],
        on_progress: Callable[[int], None],
    ) -> None:
        super().__init__()
        self._job, self._folder, self._validation = job, folder, validation
        self._curve, self._on_progress = curve, on_progress
        self._best = float("inf")
        if curve and (folder / POLICY).exists():
            self._best = load_policy(folder / POLICY).record["validation"]["penalised_cost"]

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:
        steps = self.model.num_timesteps
        self._on_progress(steps)
        saved = self._curve[-1]["steps"] if self._curve else 0
        if steps >= saved + self._job.steps / _CHECKPOINTS:
            self._save()

    def _on_training_end(self) -> None:
        self._save()

    def _save(self) -> None:
        job, steps = self._job, self.model.num_timesteps
        record: dict[str, Any] = {
            "algorithm": job.algorithm,
            "command": job.command,
            "seed": job.seed,
            "steps": steps,
        }
        policy = export(self.model, job.scenario, record)
        result = score(policy.act_batch, self._validation, VALIDATION_SEEDS)
        record["validation"] = asdict(result)
        self._curve.append({"steps": steps, **asdict(result)})
        if result.penalised_cost < self._best:
            self._best = result.penalised_cost
            policy.save(self._folder / POLICY)

        # The curve goes inside the model's archive, so that one atomic write saves both.
        buffer = io.BytesIO()
        # Pickled code would tie the checkpoint to one version of Python.
        self.model.save(buffer, exclude=["learning_rate", "lr_schedule"])
        progress = {"format_version": FORMAT_VERSION, **job.identity, "curve": self._curve}
        with zipfile.ZipFile(buffer, "a") as archive:
            archive.writestr(_PROGRESS, json.dumps(progress))
        write_atomically(self._folder / CHECKPOINT, buffer.getvalue())
