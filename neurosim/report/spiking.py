"""The report of one simulation of spiking cells."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.models.run import ModelRun
from neurosim.recording import Recording
from neurosim.report.methods import SPIKING_NETWORK, methods_section
from neurosim.report.metrics import summary_table
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.style import INK, colour, grid, legend_above, styled
from neurosim.report.traces import excerpt, traces
from neurosim.tables import Results
from neurosim.vocabulary import metric_label, state_name

_SHOWN_S = 5
_SHOWN_REGIONS = 4


def spiking_page(
    recording: Recording, run: ModelRun, results: Results, description: str, settings: Mapping[str, Any]
) -> Page:
    means, regions = results.per_subject(), len(recording.channels)
    value, state = means.iloc[0], state_name(recording.state)
    findings = [
        f"{recording.duration_s:g} s of {state} in {'one region' if regions == 1 else f'{regions} regions'} of spiking "
        f"cells: excitatory cells fire at {value['rate_e_hz']:.2f} Hz and inhibitory ones at "
        f"{value['rate_i_hz']:.2f} Hz. The excitatory rate is below 0.5 Hz {value['silence_fraction']:.0%} of the time."
    ]
    if np.isfinite(value["isi_cv_e"]):
        findings.append(
            f"The intervals between an excitatory cell's spikes have a CV of {value['isi_cv_e']:.2f} "
            "(0 is a clock, 1 a Poisson process)."
        )
    if np.isfinite(value["synchrony"]):
        findings.append(
            f"The synchrony of their potentials is {value['synchrony']:.2f} (near 0 if independent, 1 if all move as "
            f"one), and their mean adaptation current is {value['adaptation_pa']:.1f} pA."
        )
    findings.append(f"The preset is {description}. Its T and polynomials belong to the mean field, and play no part.")

    parts: list[str | Plot | Table] = [
        Plot(
            f"raster{index + 1}",
            _raster(run, index, name, recording.state),
            f"{name}: a sample of the cells, the rates of all in 5 ms bins, and the excitatory cells' adaptation.",
        )
        for index, name in enumerate(recording.names[:_SHOWN_REGIONS])
    ]
    parts.append(Table(summary_table(means, list(means.columns)), "Over the whole run and all regions."))
    if regions > 1:
        rows = results.metrics[results.metrics["channel"] != ""]
        table = rows.pivot(index="region", columns="metric", values="value").loc[list(recording.names)]
        parts.append(Table(table.rename(columns=metric_label).reset_index(), "By region."))
    signal = traces(excerpt(recording, seconds=10, channels=8))
    sections = [
        Section("Activity", parts),
        Section("Signal", [Plot("traces", signal, "The field potential of the regions, each scaled to its own SD.")]),
        methods_section([SPIKING_NETWORK], settings),
    ]
    return Page(f"Spiking network in {state}", findings, sections, results.warnings)


@styled
def _raster(run: ModelRun, index: int, name: str, state: str) -> Figure:
    assert run.spikes is not None
    figure, axes = grid(3, 1, 1.7, width_in=11.0, sharex=True, height_ratios=[2.4, 1.2, 1])
    cells, rates, slow = axes[:, 0]
    shown = {key: values[index, : round(_SHOWN_S * run.variable_fs_hz)] for key, values in run.variables.items()}
    times = (np.arange(len(shown["rate_e"])) + 0.5) / run.variable_fs_hz
    raster: pd.DataFrame = run.spikes.raster
    raster = raster[(raster["region"] == name) & (raster["time_s"] < _SHOWN_S)]
    sampled = run.spikes.sampled[index]
    for population, first, key, label, ink in [
        ("FS", sampled[0], "rate_i", "inhibitory (fast-spiking)", INK),
        ("RS", 0, "rate_e", "excitatory (regular-spiking)", colour(state)),
    ]:
        own = raster[raster["population"] == population]
        cells.plot(own["time_s"], own["cell"] + first, ".", color=ink, markersize=2, mew=0, rasterized=True)
        rates.plot(times, shown[key], color=ink, linewidth=0.8, label=label)
    cells.set(ylabel="Cell", ylim=(-1, sampled.sum()))
    rates.set(ylabel="Rate (Hz)", ylim=(0, None))
    slow.plot(times, shown["adaptation"], color=colour(state))
    slow.set(xlabel="Time (s)", ylabel="Adaptation (pA)", xlim=(0, len(times) / run.variable_fs_hz))
    figure.set_dpi(200)
    legend_above(figure)
    return figure
