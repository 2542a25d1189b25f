"""``railmaint curves``: learning curves over training seeds."""

import glob
import io
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.output import JsonFlag, print_json, print_note, print_table
from railmaint_env import InputError
from railmaint_env.readers import write_atomically

_FORMATS = (".png", ".pdf", ".svg")


def curves(
    runs: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME=FOLDERS...",
            help="A method's name and a pattern for its folders from train, one for each seed.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The picture: .png, .pdf or .svg.")
    ] = Path("results/curves.png"),
    as_json: JsonFlag = False,
) -> None:
    """Draw learning curves against steps and minutes, with a band over the training seeds.

    Example: railmaint curves 'section-ppo=runs/section-ppo-route-*' --out curves.pdf
    """
    from railmaint_reports.learning_curve import band, curve_figures, curves_table, learning_curves
    from railmaint_solvers.agents.rl.curves import read_curve

    if out.suffix.lower() not in _FORMATS:
        raise InputError(f"--out must end in one of {', '.join(_FORMATS)}, not {out.name!r}")
    methods = {}
    for entry in runs:
        name, equals, pattern = entry.partition("=")
        if not equals or Path(entry).exists():
            name = entry
            pattern = entry
        if name in methods:
            raise InputError(f"{name} is named twice")
        seeds = [read_curve(path) for path in _curve_files(pattern)]
        methods[name] = seeds
        rule_costs = [each[-1]["rule_cost"] for each in seeds if each[-1]["rule_cost"]]
        if rule_costs and max(rule_costs) > 1.0001 * min(rule_costs):
            raise InputError(f"{pattern} has runs on different scenarios; narrow the pattern")
        if not len(band(seeds, "steps", "cost")[0]):
            raise InputError(f"one run of {pattern} ends before another has its first checkpoint")
    buffer = io.BytesIO()
    learning_curves(methods).savefig(buffer, format=out.suffix[1:].lower(), dpi=160)
    write_atomically(out, buffer.getvalue())
    if as_json:
        print_json({name: curve_figures(each) for name, each in methods.items()})
    else:
        print_table(curves_table(methods))
    print_note(f"Wrote {out}.")


def _curve_files(pattern: str) -> list[Path]:
    """The curve of each run that ``pattern`` matches, by its folder or by a file in it."""
    from railmaint_solvers.agents.rl.curves import CURVE

    whole = Path(pattern).expanduser()
    # Path.glob takes no absolute pattern.
    found = [whole] if whole.exists() else list(map(Path, glob.glob(str(whole), recursive=True)))  # noqa: PTH207
    if not found:
        raise InputError(f"nothing matches {pattern!r}; name the folders that train wrote")
    files = set()
    for path in found:
        folder = path if path.is_dir() else path.parent
        files.add(path if path.suffix == ".csv" else folder / CURVE)
    return sorted(files)
