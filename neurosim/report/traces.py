"""Signals and firing rates against time."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosim.recording import Recording
from neurosim.report.style import INK, WIDTH_IN, colour, grid, state_title, styled
from neurosim.vocabulary import ordered_states


class Excerpt(NamedTuple):
    """A few seconds of a few channels."""

    data: np.ndarray
    fs_hz: float
    start_s: float
    names: list[str]
    state: str


def excerpt(recording: Recording, *, seconds: float = 8, channels: int = 4, start: int = 0) -> Excerpt:
    """Evenly spaced channels from sample `start` on; nothing is chosen for its looks."""
    rows = np.unique(np.linspace(0, len(recording.channels) - 1, channels).round().astype(int))
    data = recording.read(start, start + round(seconds * recording.fs_hz))[rows]
    names = [recording.names[row] for row in rows]
    return Excerpt(data, recording.fs_hz, start / recording.fs_hz, names, recording.state)


def _draw(axes: Axes, piece: Excerpt, labelled: bool) -> None:
    times = piece.start_s + np.arange(piece.data.shape[1]) / piece.fs_hz
    for row, signal in enumerate(piece.data):
        valid = signal[np.isfinite(signal)]
        if len(valid):
            scaled = (signal - valid.mean()) / (valid.std() or 1)
            axes.plot(times, scaled - 7 * row, color=colour(piece.state), linewidth=0.6)
    rows = range(len(piece.names) if labelled else 0)
    axes.set_yticks([-7 * row for row in rows], [piece.names[row][:28] for row in rows])
    axes.spines["left"].set_visible(False)
    axes.tick_params(left=False)
    axes.margins(x=0)


@styled
def traces(piece: Excerpt) -> Figure:
    figure, axes = grid(1, 1, 0.5 + 0.42 * len(piece.names), width_in=WIDTH_IN)
    _draw(axes[0, 0], piece, labelled=True)
    axes[0, 0].set(xlabel="Time (s)", ylabel="Signal (SD)")
    return figure


@styled
def traces_by_state(pieces: Mapping[str, Mapping[str, Excerpt]]) -> Figure:
    """A column for each source, and a row for each state."""
    states = ordered_states({state for column in pieces.values() for state in column})
    figure, axes = grid(len(states), len(pieces), 1.45, width_in=WIDTH_IN, sharex=True)
    for column, (title, by_state) in zip(axes.T, pieces.items(), strict=True):
        column[0].set_title(title)
        column[-1].set_xlabel("Time (s)")
        for panel, state in zip(column, states, strict=True):
            if state in by_state:
                _draw(panel, by_state[state], labelled=False)
            else:
                panel.set_axis_off()
    for panel, state in zip(axes[:, 0], states, strict=True):
        panel.set_ylabel(f"{state_title(state)} (SD)")
    return figure


@styled
def activity(variables: Mapping[str, Any], fs_hz: float, state: str, seconds: float = 10) -> Figure:
    """Every region's excitatory rate, and the network's mean rates and adaptation."""
    rate_e, rate_i, adaptation = (
        np.asarray(variables[name][:, : round(seconds * fs_hz)]) for name in ("rate_e", "rate_i", "adaptation")
    )
    figure, axes = grid(3, 1, 1.7, width_in=WIDTH_IN, sharex=True, height_ratios=[2, 1, 1])
    carpet, rates, slow = axes[:, 0]
    extent = (0, rate_e.shape[1] / fs_hz, len(rate_e) + 0.5, 0.5)
    top = max(float(np.percentile(rate_e, 99.5)), 1e-3)
    image = carpet.imshow(rate_e, aspect="auto", cmap="magma", vmin=0, vmax=top, extent=extent, interpolation="nearest")
    figure.colorbar(image, ax=carpet, label="Excitatory rate (Hz)", pad=0.01)
    carpet.set_ylabel("Region (number)")
    times = np.arange(rate_e.shape[1]) / fs_hz
    rates.plot(times, rate_e.mean(axis=0), color=colour(state), label="excitatory")
    rates.plot(times, rate_i.mean(axis=0), color=INK, linewidth=0.8, label="inhibitory")
    rates.set_ylabel("Mean rate (Hz)")
    rates.legend(loc="upper left", bbox_to_anchor=(1, 1))
    slow.plot(times, adaptation.mean(axis=0), color=colour(state))
    slow.set(xlabel="Time (s)", ylabel="Adaptation (pA)")
    return figure
