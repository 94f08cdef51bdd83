"""The report of one run of the burst model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neurosim.band_power import BandPower
from neurosim.recording import Recording
from neurosim.report.figures.traces import burst_trace
from neurosim.report.page import Page, Part, Plot, Section, Table
from neurosim.report.sections.bursts import burst_sections
from neurosim.report.sections.methods import BURST_MODEL, methods_section
from neurosim.report.words import metric_title, number
from neurosim.tables import Results
from neurosim.vocabulary import in_words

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
    sections = burst_sections({"model": results})
    # The section's opening speaks of a missing rodent, and of the paper's controls.
    sections[0].parts = [description, *sections[0].parts[1:]]
    whole = results.metrics[results.metrics["state"] == ""].groupby("metric")["value"].mean()
    estimates = [
        f"{label} {number(whole[name], '.2f')}" for name, label in _ESTIMATES.items() if pd.notna(whole.get(name))
    ]
    found = (
        f"The analysis of this EEG finds {in_words(estimates)}." if estimates else "It has too few bursts for the fits."
    )
    findings = [
        f"{recording.duration_s / 3600:.3g} h of EEG from the burst model. {description}",
        found,
        "All estimates come from the model's own output. They check the analysis, and replicate nothing.",
    ]
    shift_s = settings["model"]["shift_s"]
    parts: list[Part] = [
        Plot("eeg", burst_trace(recording, drawn, shift_s), "The first seconds, with the θ bursts that were drawn.")
    ]
    if generating:
        rows = [(metric_title(name), value, whole.get(name, np.nan)) for name, value in generating.items()]
        table = pd.DataFrame(rows, columns=["Quantity", "Put in", "Estimated from the EEG"])
        parts.append(Table(table, "One run, so the two differ by chance as well.", decimals=3))
    sections = [Section("Signal", parts), *sections, methods_section([BURST_MODEL], settings)]
    return Page("Simulation of θ and δ bursts", findings, sections, results.warnings)
