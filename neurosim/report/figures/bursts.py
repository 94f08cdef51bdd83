"""The burst figures, laid out like those of Lombardi et al. 2020. Recordings are markers, and models are lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neurosim.report.style import GREY, GROUP_COLOURS, INK, grid, legend_above, logarithmic, scatter_offsets, styled
from neurosim.tables import Results
from neurosim.vocabulary import BURST_LETTERS

PERIODS = {"": "Whole record", "dark": "Dark", "light": "Light"}
_MODEL_LINES = {"model": "-", "random pairing": "--"}
_MARKERS = "os^Dv<>"
_DENSITY = "Density (1/s)"
# The rescaled duration and density, as formulas.
_RESCALED = {
    ("theta", "threshold"): (r"d\,\mathrm{Th}^ε", r"P\,d^α"),
    ("theta", "window"): (r"d\,/\,w^k", r"P\,w^k"),
    ("delta", "threshold"): (r"d\,/\,⟨d⟩^η", r"P\,⟨d⟩^η"),
    ("delta", "window"): (r"d\,/\,⟨d⟩^ξ", r"P\,⟨d⟩^ξ"),
}


@dataclass
class Side:
    """One sample of bursts. `line` is a model's style, and empty for a recording."""

    name: str
    line: Any
    colour: str
    values: Mapping[tuple[str, str], float]
    curves: Mapping[tuple[str, str], pd.Series]

    def value(self, metric: str, period: str = "") -> float:
        return self.values.get((period, metric), np.nan)

    def curve(self, name: str, period: str = "") -> pd.Series:
        """A model knows no day, so its one curve stands in each period."""
        return self.curves.get(("" if self.line else period, f"burst_{name}"), pd.Series(dtype=float))

    def family(self, name: str) -> dict[float, pd.Series]:
        """The curves whose names go on with a number."""
        ends = {key.removeprefix(f"burst_{name}_") for period, key in self.curves if not period}
        return {float(end): self.curve(f"{name}_{end}") for end in ends if end.replace(".", "", 1).isdigit()}


def as_sides(results: Mapping[str, Results]) -> list[Side]:
    """A model is named "model" or "random pairing", followed by ": GROUP" if it was fitted to one of several."""
    lines = {name: _MODEL_LINES.get(name.partition(": ")[0], "") for name in results}
    recorded = [name for name in results if not lines[name]]
    colours = {name: GROUP_COLOURS[rank % len(GROUP_COLOURS)] for rank, name in enumerate(recorded)}
    sides = []
    for name, own in results.items():
        values = own.metrics.astype({"value": float}).groupby(["state", "metric"])["value"].mean().to_dict()
        points = own.curves.astype({"x": float, "y": float}).groupby(["state", "curve", "x"])["y"].mean()
        curves = {key: curve.droplevel([0, 1]) for key, curve in points.groupby(level=[0, 1])}
        colour = colours.get(name.partition(": ")[2] if lines[name] else name, INK) if len(recorded) > 1 else INK
        sides.append(Side(name, lines[name], colour, values, curves))
    return sides


def periods_of(sides: Sequence[Side]) -> list[str]:
    return [period for period in PERIODS if not period or any(s.value("theta_burst_count", period) > 0 for s in sides)]


@styled
def distributions(sides: Sequence[Side]) -> Figure:
    periods = periods_of(sides)
    figure, axes = grid(len(periods), 2, 3.0, width_in=9.5, sharex="col", sharey="col")
    for row, period in zip(axes, periods, strict=True):
        for panel, (kind, letter) in zip(row, BURST_LETTERS.items(), strict=True):
            for side in sides:
                _draw(panel, side, side.curve(kind, period), errors=side.curve(f"{kind}_error", period))
            _label(panel, f"{letter} duration (s)", _DENSITY, f"{PERIODS[period]}: {letter} bursts")
        for panel, kind in zip(row, BURST_LETTERS, strict=True):
            for side in (side for side in sides if not side.line):
                _guide(panel, side.curve(f"{kind}_fit", period), "-")
                _guide(panel, side.curve(f"{kind}_shuffled", period), ":")
    return _finish(figure, sides, {"-": "fitted law", ":": "shuffled windows"})


@styled
def collapse(sides: Sequence[Side], varied: str) -> Figure:
    """Over "threshold" or "window": the distributions as they are, and below them rescaled."""
    figure, axes = grid(2, 2, 2.8, width_in=9.5)
    markers = _level_markers(sides, [f"{kind}_{varied}" for kind in BURST_LETTERS])
    _level_key(axes[0, 1], markers, "Th = {:g}" if varied == "threshold" else "w = {:g} s")
    for (plain, rescaled), (kind, letter) in zip(axes.T, BURST_LETTERS.items(), strict=True):
        _family(plain, sides, f"{kind}_{varied}", markers)
        _label(plain, f"{letter} duration d (s)", _DENSITY, f"{letter} bursts")
        if varied == "threshold":
            _family(rescaled, [side for side in sides if not side.line], f"{kind}_collapsed_{varied}", markers)
            for side in (side for side in sides if side.line):
                _draw(rescaled, side, _at_threshold_one(side, kind, sides))
        else:
            _family(rescaled, sides, f"{kind}_collapsed_{varied}", markers)
        _label_rescaled(rescaled, *_RESCALED[kind, varied])
    return _finish(figure, sides)


