"""The report of a stimulation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurosim.analysis.evoked import RESPONDING_MS, Evoked
from neurosim.analysis.pci import MIN_SIGNIFICANT_FRACTION
from neurosim.report.figures import stimulate as figures
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.sections.methods import methods_section
from neurosim.report.words import ALPHA, state_title
from neurosim.vocabulary import in_words, state_name

_METHODS = [
    "Model: an AdEx mean field per region, coupled through the connectome with delays. The pulse is added to the "
    "slope of the excitatory rate. Each trial branches from one undisturbed run at a random time, and that run is "
    "its sham: the same state and the same noise, without the pulse.",
    "Index: the perturbational complexity index (PCI) of Casali et al. 2013, on the excitatory rate at 1 ms, averaged "
    "over one seed's trials, after the pulse's onset only. A bootstrap of the baseline marks what is significant in "
    "either direction, with the largest value over regions as its statistic. The Lempel-Ziv count of the sorted "
    "binary matrix is divided by that of a random one with as many ones. The index is zero where under "
    f"{MIN_SIGNIFICANT_FRACTION:.0%} of the matrix is significant. It is not on the scale of patients' values.",
    f"Spread: a region responds if it is significant for {RESPONDING_MS} ms or more. The reach is the straight "
    "distance from the nearest stimulated region to the farthest that responds.",
]


def stimulation_page(
    responses: Mapping[str, Sequence[Evoked]],
    metrics: pd.DataFrame,
    tests: pd.DataFrame,
    targets: np.ndarray,
    warnings: list[str],
    settings: Mapping[str, Any],
    *,
    draw: bool,
) -> Page:
    values = {name: pd.DataFrame([one.metrics for one in sets]) for name, sets in responses.items()}
    findings = _findings(values, tests[tests["metric"] == "pci"], len(targets))
    if not draw:
        return Page("Stimulation", findings, [], warnings)
    summary = pd.DataFrame(
        {"Condition": state_title(name), "Arm": arm}
        | {label: table[metric + suffix].mean() for metric, label in figures.MEASURES.items()}
        for name, table in values.items()
        for arm, suffix in (("pulse", ""), ("sham", "_sham"))
    )
    shown = tests.assign(
        metric=tests["metric"].map(figures.MEASURES),
        condition=tests["condition"].map(state_title),
        against=tests["against"].map(state_title),
    ).set_axis(["Measure", "Condition", "Against", "Seeds", "Mean", "Mean of the other", "p", "q"], axis=1)
    stimulus = settings["stimulus"]
    regions = metrics.loc[metrics["channel"] != "", "channel"].unique()[targets].tolist()
    place = in_words(regions) if len(regions) < 5 else f"{len(regions)} regions"
    response = Plot(
        "response",
        figures.response(responses, targets, settings["baseline_ms"], stimulus["duration_ms"]),
        f"A pulse of {stimulus['amplitude_hz_per_ms']:g} Hz/ms for {stimulus['duration_ms']:g} ms (shaded) to {place}. "
        "The upper rows are means over all trials and seeds; the scales differ between conditions. The lowest is the "
        "first seed's matrix of significant responses, from which its index is computed.",
    )
    sections = [
        Section(
            "Complexity and spread",
            [
                Plot("complexity", figures.complexity(values), "Each point is one seed's set of trials."),
                Table(summary, "Means over seeds.", decimals=3),
                Table(
                    shown,
                    "Two-sided permutation tests, paired by seed; q is adjusted for the false discovery rate within a "
                    "measure. Seeds measure the model's noise, and no variation between people.",
                    decimals=3,
                ),
            ],
        ),
        Section("Evoked response", [response]),
        methods_section(_METHODS, settings),
    ]
    return Page("Stimulation", findings, sections, warnings)


def _findings(values: Mapping[str, pd.DataFrame], tests: pd.DataFrame, regions: int) -> list[str]:
    def verdict(test: Any, other: str) -> str:
        if np.isnan(test.q):
            return f"is not tested against {other}"
        side = "higher" if test.mean > test.mean_against else "lower"
        return (f"is {side} than {other}" if test.q < ALPHA else f"is not shown to differ from {other}") + (
            f" (q = {test.q:.2g})"
        )

    indices = in_words([f"{table['pci'].mean():.2f} in {state_name(name)}" for name, table in values.items()])
    findings, rows = [f"The perturbational complexity index is {indices}."], list(tests.itertuples())
    for (name, table), sham, between in zip(values.items(), rows, [None, *rows[len(values) :]], strict=False):
        mean, verdicts = table.mean(), [verdict(sham, f"the sham's {sham.mean_against:.2f}")]
        if between:
            verdicts.append(verdict(between, f"that of {state_name(str(between.against))}"))
        floored = (table["significant_fraction"] < MIN_SIGNIFICANT_FRACTION).sum()
        findings.append(
            f"{state_title(name)}: {mean['responding_regions']:.1f} of {regions} regions respond "
            f"({mean['responding_regions_sham']:.1f} to the sham). The index {', and '.join(verdicts)}."
            + (f" In {floored} of {len(table)} seeds too little responds, and it is set to zero." if floored else "")
        )
    if 2 / 2 ** (seeds := int(tests["seeds"].iloc[0])) >= ALPHA:
        findings.append(f"With seeds={seeds}, no test can reach {ALPHA}. Give seeds=8 or more.")
    return findings
