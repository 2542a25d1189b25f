"""95% intervals for means, paired ratios and shares. The time is linear in the episodes.

A sample has a row for each episode. A group's has a column for each training seed, and is
bootstrapped.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from railmaint_env.model import Floats

_RESAMPLES = 2000


def mean_interval(values: ArrayLike) -> list[float] | None:
    """Student's t interval for the mean, or the bootstrap's for a group. None for one episode."""
    sample = np.asarray(values, np.float64)
    if _has_seeds(sample):
        return bootstrap_interval(np.mean, sample)
    if len(sample) < 2:
        return None
    half = stats.t.ppf(0.975, len(sample) - 1) * sample.std(ddof=1) / np.sqrt(len(sample))
    return [float(sample.mean() - half), float(sample.mean() + half)]


def difference_interval(ours: Floats, theirs: Floats) -> list[float] | None:
    """The interval for the difference of the means of paired values."""
    if _has_seeds(ours) or _has_seeds(theirs):
        return bootstrap_interval(lambda a, b: a.mean() - b.mean(), ours, theirs)
    return mean_interval(ours - theirs)


def ratio_interval(ours: Floats, theirs: Floats) -> list[float] | None:
    """The interval for the ratio of the means of paired values, by the delta method."""
    ratio = ours.mean() / theirs.mean()
    if _has_seeds(ours) or _has_seeds(theirs):
        scale = theirs.mean()
        return bootstrap_interval(
            lambda a, b: ratio + (a.mean() - ratio * b.mean()) / scale, ours, theirs
        )
    return mean_interval(ratio + (ours - ratio * theirs) / theirs.mean())


def share_interval(count: int, total: int) -> list[float]:
    """Wilson's interval for a share."""
    return [float(end) for end in stats.binomtest(count, total).proportion_ci(method="wilson")]


def group_share_interval(happened: Floats) -> list[float]:
    """The interval for the share of ones in a sample of zeros and ones.

    The bootstrap sees nothing of what is too rare to have happened, so a group's interval is
    never narrower than Wilson's for all its episodes together.
    """
    low, high = share_interval(int(happened.sum()), happened.size)
    if _has_seeds(happened) and (resampled := bootstrap_interval(np.mean, happened)):
        return [max(min(low, resampled[0]), 0.0), min(max(high, resampled[1]), 1.0)]
    return [low, high]


def interquartile_mean(sample: Floats) -> float:
    """The mean of the middle half of all values, whatever their seed and episode."""
    quarter = sample.size // 4  # as in scipy's trim_mean, which is too slow to bootstrap
    return float(np.sort(sample, axis=None)[quarter : sample.size - quarter].mean())


def bootstrap_interval(statistic: Callable[..., Any], *samples: Floats) -> list[float] | None:
    """The percentile interval of a stratified bootstrap, after Agarwal et al. (2021).

    Each sample is a stratum, from which its training seeds are drawn anew. A seed is drawn with
    all its episodes, since one policy played them all. The episodes are drawn anew too, the same
    ones for every sample, which keeps them paired.

    Args:
        statistic: A function that takes one array for each sample, and gives a number.
        *samples: Each has a row for each episode and a column for each training seed.

    Returns:
        The two ends, or None for a single episode. The same samples give the same interval.
    """
    episodes = len(samples[0])
    if episodes < 2:
        return None
    generator = np.random.default_rng(0)
    widened = [_widened(sample) for sample in samples]
    values = []
    for _ in range(_RESAMPLES):
        rows = generator.integers(episodes, size=episodes)
        drawn = (
            sample[:, generator.integers(sample.shape[1], size=sample.shape[1])][rows]
            for sample in widened
        )
        values.append(statistic(*drawn))
    return [float(end) for end in np.quantile(values, [0.025, 0.975])]


def _widened(sample: Floats) -> Floats:
    """``sample`` with its seeds' means moved apart, and its episodes' too.

    The factor is the one by which Student's t widens an interval for so few values. Without it,
    a bootstrap of three seeds misses the true mean about one time in four.
    """
    widened = sample.copy()
    for axis, count in enumerate(sample.shape):
        if count > 1:
            factor = stats.t.ppf(0.975, count - 1) / stats.norm.ppf(0.975)
            factor *= np.sqrt(count / (count - 1))
            widened += (factor - 1) * (sample.mean(axis=1 - axis, keepdims=True) - sample.mean())
    return widened


def _has_seeds(sample: Floats) -> bool:
    return sample.ndim == 2 and sample.shape[1] > 1
