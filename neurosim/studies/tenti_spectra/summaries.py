"""The study's tables: mean spectra by place, and tests of the Gaussians' amplitudes between states."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from neurosim.analysis.gaussians import MIN_R2
from neurosim.analysis.spectrum import BANDS
from neurosim.stats.corrections import benjamini_hochberg
from neurosim.stats.signs import wilcoxon_p
from neurosim.studies.by_patient import possible_tables
from neurosim.studies.claims import Evidence, NotTestable
from neurosim.studies.tenti_spectra.extraction import ACCEPTED, DENSITY, FITS, HZ
from neurosim.vocabulary import in_words, ordered_states

ALPHA, MIN_CHANNELS = 0.05, 3
CONTRASTS = (("W", "REM"), ("N2", "N3"))
# The tests of figures 2 to 5, which are corrected as one family.
HIGHLIGHTS = (
    ("Calcarine cortex", "alpha", "W", "REM"),
    ("Medial frontal cortex", "delta", "N2", "N3"),
    *((region, "delta", *states) for region in ("Amygdala", "Hippocampus") for states in CONTRASTS),
)


def _located(evidence: Evidence, name: str) -> pd.DataFrame:
    """A table of `extract` with each channel's region and lobe."""
    table = evidence.tables.get(name)
    if table is None or table.empty:
        raise NotTestable("needs the raw signals; give atlas=PATH")
    places = evidence.channels.reindex(columns=["subject", "channel", "region", "lobe"]).astype(object)
    located = table.merge(places.drop_duplicates(["subject", "channel"]), "left", ["subject", "channel"])
    for key in ("region", "lobe"):
        located[key] = located[key].where(located[key].notna() & (located[key] != "unassigned"), "")
    return located


def density_table(evidence: Evidence) -> pd.DataFrame:
    """A row per channel and state, and a column per frequency in Hz."""
    table = _located(evidence, DENSITY).set_index(["state", "subject", "lobe", "region"])
    table = table.filter(regex=f"^{HZ}").rename(columns=lambda name: float(name.removeprefix(HZ))).dropna()
    if table.empty:
        raise NotTestable("no channel has a known unit and 3 s without a gap")
    return table


def _spectra(evidence: Evidence, by: str = "") -> pd.DataFrame:
    """Mean spectra, and the same over the mean of the place's epochs of all states, at each frequency."""
    densities, curves = density_table(evidence), []
    for place, here in densities.groupby(by) if by else [("all", densities)]:
        pooled = here.mean().to_numpy()
        for state, rows in here.groupby("state") if place else ():
            mean = rows.mean().to_numpy()
            curve = {"frequency_hz": rows.columns, "density_uv2_per_hz": mean, "normalised": mean / pooled}
            curves.append(pd.DataFrame({"place": place, "state": state, "channels": len(rows), **curve}))
    return pd.concat(curves, ignore_index=True) if curves else pd.DataFrame()


def ratios_over_patients(ratios: pd.Series) -> tuple[int, int, float]:
    """How many patients have a ratio, in how many it exceeds 1, and Wilcoxon's p of the log ratios."""
    logs = np.log(ratios.dropna().to_numpy(float))
    return len(logs), int((logs > 0).sum()), wilcoxon_p(logs)


