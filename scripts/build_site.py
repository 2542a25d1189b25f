"""Build the manual as a site in site/, with Sphinx. Any warning fails the build.

The pages are plain Markdown, written to be read in the repository. This script copies them to a
temporary folder and adapts the copies. The README becomes the front page, and its section "Docs"
the navigation. Each linked source file gets a page. The comments that ``site_reference`` knows
are replaced by the reference that it makes from the source.
"""

import os
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from site_reference import with_reference

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
DOCS = ROOT / "docs"
SITE = ROOT / "site"
# The target of a link or a picture, unless that is a web address or a heading of the same page.
LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)#\s]+")
# An interval at the end of a table's cell, which should stay on one line.
INTERVAL = re.compile(r"\[([\d.,%]+), ([\d.,%]+)\] \|")
LANGUAGES = {".py": "python", ".toml": "toml", ".cff": "yaml"}
# Front matter that keeps a page out of the navigation and the search.
UNLISTED = "---\norphan: true\nnosearch: true\n---\n\n"


def navigation():
    """The pages under each heading of the README's section "Docs", in order."""
    docs = README.read_text("utf-8").partition("\n## Docs\n")[2].partition("\n## ")[0]
    groups = {}
    for part in docs.split("\n### ")[1:]:
        heading, _, text = part.partition("\n")
        groups[heading] = re.findall(r"\]\(docs/([\w-]+)\.md\)", text)
    return groups


def with_navigation(front_page):
    """The front page with Sphinx's tables of contents, which show in the sidebar alone."""
    title, _, rest = front_page.partition("\n")
    blocks = [
        "\n".join(["```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```"])
        for heading, pages in navigation().items()
    ]
    return "\n\n".join([title, *blocks, rest])


def staged_name(path, stage):
    """Put a linked file in ``stage`` if it is no page, and return its name there."""
    if not path.exists():
        sys.exit(f"a page links to {path}, which does not exist")
    if path == README:
        return "index.md"
    if path.parent == DOCS and path.suffix == ".md":
        return path.name
    if path.suffix in (".png", ".gif", ".svg"):
        shutil.copy(path, stage)
        return path.name
    relative = path.relative_to(ROOT).as_posix()
    name = f"source-{re.sub(r'[/.]', '-', relative)}.md"
    body = folder_listing(path, stage) if path.is_dir() else code_block(path)
    (stage / name).write_text(f"{UNLISTED}# `{relative}`\n\n{body}\n", "utf-8")
    return name


def code_block(path):
    return f"````{LANGUAGES.get(path.suffix, 'text')}\n{path.read_text('utf-8')}````"


def folder_listing(folder, stage):
    files = sorted(each for each in folder.iterdir() if each.is_file())
    return "\n".join(f"- [`{each.name}`]({staged_name(each, stage)})" for each in files)


def stage_page(page, stage):
    def retarget(link):
        return staged_name(Path(os.path.normpath(page.parent / link[0])), stage)

    text = with_reference(LINK.sub(retarget, page.read_text("utf-8")))
    text = INTERVAL.sub("[\\1,\N{NO-BREAK SPACE}\\2] |", text)
    if page == README:
        text = with_navigation(text)
    (stage / staged_name(page, stage)).write_text(text, "utf-8")


def main():
    from sphinx.cmd.build import build_main

    shutil.rmtree(SITE, ignore_errors=True)
    with TemporaryDirectory() as name:
        stage = Path(name)
        for page in (README, *sorted(DOCS.glob("*.md"))):
            stage_page(page, stage)
        options = ["--fail-on-warning", "--quiet", "--conf-dir", DOCS / "site"]
        status = build_main([*map(str, [*options, "--doctree-dir", stage / ".cache", stage, SITE])])
    if status:
        sys.exit(status)
    print(f"Wrote {SITE / 'index.html'}.")


if __name__ == "__main__":
    main()
