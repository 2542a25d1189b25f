"""Training with checkpoints: the same call resumes where the last one stopped."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from pathlib import Path
from time import thread_time
from typing import Any

import torch
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger, TensorBoardOutputFormat

from railmaint_env import InputError, RailSquatVectorEnv, Scenario, training_seed
from railmaint_env.readers import write_atomically
from railmaint_solvers.agents.finding import make_agent
from railmaint_solvers.agents.rl.curves import COLUMNS, Curve, best_rule, write_curve
from railmaint_solvers.agents.rl.models import export, new_model, resumed_model, training_env
from railmaint_solvers.agents.rl.policy import load_policy
from railmaint_solvers.agents.rl.recipes import recipe_for
from railmaint_solvers.tuning import VALIDATION_SEEDS, score

# Version 1 had no minutes and no rule's cost in its curve.
FORMAT_VERSION = 2
CHECKPOINT = "checkpoint.zip"
POLICY = "policy.npz"
TENSORBOARD = "tensorboard"

_PROGRESS = "railmaint.json"
_CHECKPOINTS = 30
_LOG_ENTRIES = 300
_VALIDATION_SECTIONS = 2500
_FEWEST_EPISODES = 20


@dataclass(frozen=True)
class TrainingJob:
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
def _one_thread() -> Iterator[None]:
    """One thread, as the networks are tiny, and no denormals, which idle units decay into."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


@_one_thread()
def train(
    job: TrainingJob, folder: Path, on_progress: Callable[[int], None] = lambda steps: None
) -> Curve:
    """Train up to ``job.steps``.

    Args:
        job: What to train.
        folder: At each checkpoint it gets the latest model, the policy that has done best on the
            validation seeds, and the curve so far. TensorBoard's logs go there too.
        on_progress: Hears the steps done, before each rollout.

    Returns:
        The learning curve. Its minutes are this thread's processor time, validation included.

    Raises:
        InputError: If the algorithm cannot take the scenario, or ``folder`` holds another job.
    """
    recipe = recipe_for(job.algorithm, job.scenario)
    penalty = {"penalty_replacements": recipe.penalty_replacements}
    scenario = job.scenario.with_defaults({"costs": penalty})
    env = training_env(job.algorithm, recipe, scenario, job.post_processor)
    if (folder / CHECKPOINT).exists():
        curve = _curve_so_far(job, folder / CHECKPOINT)
        model = resumed_model(job.algorithm, recipe, folder / CHECKPOINT, env)
        write_curve(folder, curve)
    else:
        curve = []
        model = new_model(job.algorithm, recipe, scenario, env, job.seed)
    # Stable-Baselines3 has just given the env the model's seed, which is one of the benchmark's.
    env.seed(training_seed(job.seed) + model.num_timesteps)

    if model.num_timesteps < job.steps:
        keeper = _Keeper(job, folder, _validation_env(scenario, job), curve, on_progress)
        with _logger(folder) as logger:
            model.set_logger(logger)
            steps_left = job.steps - model.num_timesteps
            model.learn(steps_left, keeper, log_interval=None, reset_num_timesteps=False)
    on_progress(job.steps)
    return curve


def has_tensorboard() -> bool:
    """Whether ``train`` can write TensorBoard's logs."""
    return find_spec("tensorboard") is not None


@contextmanager
def _logger(folder: Path) -> Iterator[Logger]:
    try:
        logs = [TensorBoardOutputFormat(str(folder / TENSORBOARD))] if has_tensorboard() else []
    except OSError as error:
        raise InputError(f"cannot write {folder / TENSORBOARD}: {error.strerror}") from None
    logger = Logger(None, [*logs])
    try:
        yield logger
    finally:
        logger.close()


def _validation_env(scenario: Scenario, job: TrainingJob) -> RailSquatVectorEnv:
    episodes = _VALIDATION_SECTIONS // scenario.line.sections if job.post_processor == "none" else 0
    return RailSquatVectorEnv(
        max(episodes, _FEWEST_EPISODES),
        scenario=scenario,
        post_processor=job.post_processor,
        threads=1,
    )


def _curve_so_far(job: TrainingJob, checkpoint: Path) -> Curve:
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
    return [dict.fromkeys(COLUMNS) | point for point in progress["curve"]]


class _Keeper(BaseCallback):
    """Logs, validates and saves at even intervals, and at the end."""

    def __init__(
        self,
        job: TrainingJob,
        folder: Path,
        validation: RailSquatVectorEnv,
        curve: Curve,
        on_progress: Callable[[int], None],
    ) -> None:
        super().__init__()
        self._job = job
        self._folder = folder
        self._validation = validation
        self._curve = curve
        self._on_progress = on_progress
        self._best = float("inf")
        if curve and (folder / POLICY).exists():
            self._best = load_policy(folder / POLICY).record["validation"]["penalised_cost"]
        rule: Any = make_agent(best_rule(job.scenario), validation.scenario)
        self._rule_cost = score(rule.act_batch, validation, VALIDATION_SEEDS).penalised_cost
        self._logged = self._saved = curve[-1]["steps"] if curve else 0
        self._minutes_before = curve[-1]["minutes"] if curve else 0.0
        self._started = thread_time()

    def _on_step(self) -> bool:
        return True

    def _on_rollout_start(self) -> None:
        steps = self.model.num_timesteps
        self._on_progress(steps)
        if steps >= self._saved + self._job.steps / _CHECKPOINTS:
            self._save()
        elif steps >= self._logged + self._job.steps / _LOG_ENTRIES:
            self._log()

    def _on_training_end(self) -> None:
        self._save()

    def _log(self) -> None:
        self._logged = self.model.num_timesteps
        self.model.dump_logs()

    def _minutes(self) -> float | None:
        if self._minutes_before is None:  # resumed from a release that did not count them
            return None
        return float(round(self._minutes_before + (thread_time() - self._started) / 60, 4))

    def _save(self) -> None:
        job = self._job
        steps = self._saved = self.model.num_timesteps
        record: dict[str, Any] = {
            "algorithm": job.algorithm,
            "command": job.command,
            "seed": job.seed,
            "steps": steps,
        }
        policy = export(self.model, job.scenario, record)
        result = score(policy.act_batch, self._validation, VALIDATION_SEEDS)
        record["validation"] = asdict(result)
        record["minutes"] = self._minutes()
        point = asdict(result) | {"minutes": record["minutes"], "rule_cost": self._rule_cost}
        self._curve.append({"steps": steps, **point})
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
        write_curve(self._folder, self._curve)
        for key, value in point.items():
            self.logger.record(f"validation/{key}", value)
        self._log()
