"""The measures that the claims file names."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from neurosim.studies.claims import Evidence, Measurement, NotTestable, by_name
from neurosim.studies.regions import REGIONS
from neurosim.studies.tenti_spectra.summaries import (
    ALPHA,
    CONTRASTS,
    MIN_CHANNELS,
    coverage_table,
    density_table,
    family_of_tests,
    highlight_tests,
    ratios_over_patients,
)
from neurosim.vocabulary import STATES, in_words


def _need_states(densities: pd.DataFrame, states: Sequence[str]) -> None:
    if missing := [state for state in states if state not in densities.index.unique("state")]:
        raise NotTestable(f"there is no spectrum of {in_words(missing)}")


def region_count(evidence: Evidence) -> Measurement:
    regions = set(coverage_table(evidence)["region"]) - {""}
    if missing := sorted(set(REGIONS) - regions):
        raise NotTestable(f"{len(missing)} of the atlas's regions have no channel, such as {missing[0]}")
    return Measurement(evidence.atlas_name, str(len(regions)), len(regions))


def power_order(
    evidence: Evidence, range_hz: list[float], higher: list[str], lower: list[str], factor: float = 1
) -> Measurement:
    """Whether each `higher` state's grand average over the half-open range exceeds `factor` times each `lower`'s."""
    densities = density_table(evidence)
    _need_states(densities, higher + lower)
    power = densities.loc[:, (densities.columns >= range_hz[0]) & (densities.columns < range_hz[1])].mean(axis=1)
    means, patients = power.groupby("state").mean(), power.groupby(["subject", "state"]).mean().unstack("state")
    above, below = min(product(higher, lower), key=lambda pair: means[pair[0]] / means[pair[1]])
    ratio = means[above] / means[below]
    text = ", ".join(f"{state} {means[state]:.4g}" for state in higher + lower)
    text += f" µV²/Hz; {above}/{below} = {ratio:.3g}. Patients: "
    count, larger, p = ratios_over_patients(patients[above] / patients[below] / factor)
    text += f"ratio above {factor:g} in {larger} of {count}" + ("" if np.isnan(p) else f", p = {p:.2g}")
    epochs = power.index.get_level_values("state").isin(higher + lower).sum()
    return Measurement(f"{evidence.atlas_name}: {epochs} epochs", text, direction_holds=bool(ratio > factor))


def spindle_peak(evidence: Evidence, state: str) -> Measurement:
    """The most prominent peak of the normalised grand average between 8 and 20 Hz."""
    densities = density_table(evidence)
    _need_states(densities, STATES)
    rows = densities[densities.index.get_level_values("state") == state]
    curve = rows.mean() / densities.mean()
    curve = curve[(curve.index >= 8) & (curve.index <= 20)]
    peaks, shape = find_peaks(curve.to_numpy(), prominence=0)
    data = f"{evidence.atlas_name}: {len(rows)} channels"
    if not len(peaks):
        return Measurement(data, "no peak between 8 and 20 Hz", np.inf)
    peak_hz = float(curve.index[peaks[shape["prominences"].argmax()]])
    return Measurement(data, f"{peak_hz:.1f} Hz", peak_hz)


def _judged(evidence: Evidence, tests: pd.DataFrame, higher: str) -> Measurement:
    """All the tests must reject, and if the paper names the `higher` state, in its direction."""
    texts, directions = [], []
    for row in tests.to_dict("records"):
        a, b = row["state_a"], row["state_b"]
        if pd.isna(row["q"]):
            raise NotTestable(
                f"{row['place']} has {row['n_a']} accepted fits in {a} and {row['n_b']} in {b}; "
                f"a test needs {MIN_CHANNELS} of each"
            )
        directions.append(not higher or higher == (a if row["superiority"] > 0.5 else b))
        over_patients = "too few to test" if pd.isna(row["q_patients"]) else f"q = {row['q_patients']:.2g}"
        texts.append(
            f"{row['place']}: medians {a} {row['median_a']:.3g}, {b} {row['median_b']:.3g} µV²/Hz, q = {row['q']:.2g}. "
            f"Patients: {a} larger in {row['patients_a_larger']:.0f} of {row['patients']:.0f}, {over_patients}. "
            f"Over total power: {a if row['superiority_relative'] > 0.5 else b} larger, q = {row['q_relative']:.2g}"
        )
    data = f"{evidence.atlas_name}: {tests['n_a'].sum()} and {tests['n_b'].sum()} channels"
    return Measurement(data, "; ".join(texts), direction_holds=all(directions), p=tests["q"].max())


def lobe_difference(evidence: Evidence, lobe: str, band: str, states: list[str]) -> Measurement:
    """A difference in either direction. "frontal" stands for both frontal lobes."""
    tests = family_of_tests(evidence, "lobe", states)
    tests = tests[np.array([lobe in place.lower() for place in tests["place"]], bool) & (tests["band"] == band)]
    if tests.empty:
        raise NotTestable(f"no channel of the {lobe} lobe has an accepted fit")
    return _judged(evidence, tests, "")


def region_difference(evidence: Evidence, region: str, states: list[str], higher: str = "") -> Measurement:
    tests = highlight_tests(evidence)
    return _judged(evidence, tests[(tests["place"] == region) & (tests["state_a"] == states[0])], higher)


def wider_in_nrem(evidence: Evidence) -> Measurement:
    """Whether more pairs of band and lobe differ between N2 and N3 than between wake and REM."""
    wake, nrem = (family_of_tests(evidence, "lobe", states) for states in CONTRASTS)
    both = wake["q"].notna() & nrem["q"].notna()
    if not both.any():
        raise NotTestable(f"no lobe has {MIN_CHANNELS} accepted fits in each of the four states")
    in_wake, in_nrem = ((tests.loc[both, ["q", "q_patients", "q_relative"]] <= ALPHA).sum() for tests in (wake, nrem))
    text = f"N2–N3 {in_nrem['q']}, W–REM {in_wake['q']}. Patients: {in_nrem['q_patients']} and {in_wake['q_patients']}"
    text += f". Over total power: {in_nrem['q_relative']} and {in_wake['q_relative']}"
    data = f"{evidence.atlas_name}: {both.sum()} pairs of band and lobe"
    return Measurement(data, text, direction_holds=bool(in_nrem["q"] > in_wake["q"]))


MEASURES = by_name(region_count, power_order, spindle_peak, lobe_difference, region_difference, wider_in_nrem)
