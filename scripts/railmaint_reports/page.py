"""A page of text, tables and pictures that loads nothing from anywhere."""

import base64
import hashlib
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railmaint_reports.tables import TextTable

# Narrow enough to stay legible on a phone; a wide page sets them side by side.
WIDTH_INCHES = 4.8
# A position in any notation: 12.345, 12+345, 12m 75ch or 12mi 30ft.
_POSITION = r"-?\d[\d.,+]{0,14}(?:mi? \d{1,5}(?:y|ch|ft))?"
_DATE = r"(?:[A-Z][a-z]{2} )?\d{4}-\d\d(?:-\d\d)?(?: \d\d:\d\d)?"
_RANGE = rf"\[?{_POSITION}%?–{_POSITION}%?\]?"
_UNBREAKABLE = re.compile(rf"({_DATE}|{_RANGE}|\d{{1,5}}mi? \d{{1,5}}(?:y|ch|ft))")


@dataclass(frozen=True)
class Picture:
    """A PNG, and what it shows in words."""

    png: bytes
    description: str

    @property
    def uri(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Gallery:
    """Pictures under one heading, side by side unless they are ``wide``."""

    title: str
    note: str
    pictures: Sequence[Picture]
    wide: bool = False


@dataclass(frozen=True)
class Statements:
    """A list under a heading."""

    title: str
    lines: Sequence[str]


Block = TextTable | Gallery | Statements


def new_axes(height_inches: float, title: str = "") -> tuple[Figure, Axes]:
    """An empty plot in the pages' style."""
    figure = Figure((WIDTH_INCHES, height_inches), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, fontsize="medium", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def picture(figure: Figure, description: str) -> Picture:
    """``figure``, drawn."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=160, metadata={"Software": None})
    return Picture(buffer.getvalue(), description)


def render_page(title: str, lead: str, blocks: Sequence[Block]) -> str:
    """The page as HTML. All text is escaped."""
    return render_template("page.html", title=title, lead=lead, blocks=blocks)


def render_template(name: str, **values: object) -> str:
    """One of the package's templates, filled in. All text is escaped."""
    return _templates().get_template(name).render(values)


@cache
def _templates() -> Environment:
    loader = PackageLoader("railmaint_reports")
    templates = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["unbroken"] = _unbroken
    # A page's content security policy lets this one script run, which it knows by its hash.
    script = loader.get_source(templates, "diagram.js")[0]
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    templates.globals.update(script=Markup(script), script_hash=Markup(script_hash))
    return templates


def _unbroken(text: str) -> Markup:
    """The text as HTML in which no date, position or range is broken across two lines."""
    parts = _UNBREAKABLE.split(text)
    whole = Markup('<span class="whole">{}</span>')
    # The matches are every second part.
    return Markup().join(
        whole.format(part) if index % 2 else escape(part) for index, part in enumerate(parts)
    )
