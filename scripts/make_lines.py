"""Write the built-in synthetic lines, or show how the paper's controller fares on other draws."""

import argparse
from itertools import product

import numpy as np
from scipy.stats import truncnorm

from railmaint_bench import run_episode
from railmaint_bench.paper import SEQUENCES
from railmaint_env import Survey, load_scenario
from railmaint_env.model import Floats, Line
from railmaint_env.readers import DATA, write_atomically
from railmaint_env.simulation import lay_out

SEED = 0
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


def example_csv(seed: int) -> str:
    """A planner's export: a title, labels, a chainage that starts at km 130, uneven wear."""
    generator = np.random.default_rng(seed)
    line = Line(start_km=130.0, end_km=150.0, sections=4)
    spots_km = np.repeat([131.5, 133.8, 137.0, 142.5, 146.5, 148.8], [45, 30, 40, 50, 35, 25])
    position_km = (spots_km + generator.normal(0, 0.45, len(spots_km))).clip(130.01, 149.99)
    survey = _with_lengths(position_km, line, np.array([31.0, 8.0, 9.0, 29.0]), generator)
    squats = enumerate(zip(survey.position_km, survey.length_mm, strict=True), start=1)
    rows = (f"S{number:03},{km:.3f},{mm:.1f}\n" for number, (km, mm) in squats)
    return "Synthetic example survey\nlabel,position_km,length_mm\n" + "".join(rows)


def _with_lengths(
    position_km: Floats, line: Line, means_mm: Floats, generator: np.random.Generator
) -> Survey:
    position_km = position_km.round(4)
    section = line.section_of(position_km)
    length_mm = np.maximum(generator.normal(means_mm[section], SPREAD_MM), 1.0)
    drawn_means_mm = np.bincount(section, length_mm) / np.bincount(section)
    return Survey(position_km, (length_mm * (means_mm / drawn_means_mm)[section]).round(6))


def write_lines() -> None:
    for name, survey in ("paper", paper_line(SEED)), ("network", network_line(SEED)):
        rows = map("{:.4f},{:.6f}\n".format, survey.position_km, survey.length_mm)
        write_atomically(DATA / f"{name}_line.csv", "position_km,length_mm\n" + "".join(rows))
    write_atomically(DATA / "example_line.csv", example_csv(SEED))


def compare_draws() -> None:
    """The paper's two controllers on Table 4's runs, for the shipped draw and ten others."""
    scenario, _ = lay_out(load_scenario())
    print("draw  agent        median cost  runs over the limit  largest violation")
    for seed, agent in product(range(11), ("tio-mpc", "nominal-mpc")):
        runs = [
            run_episode(agent, scenario, survey=paper_line(seed), seed=run, growth=growth).totals()
            for run, growth in enumerate(SEQUENCES, start=1)
        ]
        cost, over = np.array([[run["objective"], run["violation"]] for run in runs]).T
        print(
            f"{seed:4}  {agent:11} {np.median(cost):12,.0f} {sum(over > 0):20} {over.max():18.2%}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compare", action="store_true", help="compare draws; write nothing")
    (compare_draws if parser.parse_args().compare else write_lines)()
