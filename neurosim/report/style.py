"""The look that all figures share."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from neurosim.report.words import short

_P = ParamSpec("_P")
_R = TypeVar("_R")

WIDTH_IN = 11.0
# From the palettes of Okabe and Ito and, for N1 and NREM, of Tol. Colour-blind readers can tell them apart.
_STATE_COLOURS = {
    "W": "#E69F00",
    "REM": "#CC79A7",
    "N1": "#117733",
    "N2": "#56B4E9",
    "N3": "#0072B2",
    "NREM": "#332288",
}
INK, GREY = "#1c2430", "#7d8793"
# For what is no state.
ACCENT = "#D55E00"
GROUP_COLOURS = (ACCENT, "#44AA99", "#882255", "#999933", "#AA4499", "#6699CC")
# Colour is kept for states, so models differ in line and marker.
MODEL_LINES: Any = ("-", "--", ":", "-.")
MODEL_MARKERS = ("D", "^", "s", "v")
# The room that a legend's key and a letter of its label take.
_KEY_IN, _LETTER_IN = 0.62, 0.075

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.08,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    # Of the dense parts of a figure, which are images.
    "savefig.dpi": 200,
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


def grid(rows: int, columns: int, row_height_in: float = 2.5, **options: Any) -> tuple[Figure, np.ndarray]:
    """A figure as wide as the page, or narrower if it has few columns, and its axes as rows × columns."""
    width = options.pop("width_in", min(WIDTH_IN, 4.2 * columns))
    figure = Figure(figsize=(width, row_height_in * rows + 0.5), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def panels(count: int, columns: int = 3, row_height_in: float = 2.5) -> tuple[Figure, list[Axes]]:
    """So many axes, in reading order."""
    if (count, columns) == (4, 3):
        columns = 2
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
        has_room = high < 40 * low or (low > 0.3 and high < 150)
        decades = LogLocator(subs=(1, 2, 5) if has_room else (1,), numticks=7)
        axis.set_major_locator(MaxNLocator(4) if high < 5 * low else decades)
        axis.set_major_formatter(FuncFormatter(_tick))
        # Minor ticks would double the time to draw a figure, and treble its size.
        axis.set_minor_locator(NullLocator())


def _tick(value: float, _: int) -> str:
    if 1e-3 <= value <= 1e4:
        return f"{value:g}"
    mantissa, exponent = np.format_float_scientific(value, 2, trim="-").split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if mantissa == "1" else f"{mantissa}×{power}"


def scatter_offsets(amount: int) -> np.ndarray:
    """From −0.5 to 0.5. The golden ratio spreads dots evenly, with no randomness."""
    return (np.arange(amount) * 0.618 + 0.5) % 1 - 0.5


def write_cells(axes: Axes, texts: Any, is_dark: Any = False) -> None:
    """Write rows × columns of text on the cells of an `imshow`."""
    is_dark = np.broadcast_to(is_dark, np.shape(texts))
    for (row, column), text in np.ndenumerate(texts):
        axes.text(column, row, text, ha="center", va="center", color="white" if is_dark[row, column] else INK)


def legend_above(figure: Figure, handles: list[Any] | None = None) -> None:
    """One legend for all axes, with each label once, in as few rows as the figure's width allows."""
    if handles is None:
        found = {h.get_label(): h for axes in figure.axes for h in axes.get_legend_handles_labels()[0]}
        handles = list(found.values())
    labels = [short(handle.get_label(), 44) for handle in handles]
    widths_in = [_KEY_IN + _LETTER_IN * len(label) for label in labels]
    for rows in range(1, len(handles) + 1):
        columns = np.array_split(widths_in, -(-len(handles) // rows))
        if len(columns) == 1 or sum(map(max, columns)) <= figure.get_figwidth():
            figure.legend(handles, labels, loc="outside upper center", ncols=len(columns))
            return
