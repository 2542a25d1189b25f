"""Draw docs/order.png: the crew's sheet that docs/first-order.md plans. It needs Chromium."""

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
# Only the sheet is shown.
STYLE = "<style>body > :not(.sheet) { display: none } .sheet { border: 0 !important }</style>"
MARGIN = 16

browser = shutil.which("chromium") or shutil.which("google-chrome") or sys.exit("install Chromium")
walk_through = (DOCS / "first-order.md").read_text("utf-8")
with TemporaryDirectory() as folder:
    for name, content in re.findall(r"(?s)`(\S+\.csv)`:\n\n```csv\n(.*?)```", walk_through):
        Path(folder, name).write_text(content, "utf-8")
    commands = "".join(re.findall(r"(?s)```sh\n(.*?)```", walk_through)).replace("\\\n", "")
    for command in commands.splitlines():
        railmaint = Path(sys.executable).with_name("railmaint")
        subprocess.run([railmaint, *shlex.split(command)[1:]], cwd=folder, check=True)

    page, shot = Path(folder, "march", "order.html"), Path(folder, "sheet.png")
    page.write_text(page.read_text("utf-8") + STYLE, "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += [
        f"--user-data-dir={folder}/profile",
        "--window-size=1000,1600",
        f"--screenshot={shot}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium does not start as root otherwise
    subprocess.run([browser, *flags, page.as_uri()], check=True, capture_output=True)
    picture = Image.open(shot).convert("RGB")

sheet = ImageOps.expand(picture.crop(ImageOps.invert(picture).getbbox()), MARGIN, "white")
sheet.quantize(32, Image.Quantize.FASTOCTREE).save(DOCS / "order.png", optimize=True)
