"""The look that all figures share."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from neurosim.vocabulary import state_name

_P = ParamSpec("_P")
_R = TypeVar("_R")

WIDTH_IN = 11.0
# The palette of Okabe and Ito, which colour-blind readers can tell apart.
_STATE_COLOURS = {
    "W": "#E69F00",
    "REM": "#CC79A7",
    "N1": "#009E73",
    "N2": "#56B4E9",
    "N3": "#0072B2",
    "NREM": "#0072B2",
}
INK, GREY = "#1c2430", "#7d8793"
# Colour is kept for states, so models differ in line and marker.
MODEL_LINES: Any = ("-", "--", ":", "-.")
MODEL_MARKERS = ("D", "^", "s", "v")

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "svg.hashsalt": "neurosim",
    # A label with dollar signs is text, not a formula.
    "text.parse_math": False,
}


def styled(draw: Callable[_P, _R]) -> Callable[_P, _R]:
    """Apply the style while drawing, and leave the caller's Matplotlib settings as they were."""

    @wraps(draw)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            return draw(*args, **kwargs)

    return wrapper


def colour(state: str) -> str:
    return _STATE_COLOURS.get(state, GREY)


def state_title(state: str) -> str:
    return capitalised(state_name(state))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def short(text: str, most: int = 24) -> str:
    """A label cut in the middle, since names that are alike mostly differ at an end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def grid(rows: int, columns: int, row_height_in: float = 2.5, **options: Any) -> tuple[Figure, np.ndarray]:
    """A figure as wide as the page, or narrower if it has few columns, and its axes as rows × columns."""
    width = options.pop("width_in", min(WIDTH_IN, 4.2 * columns))
    figure = Figure(figsize=(width, row_height_in * rows + 0.5), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def panels(count: int, columns: int = 3, row_height_in: float = 2.5) -> tuple[Figure, list[Axes]]:
    """So many axes, in reading order."""
    figure, axes = grid(-(-count // columns), min(columns, count), row_height_in)
    for unused in axes.flat[count:]:
        unused.remove()
    return figure, list(axes.flat[:count])


def logarithmic(axes: Axes, which: str = "xy") -> None:
    """Logarithmic scales with plain numbers as ticks."""
    for letter in which:
        getattr(axes, f"set_{letter}scale")("log", nonpositive="mask")
        axis = getattr(axes, f"{letter}axis")
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 40 * low else (1,), numticks=7))
        axis.set_major_formatter(FuncFormatter(_tick))
        axis.set_minor_formatter(NullFormatter())


def _tick(value: float, _: int) -> str:
    if 1e-3 <= value <= 1e4:
        return f"{value:g}"
    mantissa, exponent = f"{value:.0e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if mantissa == "1" else f"{mantissa}×{power}"


def legend_above(figure: Figure, handles: list[Any] | None = None) -> None:
    """One legend for all axes, with each label once."""
    if handles is None:
        found = {h.get_label(): h for axes in figure.axes for h in axes.get_legend_handles_labels()[0]}
        handles = list(found.values())
    if handles:
        columns = min(len(handles), 6, max(int(figure.get_figwidth() / 1.7), 1))
        figure.legend(handles=handles, loc="outside upper center", ncols=columns)
