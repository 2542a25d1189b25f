"""The lines as ``section-ppo`` meets them: with a reward for each decision."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box
from stable_baselines3.common.vec_env import VecEnvWrapper

from railmaint_env.model import REPLACE, has_hard_limit, section_prices
from railmaint_env.sb3 import LineEnvs
from railmaint_solvers.agents.rl.section_ppo.credit import SharedCosts
from railmaint_solvers.agents.rl.section_ppo.inputs import section_inputs
from railmaint_solvers.agents.rl.section_ppo.network import LineDecision
from railmaint_solvers.agents.rl.section_ppo.orders import MonthlyLimits

_LARGE = 1e9


class DecisionEnvs(VecEnvWrapper):
    """Gives each line a reward for each section, and last one for the hire of the grinder.

    Args:
        lines: Made with ``monthly_wear``.
        replacement: The rewards are scaled so that replacing a section costs this much.
    """

    def __init__(self, lines: LineEnvs, replacement: float) -> None:
        self.lines = lines
        self.scenario = scenario = lines.env.scenario
        inputs = section_inputs(lines.observation_space.sample()[None], lines.sections)[0]
        super().__init__(
            lines,
            Box(0.0, np.inf, inputs.shape, np.float32),
            Box(-_LARGE, _LARGE, (len(LineDecision._fields) * lines.sections,), np.float32),
        )
        self._limits = MonthlyLimits(scenario)
        self._shared = SharedCosts(scenario)
        self._per_cost = replacement / max(section_prices(scenario)[1].mean(), 1.0)
        # With an estimate each month is charged its expected cost. The last one then also settles
        # ten years of chance, which would drown all that can be learnt.
        self._skips_last_month = scenario.estimate.enabled and not has_hard_limit(scenario)
        # Each month's `growth`, `applied` and `saved`, until the learner takes them away.
        self.months: list[dict[str, Any]] = []

    def reset(self) -> Any:
        self.months.clear()
        self.observations: Any = self.lines.reset()
        return section_inputs(self.observations, self.lines.sections)

    def step_async(self, actions: Any) -> None:
        decision = LineDecision.of(actions)
        self._started = decision.choices == REPLACE
        self.lines.step_async(self._limits.fit(decision.wanted.astype(np.int64), decision.keenness))

    def step_wait(self) -> Any:
        self.observations, _, ended, infos = self.lines.step_wait()
        month = self.lines.month_info
        credit = self._shared.of(month["applied"], self._started)
        own = self.lines.section_rewards / self.scenario.costs.reward_scale + credit.refund
        per_cost = 0.0 if ended[0] and self._skips_last_month else self._per_cost
        rewards = per_cost * np.column_stack([own, -credit.hire])
        saved = per_cost * credit.saved
        self.months.append({"growth": month["growth"], "applied": month["applied"], "saved": saved})
        return section_inputs(self.observations, self.lines.sections), rewards, ended, infos