def _tests(fits: pd.DataFrame, place: str, bands: Sequence[str], states: Sequence[str]) -> list[dict[str, Any]]:
    """A row per band. `superiority` is the chance that a channel in state a has a larger amplitude than one in b."""
    sides = [fits[fits["state"] == state] for state in states]
    a, b = (side[[f"{band}_amplitude" for band in bands]] for side in sides)
    about = {"place": place, "state_a": states[0], "state_b": states[1], "n_a": len(a), "n_b": len(b)}
    if min(len(a), len(b)) < MIN_CHANNELS:
        return [about | {"band": band} for band in bands]
    absolute = mannwhitneyu(a.to_numpy(), b.to_numpy())
    relative = mannwhitneyu(*(side[a.columns].to_numpy() / side[["total_power_uv2"]].to_numpy() for side in sides))
    ratios = a.groupby(sides[0]["subject"]).median() / b.groupby(sides[1]["subject"]).median()
    patients, larger, p_patients = zip(*(ratios_over_patients(ratios[column]) for column in ratios), strict=True)
    columns = {
        "band": bands,
        "median_a": np.median(a, axis=0),
        "median_b": np.median(b, axis=0),
        "superiority": absolute.statistic / (len(a) * len(b)),
        "p": absolute.pvalue,
        "patients": patients,
        "patients_a_larger": larger,
        "p_patients": p_patients,
        "superiority_relative": relative.statistic / (len(a) * len(b)),
        "p_relative": relative.pvalue,
    }
    return [about | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _corrected(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The tests as one family, with q as by Benjamini and Hochberg (1995). Those that could not be made are NaN."""
    columns = "place band state_a state_b n_a n_b median_a median_b superiority p q patients patients_a_larger"
    columns += " p_patients q_patients superiority_relative p_relative q_relative"
    table = pd.DataFrame(rows, columns=columns.split())
    for kind in ("", "_patients", "_relative"):
        table[f"q{kind}"] = benjamini_hochberg(table[f"p{kind}"])
    return table


def _accepted(evidence: Evidence) -> pd.DataFrame:
    fits = _located(evidence, FITS)
    if not (fits["outcome"] == ACCEPTED).any():
        raise NotTestable(f"no Gaussian fit was accepted ({in_words(sorted(set(fits['outcome'])))})")
    return fits[fits["outcome"] == ACCEPTED]


def family_of_tests(evidence: Evidence, by: str, states: Sequence[str]) -> pd.DataFrame:
    """One contrast of states, in every band and every lobe or region."""
    places = _accepted(evidence).groupby(by)
    return _corrected([row for place, fits in places if place for row in _tests(fits, str(place), list(BANDS), states)])


def _both_families(evidence: Evidence, by: str) -> pd.DataFrame:
    return pd.concat([family_of_tests(evidence, by, states) for states in CONTRASTS], ignore_index=True)


def highlight_tests(evidence: Evidence) -> pd.DataFrame:
    fits = _accepted(evidence)
    rows = [_tests(fits[fits["region"] == region], region, [band], states)[0] for region, band, *states in HIGHLIGHTS]
    return _corrected(rows)


def _fit_counts(evidence: Evidence) -> pd.DataFrame:
    fits = _located(evidence, FITS)
    groups = [(state, fits[fits["state"] == state]) for state in ordered_states(set(fits["state"]))]
    return pd.DataFrame(
        {
            "state": state,
            "channels": len(rows),
            "accepted": (rows["outcome"] == ACCEPTED).sum(),
            "low_r2": (rows["outcome"] == "low R²").sum(),
            "not_converged": (rows["outcome"] == "not converged").sum(),
            "no_spectrum": rows["outcome"].isin(["no unit", "no spectrum"]).sum(),
            "share_accepted": (rows["outcome"] == ACCEPTED).mean(),
            "median_r2": rows["r2"].dropna().median(),
            "share_by_linear_r2": (rows["r2_linear"] >= MIN_R2).mean(),
        }
        for state, rows in [*groups, ("all", fits)]
    )


def coverage_table(evidence: Evidence) -> pd.DataFrame:
    counts = _located(evidence, FITS).groupby(["lobe", "region", "state"]).size().unstack("state", fill_value=0)
    return counts[ordered_states(set(counts.columns))].rename_axis(columns=None).reset_index()


def summarise(evidence: Evidence) -> dict[str, pd.DataFrame]:
    """The result tables that the data allow. Amplitudes are in µV²/Hz."""
    makers: dict[str, Callable[[Evidence], pd.DataFrame]] = {
        "tenti_spectra_coverage": coverage_table,
        "tenti_spectra_global": _spectra,
        "tenti_spectra_lobes": partial(_spectra, by="lobe"),
        "tenti_spectra_regions": partial(_spectra, by="region"),
        "tenti_spectra_gaussians": partial(_located, name=FITS),
        "tenti_spectra_fit_counts": _fit_counts,
        "tenti_spectra_lobe_tests": partial(_both_families, by="lobe"),
        "tenti_spectra_region_tests": partial(_both_families, by="region"),
        "tenti_spectra_highlights": highlight_tests,
    }
    return possible_tables(evidence, makers)
