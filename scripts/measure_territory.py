"""Time `railmaint plan` on a drawn double track, and on one ten times as long.

Usage: python scripts/measure_territory.py [KM ...]
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

SQUATS_PER_KM = 15  # on both tracks together
SQUATS_PER_HOT_SPOT = 20
PRICES = ["--repair-cost=3500", "--grinding-cost-km=4500", "--replacement-cost-km=220000"]


def write_survey(path: Path, length_km: float) -> int:
    """Squats of 28 ± 9 mm, a tenth of them anywhere and the others in hot spots."""
    random = np.random.default_rng(0)
    count = round(SQUATS_PER_KM * length_km / 2)
    rows = ["track,km,rail,length_mm"]
    for track in (1, 2):
        centres_km = random.uniform(0, length_km, max(count // SQUATS_PER_HOT_SPOT, 1))
        position_km = random.normal(random.choice(centres_km, count), 0.2) % length_km
        position_km[: count // 10] = random.uniform(0, length_km, count // 10)
        length_mm = random.normal(28, 9, count).clip(3)
        rails = random.choice(["L", "R"], count)
        squats = zip(position_km, rails, length_mm, strict=True)
        rows += [f"{track},{km:.3f},{rail},{mm:.0f}" for km, rail, mm in squats]
    path.write_text("\n".join(rows))
    return len(rows) - 1


def measure(length_km: float) -> str:
    """One run of the whole command, with its start-up and its page."""
    with TemporaryDirectory() as folder:
        squats = write_survey(Path(folder, "survey.csv"), length_km)
        command = [Path(sys.executable).with_name("railmaint"), "plan", "survey.csv"]
        command += ["--month=2027-03", "--grindings-used=6", *PRICES]
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("railmaint plan failed")
    seconds = usage.ru_utime + usage.ru_stime
    return (
        f"| {length_km:,.0f} km | {squats:,} | {seconds:.1f} s | {usage.ru_maxrss / 1024:.0f} MB |"
    )


if __name__ == "__main__":
    measure(10)  # so that compiling is not timed
    print("| double track | squats | CPU time | peak memory |\n|--:|--:|--:|--:|")
    for each in sys.argv[1:] or (100, 1000):
        print(measure(float(each)), flush=True)
