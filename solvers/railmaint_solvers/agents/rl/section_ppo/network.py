"""The network of ``section-ppo``, as a Stable-Baselines3 policy.

A line of n sections takes n + 1 decisions in a month: the sections', and last the grinder's hire.
Each has its own value and its own probability. Checkpoints name the class by its import path.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import torch
from stable_baselines3.common.policies import BasePolicy
from torch import Tensor, nn
from torch.nn import functional

from railmaint_env.model import GRIND, NOTHING, REPLACE
from railmaint_solvers.agents.rl.section_ppo.inputs import TIME_LEFT, WORN_OUT
from railmaint_solvers.agents.rl.section_ppo.joining import as_started_and_joined, join
from railmaint_solvers.agents.rl.section_ppo.policy import MEAN_GAIN, NEIGHBOUR_VALUES

_NEVER = -1e4
# Wait, grind, replace, inspect. A policy that starts out uniform replaces every third month,
# and learns little from that. Worn-out rail cannot be ground, and is more likely to be replaced.
_FIRST_LOGITS = (0.0, -1.0, -7.0, -3.0)
_WORN_LOGITS = (0.0, _NEVER, 5.0, 0.0)
_FIRST_HIRE_LOGIT = -1.2
_FIRST_JOIN_LOGIT = -1.0
# How much the bonus for exploration wants each action, and each answer on hiring and joining.
_EXPLORING = (1.0, 1.0, 0.05, 0.3)
_EXPLORING_HIRE = 0.2
_EXPLORING_JOIN = 1.0
# A choice that a teacher does not show.
_UNKNOWN = -1
# A value is one part that lasts to the end, and one in proportion to the time left.
_LASTING_GAIN = 1.5
_TIME_LEFT_GAIN = 5.0
# Keeps an input that hardly varies from being blown up.
_LEAST_DEVIATION = 0.03


class LineDecision(NamedTuple):
    """A month's action on a batch of lines. Each part has a row a line, and a column a section.

    Attributes:
        hired: Whether the grinder is hired, the same all along a line.
        choices: What each section chose for itself.
        willing: Whether it would join a neighbour's new rail.
        asked: Whether that made a difference.
        wanted: The choices, with the sections that joined.
        keenness: What ``MonthlyLimits`` goes by.
    """

    hired: Any
    choices: Any
    willing: Any
    asked: Any
    wanted: Any
    keenness: Any

    @classmethod
    def of(cls, actions: Any) -> "LineDecision":
        """The parts of an array or a tensor of flat actions."""
        return cls(*actions.reshape(len(actions), len(cls._fields), -1).swapaxes(0, 1))


class _Outputs(NamedTuple):
    logits: Tensor  # (lines, actions, sections), as torch is slow to reduce over a short last axis
    hire_logit: Tensor
    join_logits: Tensor | None
    values: Tensor


class SectionActorCritic(BasePolicy):
    """One network for all sections, in which each sees its neighbours and the line's mean.

    An action is a ``LineDecision``, flattened. Where it ``joins``, a section also says whether it
    would join a neighbour's new rail. While there is a ``teacher``, that makes the choices.
    """

    centre: Tensor
    gain: Tensor
    worn_logits: Tensor

    def __init__(
        self,
        observation_space: Any,
        action_space: Any,
        lr_schedule: Any,
        *,
        width: int,
        actions: int,
        hires: bool,
        joins: bool = False,
        use_sde: bool = False,
    ) -> None:
        super().__init__(observation_space, action_space)
        inputs = observation_space.shape[-1]
        self.hires = hires
        self.joins = joins
        self.teacher: Callable[[], Tensor] | None = None
        self.register_buffer("centre", torch.zeros(inputs))
        self.register_buffer("gain", torch.ones(inputs))
        self.register_buffer("worn_logits", torch.tensor(_WORN_LOGITS[:actions]))
        self._without_grinder = _NEVER * (torch.arange(actions) == GRIND)[:, None]
        self._exploring = torch.tensor(_EXPLORING[:actions])[:, None]

        self.first = nn.Linear(inputs, width)
        self.second = nn.Linear(width, width)
        self.own = nn.Linear(width, width)
        self.neighbours = nn.Linear(2 * NEIGHBOUR_VALUES, width, bias=False)
        self.line = nn.Linear(width, width, bias=False)
        self.choice = _last_layer(width, _FIRST_LOGITS[:actions])
        self.value = _last_layer(width, (0.0, 0.0))
        self.hire_hidden = nn.Linear(width, width)
        self.hire = _last_layer(width, (_FIRST_HIRE_LOGIT,))
        self.hire_value = _last_layer(width, (0.0, 0.0))
        # Most of a section's value follows from that section alone.
        self.own_value = nn.Sequential(
            nn.Linear(inputs, width),
            nn.ReLU(inplace=True),
            nn.Linear(width, width),
            nn.ReLU(inplace=True),
            nn.Linear(width, 2),
        )
        if joins:
            self.join = _last_layer(width, (_FIRST_JOIN_LOGIT,))
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), fused=True)

    def standardise_by(self, inputs: Tensor) -> None:
        """Scale each input from now on by its mean and deviation among these."""
        rows = inputs.flatten(0, -2)
        self.centre.copy_(rows.mean(dim=0))
        self.gain.copy_(1 / (rows.std(dim=0) + _LEAST_DEVIATION))

    def outputs(self, inputs: Tensor) -> _Outputs:
        """The logits and the values for a batch of lines, each with a row for each section."""
        lines, sections, _ = inputs.shape
        # On a plain matrix, torch can take the ReLU in place without a copy for the gradient.
        scaled = ((inputs - self.centre) * self.gain).flatten(0, 1)
        hidden = self.second(self.first(scaled).relu_()).relu_()
        along = hidden.view(lines, sections, -1)
        line = MEAN_GAIN * along.mean(dim=1)
        padded = functional.pad(along[..., :NEIGHBOUR_VALUES], (0, 0, 2, 2))
        near = torch.cat([padded[:, 1:-3] + padded[:, 3:-1], padded[:, :-4] + padded[:, 4:]], -1)
        mixed = self.own(hidden).addmm_(near.flatten(0, 1), self.neighbours.weight.T)
        mixed = (mixed.view(lines, sections, -1) + self.line(line)[:, None]).relu_()
        logits = self.choice(mixed) + inputs[..., WORN_OUT, None] * self.worn_logits

        hire_hidden = self.hire_hidden(line).relu_()
        hire_logit = self.hire(hire_hidden)[:, 0]
        if not self.hires:
            hire_logit = torch.full_like(hire_logit, -_NEVER)
        of_sections = self.value(mixed) + self.own_value(scaled).view(lines, sections, -1)
        parts = torch.cat([of_sections, self.hire_value(hire_hidden)[:, None]], dim=1)
        time_left = inputs[:, :1, TIME_LEFT]
        values = _LASTING_GAIN * parts[..., 0] + _TIME_LEFT_GAIN * time_left * parts[..., 1]
        join_logits = self.join(mixed)[..., 0] if self.joins else None
        return _Outputs(logits.transpose(1, 2), hire_logit, join_logits, values)

    def forward(self, inputs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        """An action for each line, with its decisions' values and log-probabilities."""
        outputs = self.outputs(inputs)
        if self.teacher:
            hired, choices, willing = self._taught(outputs, self.teacher())
            log_chances = self._log_chances(outputs, hired)
        else:
            hired = _toss(outputs.hire_logit, deterministic)
            log_chances = self._log_chances(outputs, hired)
            choices = log_chances.argmax(dim=1) if deterministic else _sample(log_chances)
            willing = torch.zeros_like(choices, dtype=torch.bool)
            if outputs.join_logits is not None:
                willing = _toss(outputs.join_logits, deterministic)
        keenness = _of_choices(log_chances, choices) - log_chances[:, NOTHING]
        wanted = choices
        asked = willing
        if self.joins:
            joined = join(choices.numpy(), willing.numpy(), keenness.detach().numpy())
            wanted, keenness, asked = map(torch.as_tensor, joined)
        hired = hired[:, None].expand_as(choices)
        decision = LineDecision(hired, choices, willing, asked, wanted, keenness)
        return torch.cat(decision, dim=1), outputs.values, _log_prob(outputs, log_chances, decision)

    def _taught(self, outputs: _Outputs, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The hire, the choices and the willingness that give a teacher's ``actions``."""
        hired = (actions == GRIND).any(dim=1) | (not self.hires)
        if not self.joins:
            return hired, actions, torch.zeros_like(actions, dtype=torch.bool)
        keenness = outputs.logits[:, REPLACE] - outputs.logits[:, NOTHING]
        choices = as_started_and_joined(actions.numpy(), keenness.contiguous().numpy(), _UNKNOWN)
        return hired, torch.as_tensor(choices), actions == REPLACE

    def evaluate_actions(self, inputs: Tensor, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The values and log-probabilities of all decisions, and each line's exploration."""
        outputs = self.outputs(inputs)
        decision = LineDecision.of(actions)
        log_chances = self._log_chances(outputs, decision.hired[:, 0] > 0)
        log_prob = _log_prob(outputs, log_chances, decision).flatten()
        return outputs.values, log_prob, self._exploration(outputs, log_chances, decision)

    def _exploration(
        self, outputs: _Outputs, log_chances: Tensor, decision: LineDecision
    ) -> Tensor:
        """A weighted sum of the log-probabilities, which PPO takes in place of the entropy.

        The entropy's gradient vanishes with an action's chance, so a policy that has given up
        replacing, or hiring, would never try it again. This one does not.
        """
        allowed = log_chances > _NEVER / 2
        of_sections = (log_chances * allowed * self._exploring).sum(dim=1)
        if outputs.join_logits is not None:
            of_sections += _EXPLORING_JOIN * decision.asked * _both_answers(outputs.join_logits)
        of_hire = _EXPLORING_HIRE * self.hires * _both_answers(outputs.hire_logit)
        return of_sections.mean(dim=1) + of_hire

    def predict_values(self, inputs: Tensor) -> Tensor:
        """The value of each decision of each line."""
        return self.outputs(inputs).values

    def _predict(self, observation: Any, deterministic: bool = False) -> Tensor:
        return self.forward(observation, deterministic)[0]

    def _log_chances(self, outputs: _Outputs, hired: Tensor) -> Tensor:
        return (outputs.logits + self._without_grinder * ~hired[:, None, None]).log_softmax(dim=1)


def _sample(log_chances: Tensor) -> Tensor:
    """Draw each section's action. Waiting comes last, and takes what rounding leaves over."""
    lines, actions, sections = log_chances.shape
    ends = log_chances[:, 1:].exp().cumsum(dim=1)
    passed = (ends <= torch.rand(lines, 1, sections)).sum(dim=1)
    return (passed + 1) % actions


def _toss(logits: Tensor, deterministic: bool) -> Tensor:
    return logits.sigmoid() > (0.5 if deterministic else torch.rand(logits.shape))


def _log_prob(outputs: _Outputs, log_chances: Tensor, decision: LineDecision) -> Tensor:
    """For each line: the log-probability of each section's part in it, and last of the hire."""
    of_sections = _of_choices(log_chances, decision.choices.long())
    if outputs.join_logits is not None:
        of_sections += decision.asked * _of_answers(outputs.join_logits, decision.willing)
    of_hire = _of_answers(outputs.hire_logit, decision.hired[:, 0])
    return torch.cat([of_sections, of_hire[:, None]], dim=1)


def _of_choices(log_chances: Tensor, choices: Tensor) -> Tensor:
    return log_chances.gather(1, choices.clamp(min=0)[:, None])[:, 0] * (choices != _UNKNOWN)


def _of_answers(logits: Tensor, yes: Tensor) -> Tensor:
    return functional.logsigmoid(torch.where(yes.bool(), logits, -logits))


def _both_answers(logits: Tensor) -> Tensor:
    return functional.logsigmoid(logits) + functional.logsigmoid(-logits)


def _last_layer(inputs: int, bias: tuple[float, ...]) -> nn.Linear:
    """A layer that at first gives nearly its ``bias``, whatever it is shown."""
    layer = nn.Linear(inputs, len(bias))
    layer.weight.data *= 0.05
    layer.bias.data = torch.tensor(bias)
    return layer
