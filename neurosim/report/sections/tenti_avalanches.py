"""Avalanches by state: figures 6 and 7 of Tenti et al. 2025, and the tests that this project adds."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.report.figures.boxes import state_boxes
from neurosim.report.frames import by_state, with_headings, without_prefix
from neurosim.report.page import Part, Plot, Section, Table
from neurosim.report.style import GREY, colour, grid, legend_above, logarithmic, styled
from neurosim.report.words import capitalised, state_title

_LABELS = {
    "size_exponent": "Size exponent τ",
    "duration_exponent": "Duration exponent α",
    "size_ks": "KS distance of sizes",
    "predicted_slope": "γ = (α − 1)/(τ − 1)",
    "size_duration_slope": "γ = slope of size on duration",
    "activity": "Active channels per active bin",
    "mean_size": "Mean size",
}
_CURVES = {
    "size": ("Size (active channels × bins)", "Probability"),
    "duration": ("Duration (ms)", "Probability per bin"),
    "size_by_duration": ("Duration (ms)", "Mean size (active channels × bins)"),
}
_SETTINGS = {"bin_ms": "Bin width (ms)", "threshold_sd": "Threshold (SD)"}
_CAPTIONS = {
    "anova": "One-way ANOVA over states, with its checks. Friedman's test, which pairs the states within patients, "
    "is ours.",
    "cutoff": "Sizes from 3 on, fitted as s^−τ e^−λs in each patient's first draw of channels; the rate is λ. Ours: "
    "the number of patients in whom the likelihood ratio favours the cutoff over a pure power law at p < 0.05.",
    "post_hoc": "Ours: each pair of states, by Tukey's test as independent groups and by Wilcoxon's within patients.",
    "surrogates": "Ours: means over patients before and after each channel is rotated in time by a random lag. "
    "What survives the shift needs no timing between channels.",
}


def sections(tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    own = without_prefix(tables, "tenti_avalanches_")
    if "patients" not in own:
        return []
    parts: list[Part] = []
    if "distributions" in own:
        caption = "As figure 6, pooled over the draws of 16 channels. Dashed: time-shifted surrogates (ours)."
        parts.append(Plot("tenti_avalanche_distributions", _distributions(own["distributions"]), caption))
    caption = (
        "As figure 7a–d. A point is a patient. Exponents are from the paper's approximate estimator, KS distances "
        "from the exact fit. The grey band is 1.10 < γ < 1.40."
    )
    parts.append(Plot("tenti_avalanche_exponents", _exponents(own["patients"]), caption))
    if "sensitivity" in own:
        caption = "As figure 7e–h: mean and SD over patients, on the same draws of channels at every setting."
        parts.append(Plot("tenti_avalanche_sensitivity", _sensitivity(own["sensitivity"]), caption))
    else:
        parts.append("The distributions, the cutoff, the sensitivity to settings and the surrogates need raw signals.")
    parts += [Table(_readable(own[name]), caption) for name, caption in _CAPTIONS.items() if name in own]
    return [Section("Avalanches (Tenti et al. 2025)", parts)]


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    return with_headings(table.replace({"quantity": _LABELS}), {"p": "p", "wilcoxon_holm_p": "Wilcoxon p, after Holm"})


@styled
def _distributions(table: pd.DataFrame) -> Figure:
    figure, axes = grid(table["group"].nunique(), len(_CURVES), 2.9)
    for row, (group, curves) in zip(axes, table[table["y"] > 0].groupby("group"), strict=True):
        for panel, (curve, (x_label, y_label)) in zip(row, _CURVES.items(), strict=True):
            for state, rows in by_state(curves[curves["curve"] == curve]):
                real, shifted = (rows[rows["signals"] == name] for name in ("observed", "time-shifted"))
                panel.plot(real["x"], real["y"], ".-", color=colour(state), label=state_title(state), markersize=3)
                panel.plot(shifted["x"], shifted["y"], "--", color=colour(state), linewidth=0.8)
            panel.set(xlabel=x_label, ylabel=y_label, title=capitalised(str(group)))
            logarithmic(panel)
    legend_above(figure)
    return figure


@styled
def _exponents(patients: pd.DataFrame) -> Figure:
    figure, axes = grid(2, 3)
    relation = axes[0, 2]
    boxed = ("size_exponent", "duration_exponent", "size_ks", "predicted_slope", "size_duration_slope")
    for panel, name in zip([panel for panel in axes.flat if panel is not relation], boxed, strict=True):
        state_boxes(panel, patients, name)
        panel.set_ylabel(_LABELS[name])
    tau = np.array([patients["size_exponent"].min(), patients["size_exponent"].max()])
    relation.fill_between(tau, 1 + (tau - 1) * 1.1, 1 + (tau - 1) * 1.4, color=GREY, alpha=0.2, linewidth=0)
    for state, rows in by_state(patients):
        relation.plot(rows["size_exponent"], rows["duration_exponent"], ".", color=colour(state))
    relation.set(xlabel=_LABELS["size_exponent"], ylabel=_LABELS["duration_exponent"])
    return figure


@styled
def _sensitivity(table: pd.DataFrame) -> Figure:
    shown = [("bin_ms", name) for name in ("size_exponent", "duration_exponent", "activity")]
    figure, axes = grid(1, 4)
    for panel, (setting, name) in zip(axes.flat, [*shown, ("threshold_sd", "size_exponent")], strict=True):
        own = table[(table["setting"] == setting) & (table["quantity"] == name)]
        for state, rows in by_state(own):
            style = {"color": colour(state), "label": state_title(state), "marker": "o", "capsize": 2}
            panel.errorbar(rows["level"], rows["mean"], rows["sd"].fillna(0), **style)
        panel.set(xlabel=_SETTINGS[setting], ylabel=_LABELS[name], xticks=own["level"].unique())
    legend_above(figure)
    return figure
