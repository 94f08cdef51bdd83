"""The first partial least squares component between systems: figure 5 of the SEEG study."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from neurosim.report.frames import by_state
from neurosim.report.style import GREY, INK, colour, grid, legend_above, panels, styled
from neurosim.report.words import BAND_LETTERS, short, state_title

# How many systems can be named in a figure.
MOST_NAMED = 30


def _strongest(nodes: pd.DataFrame) -> list[str]:
    return list(nodes.groupby("system")["strength"].max().nlargest(MOST_NAMED).index)


@styled
def graphs(nodes: pd.DataFrame, edges: pd.DataFrame) -> Figure:
    """The strongest systems on a circle, each at the same place in every state."""
    systems = sorted(_strongest(nodes))
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(systems)) / len(systems)
    places = pd.DataFrame({"x": np.cos(angles), "y": np.sin(angles), "angle": angles}, systems)
    nodes = nodes[nodes["system"].isin(systems)]
    edges = edges[edges["system_a"].isin(systems) & edges["system_b"].isin(systems)]
    edges = edges[edges["system_a"] != edges["system_b"]]
    states, crowded = by_state(nodes), len(systems) > 8
    figure, axes = panels(len(states), 2, 4.9 if crowded else 2.9)
    if crowded:
        figure.set_figwidth(5.4 * min(len(states), 2))
    area = (110 if crowded else 420) / (nodes["strength"].abs().max() or 1)
    for panel, (state, rows) in zip(axes, states, strict=True):
        own = edges[edges["state"] == state]
        ends = np.stack([places.loc[own[end], ["x", "y"]].to_numpy() for end in ("system_a", "system_b")], axis=1)
        widths = (0.9 if crowded else 5) * own["subjects"] / edges["subjects"].max()
        panel.add_collection(LineCollection(list(ends), linewidths=list(widths), colors=GREY, alpha=0.45))
        at = places.loc[rows["system"]]
        faces = [colour(state) if strength >= 0 else "white" for strength in rows["strength"]]
        panel.scatter(at["x"], at["y"], area * rows["strength"].abs(), faces, edgecolors=colour(state), zorder=3)
        _name_nodes(panel, at, crowded)
        panel.set(aspect="equal", xlim=(-2.4, 2.4), ylim=(-2.4, 2.4) if crowded else (-1.5, 1.5))
        panel.set_title(short(state_title(state)), fontweight="bold", pad=10)
        panel.set_axis_off()
    return figure


def _name_nodes(panel: Axes, places: pd.DataFrame, along_radius: bool) -> None:
    for name, (x, y, angle) in places.iterrows():
        side = "left" if x > -1e-9 else "right"
        if along_radius:
            turn = np.degrees(angle) + 180 * (side == "right")
            style = {"rotation": turn, "rotation_mode": "anchor", "fontsize": 7}
            panel.text(1.12 * x, 1.12 * y, short(str(name), 19), ha=side, va="center", color=INK, **style)
        else:
            side = "center" if abs(x) < 1e-9 else side
            panel.text(1.27 * x, 1.3 * y, short(str(name), 16), ha=side, va="center", color=INK, fontsize=8)


@styled
def strengths(nodes: pd.DataFrame) -> Figure:
    systems, states = _strongest(nodes), by_state(nodes)
    figure, axes = grid(1, len(states), 0.7 + 0.19 * len(systems), sharex=True, sharey=True)
    for panel, (state, rows) in zip(axes.flat, states, strict=True):
        panel.barh(range(len(systems)), rows.set_index("system")["strength"].reindex(systems), color=colour(state))
        panel.axvline(0, color=INK, linewidth=0.6)
        panel.set(title=short(state_title(state)), xlabel="Strength (sum of scores)")
    axes[0, 0].set_yticks(range(len(systems)), [short(str(system), 30) for system in systems])
    axes[0, 0].set_ylim(len(systems) - 0.4, -0.6)
    return figure


@styled
def band_weights(weights: pd.DataFrame) -> Figure:
    states = by_state(weights)
    bands = [band for band in BAND_LETTERS if band in set(weights["band"])]
    figure, axes = grid(1, 2, sharey=True)
    width = 0.8 / len(states)
    for panel, (measure, title) in zip(axes.flat, {"nplv": "nPLV", "npac": "nPAC"}.items(), strict=True):
        for index, (state, rows) in enumerate(states):
            own = rows[rows["measure"] == measure].set_index("band").reindex(bands)
            places = np.arange(len(bands)) - 0.4 + width * (index + 0.5)
            shares = np.copysign(own["share_percent"].astype(float), own["weight"].astype(float))
            panel.bar(places, shares, width, color=colour(state), label=short(state_title(state)))
        panel.axhline(0, color=INK, linewidth=0.6)
        panel.set_xticks(range(len(bands)), [BAND_LETTERS[band] for band in bands])
        panel.set(title=title, xlabel="Band (δ 2–4, θ 4–8, α 8–12, β 12–30 Hz)")
    axes[0, 0].set_ylabel("Share of the weights (%)")
    legend_above(figure)
    return figure
