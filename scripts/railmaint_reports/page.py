"""A page of text, tables and pictures that loads nothing from anywhere."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railmaint_reports.tables import TextTable

# Narrow enough to stay legible on a phone; a wide page sets them side by side.
_WIDTH_INCHES = 4.8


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
    figure = Figure((_WIDTH_INCHES, height_inches), layout="constrained")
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
    templates = Environment(
        loader=PackageLoader("railmaint_reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(name).render(values)
