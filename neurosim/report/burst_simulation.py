"""The report of one run of the burst model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.band_power import BandPower
from neurosim.recording import Recording
from neurosim.report.bursts import burst_section
from neurosim.report.methods import BURST_MODEL, methods_section
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.style import INK, WIDTH_IN, colour, grid, legend_above, styled
from neurosim.tables import Results
from neurosim.vocabulary import in_words, metric_label

_SHOWN_S = 40
_ESTIMATES = {
    "theta_burst_exponent": "a θ exponent of",
    "delta_burst_shape": "a δ Weibull shape of",
    "burst_coupling": "a Spearman coefficient of",
}


def burst_simulation_page(
    recording: Recording,
    drawn: BandPower,
    results: Results,
    description: str,
    generating: Mapping[str, float],
    settings: Mapping[str, Any],
) -> Page:
    """`generating` has the value that was put in, by the metric that estimates it."""
    findings, sections = burst_section({"model": results})
    # The section's opening speaks of a missing rodent, and of the paper's controls.
    sections[0].parts = [description, *sections[0].parts[1:]]
    whole = results.metrics[results.metrics["state"] == ""].groupby("metric")["value"].mean()
    estimates = [f"{label} {whole[name]:.2f}" for name, label in _ESTIMATES.items() if pd.notna(whole.get(name))]
    found = (
        f"The analysis of this EEG finds {in_words(estimates)}." if estimates else "It has too few bursts for the fits."
    )
    findings = [
        f"{recording.duration_s / 3600:.3g} h of EEG from the burst model. {description}",
        found,
        *findings,
        "All estimates come from the model's own output. They check the analysis, and replicate nothing.",
    ]
    shift_s = settings["model"]["shift_s"]
    parts: list[Plot | Table] = [
        Plot("eeg", _eeg(recording, drawn, shift_s), "The first seconds, with the θ bursts that were drawn.")
    ]
    if generating:
        rows = [(metric_label(name), value, whole.get(name, np.nan)) for name, value in generating.items()]
        table = pd.DataFrame(rows, columns=["Quantity", "Put in", "Estimated from the EEG"])
        parts.append(Table(table, "One run, so the two differ by chance as well.", decimals=3))
    sections = [Section("Signal", parts), *sections, methods_section([BURST_MODEL], settings)]
    return Page("Simulation of θ and δ bursts", findings, sections, results.warnings)


@styled
def _eeg(recording: Recording, drawn: BandPower, shift_s: float) -> Figure:
    figure, axes = grid(1, 1, 2.0, width_in=WIDTH_IN)
    panel, signal = axes[0, 0], recording.read(0, round(_SHOWN_S * recording.fs_hz))[0]
    times = np.arange(len(signal)) / recording.fs_hz
    is_theta = (drawn.ratio > 1).take(((times - shift_s) // drawn.window_s).astype(int), mode="clip")
    shade: dict[str, Any] = {"color": colour("W"), "alpha": 0.25, "linewidth": 0, "label": "θ burst"}
    panel.fill_between(times, 0, 1, where=is_theta, transform=panel.get_xaxis_transform(), **shade)
    panel.plot(times, signal, color=INK, linewidth=0.5)
    panel.set(xlabel="Time (s)", ylabel="EEG (µV)", xlim=(0, times[-1]))
    legend_above(figure)
    return figure
