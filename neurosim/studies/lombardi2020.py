"""Lombardi et al. 2020, J. Neurosci.: θ and δ bursts in control and VLPO-lesioned rats.

The rats' recordings are not public. The model is built from the published values, so what it gives back tests none
of them. Only the claim about the model itself, that of random pairing, gets a verdict.
"""

import numpy as np
import pandas as pd

from neurosim.models.bursts.durations import draw
from neurosim.models.bursts.parameters import PAPER_FITS, BurstParameters
from neurosim.stats.animals import compare_animals
from neurosim.stats.duration_laws import fit_weibull
from neurosim.studies.claims import Evidence, Measurement, NotTestable, by_name
from neurosim.tables import subject_means

# Figures 14 and 15: Δ is five windows of 2 s.
WINDOW_S, COARSE_GRAIN = 2.0, 5
# Five times the paper's six rats of 48 h, so that a shape's sampling error is small beside the rule's 5 %.
SIMULATED_S = 5 * 6 * 48 * 3600.0
PAIRINGS = {"model": "rank", "random pairing": "random"}
_TAIL = 10
TESTED_METRICS = (
    *("theta_burst_exponent", "delta_burst_shape", "delta_burst_scale_s"),
    *("theta_burst_dfa", "delta_burst_dfa", "burst_coupling", "burst_coupling_reverse"),
)


def group_tests(metrics: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """The paper's comparisons, as in `burst_tests.csv`. An animal's channels are averaged first."""
    rows = metrics[metrics["metric"].isin(TESTED_METRICS)]
    rows = rows.assign(group=rows["group"].replace("", "no group") if "group" in rows else "all animals")
    if rows["subject"].nunique() < 2:
        return compare_animals(pd.DataFrame(), [])
    return compare_animals(subject_means(rows, ["group", "subject", "state"]), TESTED_METRICS, seed)


def simulate_coarse_bursts(seed: int) -> dict[tuple[str, str, str], np.ndarray]:
    """The durations of figure 15 in units of Δ, by group of rats, pairing and kind of burst."""
    found = {}
    for group in PAPER_FITS:
        for name, pairing in PAIRINGS.items():
            parameters = BurstParameters(group=group, pairing=pairing, window_s=WINDOW_S, coarse_grain=COARSE_GRAIN)
            is_theta = draw(parameters, SIMULATED_S, seed).ratio > 1
            # The runs at the two ends are cut short, and are left out.
            starts = np.flatnonzero(np.diff(is_theta)) + 1
            lengths, kinds = np.diff(starts), is_theta[starts[:-1]]
            found[group, name, "theta"], found[group, name, "delta"] = lengths[kinds], lengths[~kinds]
    return found


def random_pairing(evidence: Evidence, group: str, kind: str) -> Measurement:
    """An exponential law is a Weibull law of shape 1. The tail is given too, since a Weibull law may fit badly."""
    if (group, "random pairing", kind) not in evidence.coarse_bursts:
        raise NotTestable("the model was not run", "simulation")
    random, coupled = (evidence.coarse_bursts[group, name, kind] for name in ("random pairing", "model"))
    fit, exponential_tail = fit_weibull(np.bincount(random)), (1 - 1 / random.mean()) ** (_TAIL - 1)
    text = (
        f"shape {fit.shape:.3f} (standard error {fit.shape * fit.log_shape_error:.3f}); "
        f"{np.mean(random >= _TAIL):.2%} last {_TAIL} Δ or more, against {exponential_tail:.2%} for an exponential of "
        f"that mean. With anti-correlation: {fit_weibull(np.bincount(coupled)).shape:.3f} and "
        f"{np.mean(coupled >= _TAIL):.2%}"
    )
    settings = f"{SIMULATED_S / 3600:,.0f} h, Δ = {COARSE_GRAIN} windows of {WINDOW_S:g} s"
    data = f"simulation: {len(random):,} bursts in {settings}"
    return Measurement(data, text, fit.shape)


def random_pairing_finding(evidence: Evidence) -> str:
    def shapes(pairing: str) -> str:
        theta, delta = (
            fit_weibull(np.bincount(evidence.coarse_bursts["control", pairing, kind])).shape
            for kind in ("theta", "delta")
        )
        return f"{theta:.2f} for θ and {delta:.2f} for δ"

    return (
        "Lombardi et al. say that random pairing makes coarse-grained durations exponential, which is a Weibull shape "
        f"of 1. Simulated with their control rats' fits, it is {shapes('random pairing')}; with anti-correlated "
        f"pairing, {shapes('model')}."
    )


def needs_rats(evidence: Evidence, metric: str = "", period: str = "") -> Measurement:
    """Other animals cannot decide a claim about these rats, so their value is only shown."""
    rows = evidence.animals
    rows = rows[(rows["metric"] == metric) & (rows["state"] == period)].dropna(subset="value")
    beside = [
        f"{animals.mean():.3g} ({f'{group}, ' if group else ''}n = {len(animals)})"
        for group, own in rows.assign(group=rows.get("group", "")).groupby("group", sort=False)
        for animals in [own.groupby("subject")["value"].mean()]
    ]
    shown = f". For comparison only, your animals' mean: {', '.join(beside)}" if beside else ""
    raise NotTestable(f"needs the paper's rats, whose recordings are not public{shown}", "none")


MEASURES = by_name(random_pairing, needs_rats)
