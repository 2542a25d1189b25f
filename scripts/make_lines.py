"""Write the built-in synthetic lines, or show how the paper's controller fares on other draws.

python scripts/make_lines.py
python scripts/make_lines.py --compare 0 1 2
"""

import argparse

import numpy as np
from scipy.stats import truncnorm

from railmaint_env import Survey, load_scenario
from railmaint_env.arrays import Floats
from railmaint_env.files import write_atomically
from railmaint_env.scenario import Line
from railmaint_env.scenario_file import DATA

PAPER_SEED = 0
NETWORK_SEED = 0
SQUATS = 454
PAPER_MEANS_MM = np.array([23.8757, 24.356, 27.7457, 26.0526, 26.0487])  # Appendix B.1
SPREAD_MM = 6.0


def paper_line(seed: int) -> Survey:
    """Squats placed as new ones are, whose section means are those of the paper."""
    generator = np.random.default_rng(seed)
    position_km = truncnorm.rvs(-12.5 / 4, 12.5 / 4, 12.5, 4, SQUATS, random_state=generator)
    return _with_lengths(position_km, Line(), PAPER_MEANS_MM, generator)


def network_line(seed: int) -> Survey:
    """Ten times the squats, spread evenly, in sections at different stages of wear."""
    generator = np.random.default_rng(seed)
    line = load_scenario("network").line
    position_km = generator.uniform(line.start_km, line.end_km, 10 * SQUATS)
    return _with_lengths(position_km, line, generator.uniform(14, 28, line.sections), generator)


def _with_lengths(
    position_km: Floats, line: Line, means_mm: Floats, generator: np.random.Generator
) -> Survey:
    position_km = position_km.round(4)
    section = line.section_of(position_km)
    length_mm = np.maximum(generator.normal(means_mm[section], SPREAD_MM), 1.0)
    drawn_means_mm = np.bincount(section, length_mm) / np.bincount(section)
    return Survey(position_km, (length_mm * (means_mm / drawn_means_mm)[section]).round(6))


def write_lines() -> None:
    for name, survey in ("paper", paper_line(PAPER_SEED)), ("network", network_line(NETWORK_SEED)):
        rows = map("{:.4f},{:.6f}\n".format, survey.position_km, survey.length_mm)
        write_atomically(DATA / f"{name}_line.csv", "position_km,length_mm\n" + "".join(rows))


if __name__ == "__main__":
    write_lines()
