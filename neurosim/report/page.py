"""One offline HTML file: the findings in words, then figures, then tables and methods."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from neurosim.report.style import styled

_MAX_ROWS = 300


@dataclass
class Plot:
    name: str
    figure: Figure
    caption: str


@dataclass
class Table:
    """`marks` gives a cell's text a colour, "good" or "bad", by row position and column. Numbers get four
    significant digits, or so many `decimals`. `links` makes a cell's text a link to the plot of that name."""

    frame: pd.DataFrame
    caption: str = ""
    marks: Mapping[tuple[int, str], str] = field(default_factory=dict)
    decimals: int | None = None
    links: Mapping[tuple[int, str], str] = field(default_factory=dict)


@dataclass
class Section:
    title: str
    parts: Sequence[str | Plot | Table]


@dataclass
class Page:
    """The first of the `findings` is the headline."""

    title: str
    findings: list[str]
    sections: list[Section]
    warnings: list[str] = field(default_factory=list)

    @property
    def plots(self) -> list[Plot]:
        return [part for section in self.sections for part in section.parts if isinstance(part, Plot)]


def render(page: Page, footer: str) -> dict[str, str]:
    """The text of `report.html`, and of each figure's SVG file, by file name."""
    drawings = {plot.name: _svg(plot.figure) for plot in page.plots}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("neurosim.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["cell"] = _cell
    images = {name: base64.b64encode(svg.encode()).decode() for name, svg in drawings.items()}
    html = environment.get_template("page.html").render(page=page, images=images, footer=footer, max_rows=_MAX_ROWS)
    return {"report.html": html, **{f"figures/{name}.svg": svg for name, svg in drawings.items()}}


@styled
def _svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def _cell(value: Any, decimals: int | None) -> str:
    if isinstance(value, float):
        if pd.isna(value):
            return "–"
        style = f".{decimals}f" if decimals is not None else ",.0f" if abs(value) >= 1000 else ".4g"
        return format(value, style).replace("-", "−", value < 0)
    return str(value)
