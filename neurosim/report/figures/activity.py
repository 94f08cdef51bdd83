"""What a network's cells did: rates, spikes and adaptation against time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neurosim.models.run import ModelRun
from neurosim.report.style import INK, WIDTH_IN, colour, grid, legend_above, styled
from neurosim.report.words import short

_RASTER_S = 5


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
    carpet.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    times = np.arange(rate_e.shape[1]) / fs_hz
    rates.plot(times, rate_e.mean(axis=0), color=colour(state), label="excitatory")
    rates.plot(times, rate_i.mean(axis=0), color=INK, linewidth=0.8, label="inhibitory")
    rates.set_ylabel("Mean rate (Hz)")
    slow.plot(times, adaptation.mean(axis=0), color=colour(state))
    slow.set(xlabel="Time (s)", ylabel="Adaptation (pA)")
    legend_above(figure)
    return figure


@styled
def raster(run: ModelRun, index: int, name: str, state: str) -> Figure:
    """The spikes, rates and adaptation of one region."""
    assert run.spikes is not None
    figure, axes = grid(3, 1, 1.7, width_in=WIDTH_IN, sharex=True, height_ratios=[2.4, 1.2, 1])
    cells, rates, slow = axes[:, 0]
    shown = {key: values[index, : round(_RASTER_S * run.variable_fs_hz)] for key, values in run.variables.items()}
    times = (np.arange(len(shown["rate_e"])) + 0.5) / run.variable_fs_hz
    spikes = run.spikes.raster
    spikes = spikes[(spikes["region"] == name) & (spikes["time_s"] < _RASTER_S)]
    sampled, size = run.spikes.sampled[index], 2.5 if len(spikes) > 3000 else 4
    for population, first, key, label, ink in [
        ("FS", sampled[0], "rate_i", "inhibitory (fast-spiking)", INK),
        ("RS", 0, "rate_e", "excitatory (regular-spiking)", colour(state)),
    ]:
        own = spikes[spikes["population"] == population]
        cells.plot(own["time_s"], own["cell"] + first, ".", color=ink, markersize=size, mew=0, rasterized=True)
        rates.plot(times, shown[key], color=ink, linewidth=0.8, label=label)
    cells.set(title=short(name, 60), ylabel="Cell (number)", ylim=(-1, sampled.sum()))
    rates.set(ylabel="Rate (Hz)", ylim=(0, None))
    slow.plot(times, shown["adaptation"], color=colour(state))
    slow.set(xlabel="Time (s)", ylabel="Adaptation (pA)", xlim=(0, len(times) / run.variable_fs_hz))
    legend_above(figure)
    return figure
