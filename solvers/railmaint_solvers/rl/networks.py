"""Stable-Baselines3 finds a checkpoint's network by the path that it had when it was saved."""

from railmaint_solvers.agents.rl.networks import (
    MaskableSectionPolicy as MaskableSectionPolicy,
    SectionPolicy as SectionPolicy,
    StandardFeatures as StandardFeatures,
)
