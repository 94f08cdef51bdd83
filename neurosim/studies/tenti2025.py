"""Tenti et al. 2025, Front. Comput. Neurosci. 19:1618191: spectra, avalanches and DFA in the atlas."""

import pandas as pd

from neurosim.studies.claims import Evidence, Measure, Measurement, NotTestable, paired_order
from neurosim.tables import subject_means


def _by_state(metrics: pd.DataFrame, metric: str) -> pd.DataFrame:
    means = subject_means(metrics[metrics["metric"].isin([metric, "channel_count"])], ["subject", "state"])
    if metric not in means:
        raise NotTestable(f"no patient has {metric}")
    return means[metric].unstack("state")


def patient_mean(evidence: Evidence, metric: str, state: str) -> Measurement:
    values = _by_state(evidence.atlas, metric).reindex(columns=[state])[state].dropna()
    if values.empty:
        raise NotTestable(f"no patient has enough channels in {state}")
    return Measurement(f"{evidence.atlas_name}: {len(values)} patients", f"{values.mean():.3f}", values.mean())


def state_order(evidence: Evidence, metric: str, descending: list[str]) -> Measurement:
    values = _by_state(evidence.atlas, metric)
    return paired_order(
        values, descending, f"{evidence.atlas_name}: {len(values)} patients, each the mean of its channels"
    )


MEASURES: dict[str, Measure] = {"patient_mean": patient_mean, "state_order": state_order}
