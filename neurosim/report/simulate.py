"""The report of one run of a network: of mean fields, or of spiking cells."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neurosim.models.run import ModelRun
from neurosim.recording import Recording
from neurosim.report.excerpt import excerpt
from neurosim.report.figures.activity import activity, raster
from neurosim.report.figures.traces import traces
from neurosim.report.frames import summary_table
from neurosim.report.page import Page, Part, Plot, Section, Table
from neurosim.report.sections.methods import IN_TVB, MEAN_FIELD, SPIKING_NETWORK, methods_section
from neurosim.report.words import count, metric_title
from neurosim.tables import Results
from neurosim.vocabulary import state_name

_SHOWN_REGIONS = 4


def simulation_page(
    recording: Recording,
    variables: Mapping[str, Any],
    variable_fs_hz: float,
    results: Results,
    description: str,
    settings: Mapping[str, Any],
) -> Page:
    means = results.per_subject()
    value, state = means.iloc[0], state_name(recording.state)
    findings = [
        f"{recording.duration_s:g} s of {state} in {count(len(recording.channels), 'region')}: excitatory cells fire "
        f"at {value['rate_e_hz']:.2f} Hz, and are silent {value['silence_fraction']:.0%} of the time.",
        f"The preset is {description}.",
    ]
    if value[["rate_peak_hz", "rate_correlation"]].notna().all():
        findings.insert(
            1,
            f"The rates oscillate most at {value['rate_peak_hz']:g} Hz, and their mean correlation between "
            f"regions is {value['rate_correlation']:.2f}.",
        )
    if "rate_e_variance_hz2" in value and pd.notna(variance := value["rate_e_variance_hz2"]):
        findings.insert(-1, f"The second order predicts a variance of {variance:.3g} Hz² for the excitatory rate.")
    plot = Plot(
        "activity", activity(variables, variable_fs_hz, recording.state), "The first seconds after the transient."
    )
    sections = [
        Section("Activity", [plot, _summary(means)]),
        _signal(recording),
        methods_section([MEAN_FIELD, IN_TVB] if recording.source.startswith("tvb:") else [MEAN_FIELD], settings),
    ]
    return Page(f"Simulation of {state}", findings, sections, results.warnings)


def spiking_page(
    recording: Recording, run: ModelRun, results: Results, description: str, settings: Mapping[str, Any]
) -> Page:
    means, regions = results.per_subject(), len(recording.channels)
    value, state = means.iloc[0], state_name(recording.state)
    findings = [
        f"{recording.duration_s:g} s of {state} in {count(regions, 'region')} of spiking "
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
            f"The cells' potentials have a synchrony of {value['synchrony']:.2f} (near 0 if independent, 1 if all "
            f"move as one), and the mean adaptation current is {value['adaptation_pa']:.1f} pA."
        )
    findings.append(f"The preset is {description}. Its T and polynomials belong to the mean field, and play no part.")

    parts: list[Part] = [
        Plot(
            f"raster{index + 1}",
            raster(run, index, name, recording.state),
            f"{name}: a sample of the cells, the rates of all in 5 ms bins, and the excitatory cells' adaptation.",
        )
        for index, name in enumerate(recording.names[:_SHOWN_REGIONS])
    ]
    if regions > _SHOWN_REGIONS:
        parts.insert(0, f"The first {_SHOWN_REGIONS} of the {regions} regions are drawn.")
    parts.append(_summary(means))
    if regions > 1:
        rows = results.metrics[results.metrics["channel"] != ""]
        table = rows.pivot(index="region", columns="metric", values="value").loc[list(recording.names)]
        parts.append(Table(table.rename(columns=metric_title).reset_index(names="Region"), "By region."))
    sections = [Section("Activity", parts), _signal(recording), methods_section([SPIKING_NETWORK], settings)]
    return Page(f"Spiking network in {state}", findings, sections, results.warnings)


def _summary(means: pd.DataFrame) -> Table:
    return Table(summary_table(means, list(means.columns)), "Over the whole run and all regions.")


def _signal(recording: Recording) -> Section:
    caption = "The field potential of evenly spaced regions, each scaled to its own SD."
    return Section("Signal", [Plot("traces", traces(excerpt(recording, seconds=10, channels=8)), caption)])
