"""A model's distance from recordings, in words and as a figure. Both take tables of `match_table`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.report.page import Table
from neurosim.report.style import WIDTH_IN, capitalised, grid, state_title, styled
from neurosim.vocabulary import in_words, metric_label, state_name

CLOSE, NEAR = 0.5, 1.0
DISTANCE = (
    "The distance is the root mean square, over the metrics, of the model's mean minus the patients' mean, in "
    f"standard deviations (SD) between patients. Up to {CLOSE:g} is called a match and up to {NEAR:g} near; "
    f"a single metric matches within {NEAR:g} SD. These words describe, and are not a statistical test."
)


def distances(match: pd.DataFrame) -> pd.Series:
    return match.drop_duplicates("state").set_index("state")["distance"]


def verdict(name: str, match: pd.DataFrame, whom: str = "the patients") -> str:
    values = distances(match)
    groups = {
        f"matches {whom} in": values <= CLOSE,
        f"is near {whom} in": (values > CLOSE) & (values <= NEAR),
        f"misses {whom} in": values > NEAR,
        "cannot be scored in": values.isna(),
    }
    clauses = [
        f"{words} "
        + in_words([state_name(s) + ("" if np.isnan(d) else f" ({d:.2f} SD)") for s, d in values[chosen].items()])
        for words, chosen in groups.items()
        if chosen.any()
    ]
    return (
        f"{capitalised(name)} {'; it '.join(clauses[:1] + [clause.replace(whom, 'them') for clause in clauses[1:]])}."
    )


def state_findings(match: pd.DataFrame, whose: str = "") -> list[str]:
    """For each state, the metrics that match and those that fail."""
    sentences = []
    for state, rows in match.groupby("state", sort=False):
        z = rows.set_index("metric")["z"].rename(metric_label)
        misses = z[z.abs() > NEAR].sort_values(key=abs, ascending=False)
        groups = {
            f"Within {NEAR:g} SD": list(z.index[z.abs() <= NEAR]) or ["no metric"],
            "Too high": [f"{metric} ({value:.1f} SD)" for metric, value in misses[misses > 0].items()],
            "Too low": [f"{metric} ({-value:.1f} SD)" for metric, value in misses[misses < 0].items()],
            "Not computable": list(z.index[z.isna()]),
        }
        if (z.abs() <= NEAR).all():
            groups = {
                f"Within {NEAR:g} SD": [
                    f"all {len(z)} metrics; the furthest is {z.abs().idxmax()} ({z.abs().max():.1f} SD)"
                ]
            }
        text = " ".join(f"{words}: {in_words(items)}." for words, items in groups.items() if items)
        sentences.append(f"{state_title(str(state))}{whose}. {text}")
    return sentences


@styled
def difference_maps(matches: Mapping[str, pd.DataFrame]) -> Figure:
    figure, axes = grid(1, len(matches), 3.6, width_in=min(WIDTH_IN, 3 + 3.8 * len(matches)), sharey=True)
    for panel, (name, match) in zip(axes[0], matches.items(), strict=True):
        z = match.pivot(index="metric", columns="state", values="z").loc[
            match["metric"].unique(), match["state"].unique()
        ]
        image = panel.imshow(z, cmap="RdBu_r", vmin=-4, vmax=4, aspect="auto")
        for (row, column), value in np.ndenumerate(z.to_numpy(float)):
            text = "–" if np.isnan(value) else f"{value:+.1f}".replace("-", "−")
            panel.text(column, row, text, ha="center", va="center", color="white" if abs(value) > 2.4 else "black")
        titles = [f"{state_title(state)}\n{value:.2f}" for state, value in distances(match).items()]
        panel.set_xticks(range(z.shape[1]), titles)
        panel.set_yticks(range(len(z)), [capitalised(metric_label(metric)) for metric in z.index])
        panel.set(title=name, xlabel="State, and its distance (SD)")
    figure.colorbar(image, ax=axes, label="Model − patients (SD between patients)", extend="both")
    return figure


def match_as_table(match: pd.DataFrame, caption: str) -> Table:
    frame = pd.DataFrame(
        {
            "State": match["state"].map(state_title),
            "Metric": match["metric"].map(metric_label),
            "Model": match["model_mean"],
            "SD over seeds": match["model_sd"],
            "Patients": match["group_mean"],
            "SD": match["group_sd"],
            "n": match["subjects"],
            "Difference (SD)": match["z"],
        }
    )
    marks = {(row, "Difference (SD)"): "good" if abs(z) <= NEAR else "bad" for row, z in enumerate(match["z"])}
    return Table(frame, caption, marks, decimals=3)