def _at_threshold_one(model: Side, kind: str, sides: Sequence[Side]) -> pd.Series:
    """A model has no threshold, so it is rescaled with the exponents of the recording that it was fitted to."""
    own = next((side for side in sides if model.name.endswith(f": {side.name}")), sides[0])
    curve = model.curve(kind)
    if kind == "theta":
        return curve * curve.index ** own.value("theta_burst_exponent")
    scale = model.value("delta_burst_mean_s") ** own.value("delta_burst_threshold_exponent")
    return curve.set_axis(curve.index / scale) * scale


@styled
def quiet_times(sides: Sequence[Side]) -> Figure:
    figure, ((plain, rescaled),) = grid(1, 2, 3.2, width_in=9.5)
    markers = _level_markers(sides, ["quiet"])
    _level_key(rescaled, markers, "D0 = {:g} s")
    _family(plain, sides, "quiet", markers)
    _label(plain, "Quiet time Δt (s)", _DENSITY)
    _family(rescaled, sides, "quiet_collapsed", markers)
    _label_rescaled(rescaled, r"Δt\,/\,⟨Δt⟩", r"P\,⟨Δt⟩")
    for side in (side for side in sides if not side.line):
        _guide(rescaled, side.curve("quiet_fit"), "-")
        for curve in side.family("quiet_shuffled").values():
            _guide(rescaled, curve, ":")
    return _finish(figure, sides, {"-": "generalized gamma", ":": "shuffled θ durations"})


@styled
def fluctuations(sides: Sequence[Side]) -> Figure:
    periods = periods_of(sides)
    figure, axes = grid(2, len(periods), 2.6, sharex=True) if len(periods) > 1 else grid(1, 2, 3.0, width_in=9.5)
    for panel, (kind, period) in zip(axes.flat, [(k, p) for k in BURST_LETTERS for p in periods], strict=True):
        for side in sides:
            _draw(panel, side, side.curve(f"{kind}_dfa", period))
        _label(panel, "Scale n (bursts)", "F(n) (s)", f"{PERIODS[period]}: {BURST_LETTERS[kind]} durations")
    return _finish(figure, sides)


@styled
def coupling(sides: Sequence[Side]) -> Figure:
    figure, axes = grid(2, 2, 2.7, width_in=9.5)
    periods = periods_of(sides)
    directions = (("coupling", "θ", "δ"), ("coupling_reverse", "δ", "θ"))
    for (ranks, bars), (name, first, second) in zip(axes.T, directions, strict=True):
        for rank, side in enumerate(sides):
            _draw(ranks, side, side.curve(name))
            places = np.arange(len(periods)) + 0.8 * ((rank + 0.5) / len(sides) - 0.5)
            face, hatch = {"": (side.colour, ""), "-": ("white", ""), "--": ("white", "////")}[side.line]
            heights = [side.value(f"burst_{name}", period) for period in periods]
            bars.bar(places, heights, 0.7 / len(sides), color=face, edgecolor=side.colour, hatch=hatch)
            mean, sd = ([side.value(f"burst_{name}_shuffled{end}", p) for p in periods] for end in ("", "_sd"))
            bars.errorbar(places, mean, sd, fmt="_", color=GREY)
        _label(
            ranks, f"{first} duration (s)", f"Mean rank of the next {second}", f"{first} with the next {second}", "x"
        )
        bars.axhline(0, color=GREY, linewidth=0.6)
        bars.set_xticks(range(len(periods)), [PERIODS[period] for period in periods])
        bars.set(ylabel="Spearman coefficient", xlim=(-0.7, len(periods) - 0.3))
    return _finish(figure, sides)


@styled
def conditional(sides: Sequence[Side]) -> Figure:
    levels = sorted({level for side in sides for level in side.family("conditional") if level}) or [0.0]
    figure, (axes,) = grid(1, len(levels), 3.0, sharex=True, sharey=True)
    for panel, level in zip(axes, levels, strict=True):
        for side in sides:
            name = f"conditional_{level:g}"
            _draw(panel, side, side.curve(name), errors=side.curve(f"{name}_error"))
            if not side.line:
                panel.plot(side.curve("conditional_0"), color=GREY, linestyle=":")
        _label(panel, "δ duration (s)", _DENSITY, f"After a θ burst of more than {level:g} s")
    return _finish(figure, sides, {":": "after any θ burst"})


@styled
def coarse_grained(sides: Sequence[Side]) -> Figure:
    figure, (axes,) = grid(1, 2, 3.2, width_in=9.5)
    for panel, (kind, letter) in zip(axes, BURST_LETTERS.items(), strict=True):
        for side in sides:
            _draw(panel, side, side.curve(f"{kind}_coarse"))
        _label(panel, f"{letter} duration (Δ windows)", "Probability", f"Coarse-grained {letter} bursts")
        for side in sides:
            _guide(panel, side.curve(f"{kind}_coarse_exponential") if side.line == "--" else pd.Series(), ":")
    return _finish(figure, sides, {":": "exponential"})


