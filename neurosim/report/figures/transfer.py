"""The figure of a fit of the transfer function."""

import pandas as pd
from matplotlib.figure import Figure

from neurosim.models.adex.transfer_fit import POPULATIONS
from neurosim.report.style import GREY, INK, grid, legend_above, logarithmic, styled
from neurosim.report.words import capitalised

LOWEST_SHOWN_HZ = 0.1


@styled
def against_cells(points: pd.DataFrame, base: str) -> Figure:
    figure, axes = grid(1, 3, 3.2)
    shown = points.clip(lower=LOWEST_SHOWN_HZ)
    for own, (population, name) in zip(axes.flat, POPULATIONS.items(), strict=False):
        cells = shown[f"cells_{population}_hz"]
        own.plot(cells, shown[f"starting_{population}_hz"], "x", color=GREY, markersize=3, label=base)
        own.plot(cells, shown[f"fitted_{population}_hz"], ".", color=INK, markersize=4, label="new fit")
        own.plot(*2 * [[cells.min(), cells.max()]], color=GREY, linewidth=0.7)
        own.set(title=f"{capitalised(name)} cells", xlabel="Single cells (Hz)", ylabel="Transfer function (Hz)")
        logarithmic(own)
    inputs = axes[0, 2]
    inputs.plot(points["input_e_hz"], points["input_i_hz"], ".", color=INK, markersize=4)
    inputs.set(title="Where it was fitted", xlabel="Excitatory input (Hz)", ylabel="Inhibitory input (Hz)")
    legend_above(figure)
    return figure
