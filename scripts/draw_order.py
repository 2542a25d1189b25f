"""Draw docs/diagram.png and docs/order.png from the example's order. It needs Chromium."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps

DOCS = Path(__file__).parents[1] / "docs"
# For each picture: the part of the page that it shows, and the width of the window.
PICTURES = {"diagram.png": (".zoomable, .zoomable ~ .legend", 1150), "order.png": ("#crew-2", 900)}
ALWAYS_HIDDEN = ".controls, .print-sheet"
SHARPNESS = 1.5
MARGIN = 16
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


def plan_the_example(folder: Path) -> str:
    """Run the first two commands of the walk-through, and return the order's page."""
    walk_through = (DOCS / "first-order.md").read_text("utf-8")
    commands = "".join(re.findall(r"(?s)```sh\n(.*?)```", walk_through)).replace("\\\n", "")
    railmaint = Path(sys.executable).with_name("railmaint")
    for command in commands.splitlines()[:2]:
        subprocess.run([railmaint, *shlex.split(command)[1:]], cwd=folder, check=True)
    return (folder / "march" / "order.html").read_text("utf-8")


def photograph(page: str, part: str, width: int, folder: Path) -> Image.Image:
    """The elements that the selector ``part`` names, with the rest of the page hidden."""
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        sys.exit("install Chromium")
    others = f"body :not(:is({part}), :is({part}) *, :has({part}))"
    style = f"{others}, {ALWAYS_HIDDEN} {{ display: none !important }} .sheet {{ border: 0 }}"
    path = folder / "part.html"
    path.write_text(f"{page}<style>{style}</style>", "utf-8")
    shot = folder / "part.png"
    flags = [
        *FLAGS,
        f"--user-data-dir={folder}/profile",
        f"--window-size={width},1200",
        f"--force-device-scale-factor={SHARPNESS}",
        "--virtual-time-budget=1000",  # for the diagram to choose its labels
        f"--screenshot={shot}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium does not start as root otherwise
    subprocess.run([browser, *flags, path.as_uri()], check=True, capture_output=True)
    picture = Image.open(shot).convert("RGB")
    return ImageOps.expand(picture.crop(ImageOps.invert(picture).getbbox()), MARGIN, "white")


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        order_page = plan_the_example(Path(temporary))
        for name, (selector, window_width) in PICTURES.items():
            photo = photograph(order_page, selector, window_width, Path(temporary))
            photo.save(DOCS / name, optimize=True)
