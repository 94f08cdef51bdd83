"""The report of `fit`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.report.match import DISTANCE, difference_maps, distances, match_as_table, state_findings, verdict
from neurosim.report.methods import ANALYSES, ATLAS_CREDIT, MEAN_FIELD, methods_section
from neurosim.report.metrics import metrics_by_state
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.style import (
    GREY,
    INK,
    MODEL_MARKERS,
    colour,
    legend_above,
    logarithmic,
    panels,
    state_title,
    styled,
)
from neurosim.vocabulary import in_words, metric_label, ordered_states, state_name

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
    findings += state_findings(match(best))
    findings += _parameter_findings(parameters[parameters["hypothesis"] == best])
    unfitted = match(best, fitted=False).dropna(subset="z")
    if len(unfitted):
        worst = unfitted.loc[unfitted["z"].abs().idxmax()]
        findings.append(
            f"Of {len(unfitted)} values that it was not fitted to, {(unfitted['z'].abs() <= 1).sum()} lie within 1 SD. "
            f"The furthest is {metric_label(worst['metric'])} in {state_name(worst['state'])} ({worst['z']:+.1f} SD)."
        )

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
        ),
        Section(
            "Parameters",
            [Plot("parameters", _parameters(parameters), _UNCERTAINTY), Table(_parameter_table(parameters))],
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


@styled
def _parameters(parameters: pd.DataFrame) -> Figure:
    places = [*ordered_states(set(parameters["state"]) - {""}), ""]
    hypotheses = list(parameters["hypothesis"].unique())
    figure, axes = panels(parameters["parameter"].nunique(), row_height_in=2.2)
    for panel, (name, rows) in zip(axes, parameters.groupby("parameter", sort=False), strict=True):
        for row in rows.itertuples():
            rank = hypotheses.index(row.hypothesis)
            x = places.index(row.state) + 0.25 * (rank - (len(hypotheses) - 1) / 2)
            panel.vlines(x, row.low, row.high, color=colour(row.state), linewidth=4)
            face = "white" if rank else INK
            panel.plot(x, row.value, MODEL_MARKERS[rank], color=INK, markerfacecolor=face, label=row.hypothesis)
        low, high, unit = rows.iloc[0][["lower_bound", "upper_bound", "unit"]]
        panel.hlines([low, high], -0.5, len(places) - 0.5, color=GREY, linestyle=":", linewidth=1, label="bounds")
        panel.set_xticks(range(len(places)), [state_title(state) if state else "Shared" for state in places])
        panel.set_ylabel(f"{name} ({unit})" if unit else name)
        if low > 0:
            logarithmic(panel, "y")
    legend_above(figure)
    return figure
