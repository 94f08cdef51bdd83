"""Phase-amplitude coupling as maps over the frequencies of the phase and the amplitude."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from neurosim.report.figures.synchrony_spectra import contrasts, frequency_scale
from neurosim.report.frames import by_state
from neurosim.report.style import INK, grid, panels, styled
from neurosim.report.words import ALPHA, short, state_title
from neurosim.vocabulary import ordered_states

BLANK_CELLS = (
    "Blank cells were left out: the amplitude's frequency is too close to the phase's (synchrony.min_ratio), or the "
    "recording has too few cycles. The map ends at synchrony.max_amplitude_hz, or where the recording's band does."
)


@styled
def comodulograms(means: pd.DataFrame) -> Figure:
    states = by_state(means)
    figure, axes = panels(len(states), 4, 2.7)
    scale = _npac_scale(means)
    for panel, (state, rows) in zip(axes, states, strict=True):
        _map(panel, rows, "mean", scale, means)
        panel.set_title(short(state_title(state)))
    figure.colorbar(scale, ax=axes, label="nPAC (chance = 1)", pad=0.02)
    return figure


@styled
def comodulograms_beside(first: pd.DataFrame, second: pd.DataFrame, names: tuple[str, str]) -> Figure:
    """A row for each side. Each has its own colour scale, since one may be many times the other."""
    both = pd.concat([first, second])
    states = ordered_states(set(both["state"]))
    figure, axes = grid(2, len(states), 2.6)
    for row, side, name in zip(axes, (first, second), names, strict=True):
        scale = _npac_scale(side)
        for panel, state in zip(row, states, strict=True):
            _map(panel, side[side["state"] == state], "mean", scale, both)
            panel.set_title(f"{short(name)}\n{short(state_title(state))}")
        figure.colorbar(scale, ax=row, label="nPAC (chance = 1)", pad=0.02)
    return figure


@styled
def differences(tests: pd.DataFrame) -> Figure:
    """The mean difference of each contrast, with a dot on each significant cell."""
    groups = contrasts(tests)
    figure, axes = panels(len(groups), 4 if len(groups) == 4 else 3, 2.7)
    reach = max(0.01, tests["difference"].abs().max())
    scale = ScalarMappable(Normalize(-reach, reach), "coolwarm")
    for panel, (title, rows) in zip(axes, groups, strict=True):
        _map(panel, rows, "difference", scale, tests)
        marked = rows[rows["q"] < ALPHA]
        panel.plot(marked["phase_hz"], marked["amplitude_hz"], ".", color=INK, markersize=2)
        panel.set_title(short(title, 36))
    figure.colorbar(scale, ax=axes, label="Difference in nPAC", pad=0.02, aspect=20 * (1 + (len(groups) > 4)))
    return figure


def _npac_scale(means: pd.DataFrame) -> ScalarMappable:
    """It spans at least 0.1, so that noise about chance does not look like coupling."""
    return ScalarMappable(Normalize(min(1.0, means["mean"].min()), max(1.1, means["mean"].max())), "viridis")


def _map(panel: Axes, rows: pd.DataFrame, column: str, scale: ScalarMappable, every: pd.DataFrame) -> None:
    """The cells of `rows`, on axes that hold those of `every`."""
    panel.set(xscale="log", yscale="log", xlabel="Phase frequency (Hz)", ylabel="Amplitude frequency (Hz)")
    if len(rows):
        cells = rows.pivot(index="amplitude_hz", columns="phase_hz", values=column).astype(float)
        edges = _edges(cells.columns), _edges(cells.index)
        panel.pcolormesh(*edges, cells.to_numpy(), cmap=scale.cmap, norm=Normalize(*scale.get_clim()), rasterized=True)
    for axis, limit, name in ((panel.xaxis, panel.set_xlim, "phase_hz"), (panel.yaxis, panel.set_ylim, "amplitude_hz")):
        frequency_scale(axis, every[name].min(), every[name].max())
        limit(*_edges(every[name])[[0, -1]])


def _edges(frequencies_hz: pd.Index | pd.Series) -> np.ndarray:
    """Halfway between the frequencies, in the logarithm."""
    logs = np.log(np.unique(frequencies_hz.to_numpy(float)))
    half = np.diff(logs) / 2 if len(logs) > 1 else np.array([0.1])
    return np.exp(np.r_[logs[0] - half[0], logs[:-1] + half[: len(logs) - 1], logs[-1] + half[-1]])
