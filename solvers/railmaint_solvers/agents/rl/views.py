"""Showing a trained policy a scenario that is richer or longer than the one it was trained on."""

import numpy as np

from railmaint_env.model import Observation
from railmaint_env.simulation import LINE_FEATURES
from railmaint_solvers.agent import Situations


def first_features(observations: Observation, sections: int, features: int) -> Observation:
    """A copy of a batch of observations, with each section's first ``features`` values alone."""
    lines = len(observations)
    own = observations[:, :-LINE_FEATURES].reshape(lines, sections, -1)[..., :features]
    return np.concatenate([own.reshape(lines, -1), observations[:, -LINE_FEATURES:]], axis=1)


def as_in_training(situations: Situations, features: int, horizon_months: int) -> Observation:
    """The observations with each section's first ``features`` values alone.

    A horizon that is longer than ``horizon_months`` looks as long as that.
    """
    seen = first_features(situations.observation, situations.scenario.line.sections, features)
    months_left = situations.scenario.horizon_months - situations.month
    seen[:, -LINE_FEATURES] = min(months_left / horizon_months, 1.0)
    return seen
