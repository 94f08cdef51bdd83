"""The report of `fit`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neurosim.report.figures import fit as figures
from neurosim.report.figures.metrics import difference_maps, metrics_by_state
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.sections.match import DISTANCE, distances, match_as_table, metrics_finding, state_findings, verdict
from neurosim.report.sections.methods import ANALYSES, ATLAS_CREDIT, MEAN_FIELD, methods_section
from neurosim.report.words import state_title
from neurosim.vocabulary import in_words, state_name

_SEARCH = (
    "Search: bounded least squares on the differences from the training subjects' means, in their SDs, on a Gaussian "
    "process that learns from the runs. b may not fall from wake and REM to N2 to N3; mean rates outside 1–15 Hz and "
    "paroxysms are penalised; and a weak pull keeps what the data leave open near the preset. The held-out subjects "
    "are used only for the score, with seeds that the search never ran."
)
_UNCERTAINTY = (
    "Bars are ±1 SD in a linear approximation, with all other parameters free to compensate. A parameter is called "
    "constrained if that is less than half the SD of a flat prior over its bounds. Other solutions may lie elsewhere."
)


def fit_page(
    target: str,
    hypotheses: Mapping[str, str],
    best: str,
    differences: pd.DataFrame,
    parameters: pd.DataFrame,
    subjects: pd.DataFrame,
    held_out: list[str],
    runs: Mapping[str, pd.DataFrame],
    warnings: list[str],
    settings: Mapping[str, Any],
) -> Page:
    half = "held out" if held_out else "training"
    whom = "the held-out subjects" if held_out else "the data that it was fitted to"

    def match(name: str, *, fitted: bool = True, patients: str = half) -> pd.DataFrame:
        chosen = (differences["hypothesis"] == name) & (differences["patients"] == patients)
        return differences[chosen & (differences["fitted"] == fitted)]

    def listed(values: pd.Series) -> str:
        return in_words([f"{value:.2f} ({state_name(str(state))})" for state, value in values.items()])

    findings = [verdict(f"the fit in which {hypotheses[best]}", match(best), whom)]
    if held_out:
        findings.append(f"The floor, the distance between the two halves, is {listed(distances(match('floor')))}.")
    else:
        findings.append("There are too few subjects to hold any out, so this score flatters the fit.")
    findings += [
        verdict(f"the fit in which {text}", match(name), whom) for name, text in hypotheses.items() if name != best
    ]
    findings += metrics_finding("In the metrics that it was fitted to", match(best))
    findings += _parameter_findings(parameters[parameters["hypothesis"] == best])
    unfitted = match(best, fitted=False).dropna(subset="z")
    findings += metrics_finding("In the metrics that it was not fitted to", unfitted)

    scores = {
        f"{name}, {p}": distances(match(name, patients=p))
        for name in hypotheses
        for p in dict.fromkeys(["training", half])
    }
    scores |= {"floor": distances(match("floor"))} if held_out else {}
    score_table = (
        pd.DataFrame(scores).T.rename(columns=state_title).rename_axis(columns=None).reset_index(names="Distance (SD)")
    )
    dots = metrics_by_state(subjects, list(match(best)["metric"].unique()), runs, held_out=held_out)
    sections = [
        Section(
            "Score",
            [
                Table(score_table, f"{best} was kept, on the training subjects alone.", decimals=2),
                Plot(
                    "differences",
                    difference_maps({name: match(name) for name in hypotheses}),
                    f"Against {whom}. {DISTANCE}",
                ),
                Plot(
                    "metrics", dots, "Dots are subjects, on a band of their mean ± SD. Markers: mean ± SD over seeds."
                ),
                match_as_table(match(best), f"{best} beside {whom}."),
            ],
            state_findings(match(best)),
        ),
        Section(
            "Parameters",
            [
                Plot("parameters", figures.parameter_ranges(parameters), _UNCERTAINTY),
                Table(_parameter_table(parameters), "The fitted parameters."),
            ],
        ),
    ]
    if len(unfitted):
        maps = difference_maps({name: match(name, fitted=False) for name in hypotheses})
        sections.append(Section("Metrics that were not fitted", [Plot("unfitted", maps, f"Against {whom}.")]))
    credit = [ATLAS_CREDIT] if target == "the atlas" else []
    sections.append(methods_section([_SEARCH, MEAN_FIELD, ANALYSES, *credit], settings))
    return Page(f"Fit to {target}", findings, sections, warnings)


def _parameter_findings(parameters: pd.DataFrame) -> list[str]:
    findings = []
    if len(b := parameters[parameters["parameter"] == "b_e"]):
        values = [
            f"{row.value:.0f} pA in {state_name(row.state)} ({row.low:.0f}–{row.high:.0f})" for row in b.itertuples()
        ]
        findings.append(f"b is {in_words(values)}.")
    share = parameters.groupby("parameter", sort=False)["constrained"].mean()
    groups = {
        "The data constrain": share == 1,
        "In some states only, they constrain": (share > 0) & (share < 1),
        "They leave open": share == 0,
        "On a bound": parameters.groupby("parameter", sort=False)["at_bound"].any(),
    }
    text = " ".join(
        f"{words}: {in_words(list(share.index[chosen]))}." for words, chosen in groups.items() if chosen.any()
    )
    return [*findings, text.replace("They leave", "The data leave", not text.startswith("The data"))]


def _parameter_table(parameters: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Hypothesis": parameters["hypothesis"],
            "Parameter": parameters["parameter"],
            "State": [state_title(state) if state else "all" for state in parameters["state"]],
            "Value": parameters["value"],
            "Unit": parameters["unit"],
            "±1 SD": [f"{row.low:.3g} to {row.high:.3g}" for row in parameters.itertuples()],
            "Bounds": [f"{row.lower_bound:g} to {row.upper_bound:g}" for row in parameters.itertuples()],
            "Constrained": np.where(parameters["constrained"], "yes", "no"),
        }
    )
