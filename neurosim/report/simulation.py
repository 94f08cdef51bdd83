"""The report of one simulation."""

from collections.abc import Mapping
from typing import Any

from neurosim.recording import Recording
from neurosim.report.methods import IN_TVB, MEAN_FIELD, methods_section
from neurosim.report.metrics import summary_table
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.traces import activity, excerpt, traces
from neurosim.tables import Results
from neurosim.vocabulary import state_name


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
        f"{recording.duration_s:g} s of {state} in {len(recording.channels)} regions: excitatory cells fire at "
        f"{value['rate_e_hz']:.2f} Hz, and are silent {value['silence_fraction']:.0%} of the time.",
        f"The preset is {description}.",
    ]
    if value[["rate_peak_hz", "rate_correlation"]].notna().all():
        findings.insert(
            1,
            f"The rates oscillate most at {value['rate_peak_hz']:g} Hz, and their mean correlation between "
            f"regions is {value['rate_correlation']:.2f}.",
        )
    sections = [
        Section(
            "Activity",
            [
                Plot(
                    "activity",
                    activity(variables, variable_fs_hz, recording.state),
                    "The first seconds after the transient.",
                ),
                Table(summary_table(means, list(means.columns)), "Over the whole run and all regions."),
            ],
        ),
        Section(
            "Signal",
            [
                Plot(
                    "traces",
                    traces(excerpt(recording, seconds=10, channels=8)),
                    "The field potential of evenly spaced regions, each scaled to its own SD.",
                )
            ],
        ),
        methods_section([MEAN_FIELD, IN_TVB] if recording.source.startswith("tvb:") else [MEAN_FIELD], settings),
    ]
    return Page(f"Simulation of {state}", findings, sections, results.warnings)
