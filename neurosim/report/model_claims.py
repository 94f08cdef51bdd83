"""The papers' claims put to the model, and how its regional pattern agrees with the patients'."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.report.page import Plot, Section, Table
from neurosim.report.style import WIDTH_IN, grid, styled
from neurosim.vocabulary import in_words, metric_label

_LEVEL = 0.05
_MARKS = {"holds": "good", "does not hold": "bad"}


def model_findings(claims: pd.DataFrame, agreement: pd.DataFrame) -> list[str]:
    counts = claims["verdict"].value_counts()
    holds, fails = counts.get("holds", 0), counts.get("does not hold", 0)
    findings = [
        f"Of {len(claims)} claims put to the model, {holds} hold, {fails} do not, and {len(claims) - holds - fails} "
        "cannot be tested there. This describes the model; it is no evidence for or against the papers."
    ]
    tested = agreement.dropna(subset="spearman")
    if tested.empty:
        return [*findings, "The model and the patients have too few regions in common to compare regional patterns."]
    clear = tested.loc[tested["q"] <= _LEVEL, "spearman"]
    told = in_words([f"{(clear > 0).sum()} are positive", f"{(clear < 0).sum()} negative"])
    pattern = (
        f"Over up to {tested['regions'].max()} regions, the model's pattern and the patients' have a median Spearman "
        f"correlation of {tested['spearman'].median():.2f}. Of {len(tested)} correlations, {told} at q ≤ {_LEVEL}."
    )
    return [*findings, pattern]


def model_section(claims: pd.DataFrame, agreement: pd.DataFrame) -> Section:
    parts: list[str | Plot | Table] = [
        "Seeds stand for subjects. They differ only by noise, so a tiny difference can pass a test, and a preset that "
        "was fitted to the atlas has seen the metrics behind many claims. The model has no hippocampus or amygdala; "
        "region_map.csv says which parcels stand for the other regions."
    ]
    if agreement["spearman"].notna().any():
        caption = (
            f"Spearman's correlation over regions between the model and the patients. A star marks q ≤ {_LEVEL}, from "
            "shuffles of the regions with Benjamini–Hochberg. Shuffles ignore that neighbours are alike, so they "
            "overstate the evidence."
        )
        parts.append(Plot("regional_agreement", _agreement_map(agreement), caption))
    if len(tested := claims[claims["verdict"].isin(list(_MARKS))]):
        frame = tested[["statement", "published", "measured", "data", "verdict"]].rename(columns=str.capitalize)
        marks = {(row, "Verdict"): _MARKS[verdict] for row, verdict in enumerate(tested["verdict"])}
        parts.append(Table(frame, "The claims that can be tested in the model; model_claims.csv has all.", marks))
    return Section("The same claims in the model", parts)


@styled
def _agreement_map(agreement: pd.DataFrame) -> Figure:
    states, metrics = agreement["state"].unique(), agreement["metric"].unique()
    values, q = (agreement[key].to_numpy(float).reshape(len(states), -1) for key in ("spearman", "q"))
    figure, panels = grid(1, 1, 2.8)
    figure.set_figwidth(WIDTH_IN)
    axes = panels.flat[0]
    figure.colorbar(axes.imshow(values, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto"), label="Spearman correlation")
    for row, column in np.argwhere(np.isfinite(values)):
        value = values[row, column]
        text = f"{value:.2f}{'*' if q[row, column] <= _LEVEL else ''}".replace("-", "−")
        axes.text(column, row, text, ha="center", va="center", color="white" if abs(value) > 0.6 else "black")
    axes.set_xticks(range(len(metrics)), [metric_label(metric) for metric in metrics])
    axes.set_yticks(range(len(states)), states)
    axes.grid(False)
    return figure
