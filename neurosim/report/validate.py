"""The report of `validate`: models beside the atlas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from neurosim.report.excerpt import Excerpt
from neurosim.report.figures.curves import curves_beside
from neurosim.report.figures.metrics import difference_maps, metrics_by_state
from neurosim.report.figures.traces import traces_by_state
from neurosim.report.page import Page, Part, Plot, Section, findings_of
from neurosim.report.sections.bursts import BURST_METHODS
from neurosim.report.sections.ledger import ledger_finding, ledger_section
from neurosim.report.sections.match import DISTANCE, match_as_table, metrics_finding, state_findings, verdict
from neurosim.report.sections.methods import ANALYSES, ATLAS_CREDIT, MEAN_FIELD, methods_section
from neurosim.vocabulary import CORE_METRICS

_BANDS = "Patients: the median, and a band from the 10th to the 90th percentile. Model: the median over seeds."


@dataclass
class Side:
    """One source's part in the report: its means per subject or seed, its summarised curves, and traces."""

    name: str
    description: str
    means: pd.DataFrame
    curves: pd.DataFrame
    excerpts: Mapping[str, Excerpt]
    origin: str = ""
    # For a model that was fitted to the other patients.
    held_out: Sequence[str] = ()


def burst_study_page(
    findings: list[str], sections: list[Section], claims: pd.DataFrame, warnings: list[str], settings: Mapping[str, Any]
) -> Page:
    used = {key: settings[key] for key in ("rodent", "rodent_hypnogram", "lights_on", "bursts", "seed")}
    sections = [*sections, ledger_section(claims), methods_section([BURST_METHODS], used)]
    return Page(
        "θ and δ bursts, and the anti-correlated model", [*findings, ledger_finding(claims)], sections, warnings
    )


def atlas_study_page(
    data: str,
    findings: list[str],
    sections: list[Section],
    claims: pd.DataFrame,
    warnings: list[str],
    settings: Mapping[str, Any],
    analyses: Sequence[str] = (ANALYSES,),
) -> Page:
    """One paper's study. `data` says what its claims were judged on."""
    methods = methods_section([*analyses, MEAN_FIELD, ATLAS_CREDIT], settings)
    sections = [*sections, ledger_section(claims, sections), methods]
    return Page(
        f"The claims of {claims['paper'].iloc[0]}", [ledger_finding(claims), data, *findings], sections, warnings
    )


def validation_page(
    patients: Side,
    models: list[Side],
    matches: Mapping[str, pd.DataFrame],
    claims: pd.DataFrame,
    warnings: list[str],
    settings: Mapping[str, Any],
    study_findings: Sequence[str] = (),
    study_sections: Sequence[Section] = (),
    burst_sections: Sequence[Section] = (),
) -> Page:
    """It opens with a line on each question, and the details stand at the heads of the sections."""

    def whom(side: Side) -> str:
        return "the held-out patients" if side.held_out else "the patients"

    findings = [
        *(verdict(f"the model with {side.description}", matches[side.name], whom(side)) for side in models),
        *metrics_finding(f"Metric by metric{f' with {models[0].name}' * (len(models) > 1)}", matches[models[0].name]),
        *study_findings,
        ledger_finding(claims),
        # There are some only if a rodent was given.
        *findings_of(burst_sections),
        f"SD is the spread between patients. Their side is {patients.description}.",
    ]
    details = [
        text
        for side in models
        for text in state_findings(matches[side.name], f" with {side.name}" if len(models) > 1 else "")
    ]
    origins = [
        f"The preset {side.name} is {side.origin}."
        + f" The {len(side.held_out)} patients with even numbers were held out of that fit." * bool(side.held_out)
        for side in models
        if side.origin
    ]

    def curves(name: str, kinds: list[str], caption: str) -> Plot:
        figure = curves_beside(patients.curves, {side.name: side.curves for side in models}, kinds)
        return Plot(name, figure, f"{caption} {_BANDS}")

    shown = {side.name: side.excerpts for side in [*models, patients] if side.excerpts}
    avalanches = ["avalanche_size", "avalanche_duration", "avalanche_size_by_duration"]
    dots = metrics_by_state(
        patients.means, CORE_METRICS, {side.name: side.means for side in models}, models[0].held_out
    )
    distance: list[Part] = [
        *origins,
        Plot(
            "metrics",
            dots,
            "Dots are patients, on a band of their mean ± SD. Markers: the model's mean ± SD over seeds.",
        ),
        Plot("differences", difference_maps(matches), DISTANCE),
        *(match_as_table(matches[side.name], f"{side.name} beside {whom(side)}.") for side in models),
    ]
    first_seconds = "The first seconds of evenly spaced channels, each scaled to its own SD."
    sections = [
        Section("Traces", [Plot("traces", traces_by_state(shown), first_seconds)]),
        Section("Distance from the patients", distance, details),
        Section(
            "Spectra",
            [curves("spectra", ["relative_spectrum"], "Each channel's spectrum has unit area over 0.7–75 Hz.")],
        ),
        Section("Avalanches", [curves("avalanches", avalanches, "Avalanches in draws of 16 channels.")]),
        Section("DFA", [curves("dfa", ["dfa"], "The slope is the DFA exponent.")]),
        *study_sections,
        *burst_sections,
        ledger_section(claims, study_sections),
        methods_section(
            [
                MEAN_FIELD,
                "The model has no thalamus, and so no spindles.",
                ANALYSES,
                *[BURST_METHODS] * bool(burst_sections),
                ATLAS_CREDIT,
            ],
            settings,
        ),
    ]
    return Page("The model beside the MNI Open iEEG Atlas", findings, sections, warnings)
