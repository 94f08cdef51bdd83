"""Table 1 and figures 1 to 5 of Tenti et al. 2025: spectra and their Gaussian amplitudes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from neurosim.report.frames import by_state, without_prefix
from neurosim.report.page import Part, Plot, Section, Table
from neurosim.report.style import (
    GREY,
    INK,
    WIDTH_IN,
    colour,
    grid,
    legend_above,
    logarithmic,
    panels,
    styled,
    write_cells,
)
from neurosim.report.words import ALPHA, BAND_LETTERS, state_title
from neurosim.vocabulary import ordered_states, state_name

_LABELS = {"density_uv2_per_hz": "Density (µV²/Hz)", "normalised": "Normalised density"}
_COUNT_HEADINGS = {
    "low_r2": "R² below 0.95",
    "not_converged": "not converged",
    "no_spectrum": "no spectrum",
    "share_accepted": "share accepted",
    "median_r2": "median R²",
    "share_by_linear_r2": "share with linear R² ≥ 0.95",
}


def sections(tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    own = without_prefix(tables, "tenti_spectra_")
    spectra: list[Part] = []
    fits: list[Part] = []
    if "global" in own:
        spectra.append(_grand_average(own["global"]))
    if "lobes" in own:
        spectra += [_by_lobe(own["lobes"], column) for column in _LABELS]
    if "regions" in own:
        spectra.append(_region_map(own["regions"]))
    if "coverage" in own:
        spectra.append(Table(own["coverage"], "Channels by region and state (Tenti's table 1)."))
    if "fit_counts" in own:
        counts = own["fit_counts"]
        total = counts.iloc[-1]
        fits += [
            f"{total['accepted']:,} of {total['channels']:,} fits ({total['share_accepted']:.1%}) converged with "
            "R² ≥ 0.95; the others enter no test. The paper gives neither smoothing nor axes. Here the log density is "
            "smoothed over 7 bins (Savitzky–Golay, cubic) and fitted by the log of five Gaussians of log frequency.",
            Table(
                counts.rename(columns=_COUNT_HEADINGS), "The rule applies to the log density, on which it is lenient."
            ),
        ]
    if "lobe_tests" in own:
        fits.append(_lobe_tests(own["lobe_tests"]))
    if "highlights" in own:
        fits.append(_highlights(own["gaussians"], own["highlights"]))
    return [
        Section(title, parts)
        for title, parts in (("Spectra by state and region", spectra), ("Five Gaussians", fits))
        if parts
    ]


def _curves(axes: Axes, spectra: pd.DataFrame, column: str) -> None:
    for state, curve in by_state(spectra):
        axes.plot(curve["frequency_hz"], curve[column], color=colour(state), label=state_title(state))
    pooled = curve[column] / curve["normalised"]
    axes.plot(curve["frequency_hz"], pooled, color=GREY, linestyle=":", label="All epochs")
    logarithmic(axes)
    axes.set(xlabel="Frequency (Hz)", ylabel=_LABELS[column])


@styled
def _grand_average(spectra: pd.DataFrame) -> Plot:
    figure, axes = grid(1, 2, 3.2, width_in=WIDTH_IN)
    for panel, column in zip(axes.flat, _LABELS, strict=True):
        _curves(panel, spectra, column)
    legend_above(figure)
    caption = "The mean spectrum over channels, absolute and normalised at each frequency (Tenti's figure 1)."
    return Plot("tenti_spectra_global", figure, caption)


@styled
def _by_lobe(spectra: pd.DataFrame, column: str) -> Plot:
    figure, axes = panels(spectra["place"].nunique(), row_height_in=2.2)
    for panel, (lobe, curves) in zip(axes, spectra.groupby("place"), strict=True):
        _curves(panel, curves, column)
        panel.set_title(str(lobe))
    legend_above(figure)
    kind = "normalised" if column == "normalised" else "absolute"
    return Plot(f"tenti_spectra_lobes_{kind}", figure, f"The {kind} spectra of each lobe.")


@styled
def _region_map(spectra: pd.DataFrame) -> Plot:
    states, regions = ordered_states(set(spectra["state"])), sorted(set(spectra["place"]))
    figure, axes = grid(1, len(states), max(2.6, 1.2 + 0.16 * len(regions)), width_in=WIDTH_IN, sharey=True)
    for panel, state in zip(axes.flat, states, strict=True):
        rows = spectra[spectra["state"] == state].pivot(index="place", columns="frequency_hz", values="normalised")
        values, hz = np.log2(rows.reindex(regions).to_numpy()), rows.columns.to_numpy()
        half = (hz[1] - hz[0]) / 2
        edges = np.append(hz - half, hz[-1] + half), np.arange(len(regions) + 1) - 0.5
        mesh = panel.pcolormesh(*edges, values, cmap="RdBu_r", vmin=-2, vmax=2, rasterized=True)
        logarithmic(panel, "x")
        panel.set(title=state_title(state), xlabel="Frequency (Hz)", facecolor=GREY)
    axes[0, 0].set_yticks(range(len(regions)), regions, fontsize=7)
    axes[0, 0].invert_yaxis()
    figure.colorbar(mesh, ax=axes, label="log₂ of the normalised density", shrink=0.6, extend="both")
    return Plot("tenti_spectra_regions", figure, "Each region's spectrum over its mean in all states. Grey: no data.")


@styled
def _lobe_tests(tests: pd.DataFrame) -> Plot:
    contrasts = tests.groupby(["state_a", "state_b"], sort=False)
    figure, axes = grid(1, contrasts.ngroups, 3, width_in=WIDTH_IN)
    for panel, (_, rows) in zip(axes.flat, contrasts, strict=True):
        lobes, (a, b) = sorted(set(rows["place"])), rows.iloc[0][["state_a", "state_b"]]
        chances = rows.pivot(index="place", columns="band", values="superiority").loc[lobes, list(BAND_LETTERS)]
        panel.imshow(chances.to_numpy(float), cmap="RdBu_r", vmin=-0.25, vmax=1.25, aspect="auto")
        texts = pd.DataFrame("", lobes, list(BAND_LETTERS))
        for row in rows.dropna(subset="q").to_dict("records"):
            text = f"{row['superiority']:.2f}" + "*" * (row["q"] <= ALPHA) + "†" * (row["q_patients"] <= ALPHA)
            texts.loc[row["place"], row["band"]] = text
        write_cells(panel, texts)
        panel.set_xticks(range(len(BAND_LETTERS)), BAND_LETTERS.values())
        panel.set_yticks(range(len(lobes)), lobes)
        panel.set_title(f"Chance that {state_name(a)} exceeds {state_name(b)}")
    caption = (
        "Gaussian amplitudes by band and lobe. *: Mann–Whitney over channels, as in the paper; †: Wilcoxon over "
        "patients' medians (ours). Both at q ≤ 0.05, by Benjamini–Hochberg within a panel."
    )
    return Plot("tenti_spectra_lobe_tests", figure, caption)


@styled
def _highlights(fits: pd.DataFrame, tests: pd.DataFrame) -> Plot:
    regions = tests.groupby("place", sort=False)
    figure, axes = panels(regions.ngroups, 4, 3.2)
    for panel, (region, rows) in zip(axes, regions, strict=True):
        band, states = rows["band"].iloc[0], rows[["state_a", "state_b"]].to_numpy().ravel()
        for position, state in enumerate(states):
            amplitudes = fits.loc[(fits["region"] == region) & (fits["state"] == state), f"{band}_amplitude"]
            values = np.log10(amplitudes.dropna().to_numpy(float))
            if len(set(values)) > 1:
                panel.violinplot(values, [position], showextrema=False, widths=0.8)
                panel.collections[-1].set(facecolor=colour(state), alpha=0.6)
                panel.hlines(np.median(values), position - 0.3, position + 0.3, color=INK)
            panel.plot(position + np.linspace(-0.12, 0.12, len(values)), values, ".", color=INK, markersize=3)
        lines = [
            f"{row['state_a']}–{row['state_b']}: " + ("too few" if pd.isna(row["q"]) else f"q = {row['q']:.2g}")
            for row in rows.to_dict("records")
        ]
        panel.set_xticks(range(len(states)), map(state_title, states))
        panel.set(title=str(region), xlabel="\n".join(lines), ylabel=f"log₁₀ {BAND_LETTERS[band]} amplitude (µV²/Hz)")
    caption = "A point per accepted fit, and the median (Tenti's figures 2 to 5). The six tests are corrected together."
    return Plot("tenti_spectra_highlights", figure, caption)