@styled
def animals(values: pd.DataFrame, labels: Mapping[str, str], sides: Sequence[Side]) -> Figure:
    """A dot per animal. `values` has group, subject and state as its index."""
    colours = {side.name: side.colour for side in sides}
    groups = list(values.index.unique("group"))
    periods = [period for period in PERIODS if period in values.index.unique("state")]
    figure, axes = grid(2, -(-len(labels) // 2), 2.5)
    for panel, (metric, label) in zip(axes.flat, labels.items(), strict=False):
        for (group, period), dots in values.reindex(columns=[metric])[metric].groupby(["group", "state"]):
            place = periods.index(period) + 0.7 * ((groups.index(group) + 0.5) / len(groups) - 0.5)
            offsets = 0.3 / len(groups) * scatter_offsets(len(dots))
            panel.plot(place + offsets, dots, "o", color=colours.get(group, INK), markersize=4)
        for side in (side for side in sides if side.line):
            panel.axhline(side.value(metric), color=side.colour, linestyle=side.line, linewidth=0.8)
        panel.set_xticks(range(len(periods)), [PERIODS[period] for period in periods])
        panel.set(ylabel=label.replace("DFA of", "DFA exponent,"), xlim=(-0.6, len(periods) - 0.4))
    return _finish(figure, sides)


def _draw(panel: Axes, side: Side, curve: pd.Series, marker: str = "", errors: pd.Series | None = None) -> None:
    curve = curve[curve > 0]
    if side.line:
        panel.plot(
            curve, color=side.colour, linestyle=side.line, linewidth=0.9, marker=marker, markersize=3, markevery=3
        )
    elif len(curve):
        # A bar that would reach zero is drawn down to a tenth of its value.
        bars = None if errors is None else errors.reindex(curve.index).fillna(0)
        reach = None if bars is None else [np.minimum(bars, 0.9 * curve), bars]
        style = {"markersize": 4, "markerfacecolor": "white", "elinewidth": 0.6, "zorder": 3}
        panel.errorbar(curve.index, curve, reach, fmt=marker or "o", color=side.colour, **style)  # type: ignore[arg-type]


def _level_markers(sides: Sequence[Side], names: Sequence[str]) -> dict[float, str]:
    levels = {level for side in sides for name in names for level in side.family(name)}
    return dict(zip(sorted(levels), cycle(_MARKERS)))


def _level_key(panel: Axes, markers: Mapping[float, str], label: str) -> None:
    keys = [Line2D([], [], color=INK, marker=marker, mfc="white", ms=4, linestyle="") for marker in markers.values()]
    panel.legend(keys, map(label.format, markers), fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def _family(panel: Axes, sides: Sequence[Side], name: str, markers: Mapping[float, str]) -> None:
    for side in sides:
        # A model's curve is the same at every threshold.
        own = {} if side.line and name.endswith("threshold") else markers
        for level, curve in sorted(side.family(name).items()):
            _draw(panel, side, curve, own.get(level, ""))


def _guide(panel: Axes, curve: pd.Series, line: str) -> None:
    """Behind the data, and without a say in the limits."""
    limits = {"xlim": panel.get_xlim(), "ylim": panel.get_ylim()}
    if len(curve):
        panel.plot(curve, color=GREY, linestyle=line, linewidth=3 if line == "-" else 1.3, alpha=0.6, zorder=1)
        panel.set(**limits)


def _label(panel: Axes, x: str, y: str, title: str = "", log: str = "xy") -> None:
    panel.set(xlabel=x, ylabel=y, title=title)
    if any(np.isfinite(np.asarray(line.get_ydata(), float)).any() for line in panel.lines):
        logarithmic(panel, log)
        panel.tick_params(labelbottom=True, labelleft=True)
    else:
        panel.tick_params(which="both", bottom=False, left=False, labelbottom=False, labelleft=False)
        panel.text(0.5, 0.5, "too few bursts", color=GREY, ha="center", transform=panel.transAxes)


def _label_rescaled(panel: Axes, x: str, y: str) -> None:
    _label(panel, f"${x}$ (rescaled)", f"${y}$ (rescaled)")
    for axis in (panel.xaxis, panel.yaxis):
        axis.label.set_parse_math(True)


def _finish(figure: Figure, sides: Sequence[Side], guides: Mapping[Any, str] | None = None) -> Figure:
    handles = [
        Line2D([], [], color=s.colour, linestyle=s.line, marker="" if s.line else "o", mfc="white", label=s.name)
        for s in sides
    ]
    if not all(side.line for side in sides) or "exponential" in (guides or {}).values():
        for line, name in (guides or {}).items():
            handles.append(Line2D([], [], color=GREY, linestyle=line, linewidth=3 if line == "-" else 1.3, label=name))
    legend_above(figure, handles)
    return figure
