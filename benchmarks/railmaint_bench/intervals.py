"""95% intervals for means, paired ratios and shares. Each takes time in step with the episodes."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from railmaint_env.model import Floats


def mean_interval(values: ArrayLike) -> list[float] | None:
    """Student's t interval for the mean, or None for a single value."""
    sample = np.asarray(values, np.float64)
    if len(sample) < 2:
        return None
    half = stats.t.ppf(0.975, len(sample) - 1) * sample.std(ddof=1) / np.sqrt(len(sample))
    return [float(sample.mean() - half), float(sample.mean() + half)]


def ratio_interval(ours: Floats, theirs: Floats) -> list[float] | None:
    """The interval for the ratio of the means of paired values, by the delta method."""
    ratio = ours.mean() / theirs.mean()
    return mean_interval(ratio + (ours - ratio * theirs) / theirs.mean())


def share_interval(count: int, total: int) -> list[float]:
    """Wilson's interval for a share."""
    return [float(end) for end in stats.binomtest(count, total).proportion_ci(method="wilson")]
