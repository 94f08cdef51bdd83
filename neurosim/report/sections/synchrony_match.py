"""A model's synchrony and coupling beside the atlas's. Each side is the result of `group_tables`."""

from collections.abc import Mapping

import pandas as pd

from neurosim.report.figures.comodulograms import BLANK_CELLS, comodulograms_beside
from neurosim.report.figures.synchrony_spectra import spectra_beside
from neurosim.report.page import Part, Plot, Section
from neurosim.report.sections.synchrony_findings import cell, in_state, largest, select
from neurosim.report.words import capitalised

_Tables = Mapping[str, pd.DataFrame]

_CAVEAT = (
    "The model's channels are brain regions, and the atlas's are electrodes at other places and distances, so levels "
    "compare only roughly. The chance level of PLV, and the size of nPAC, also depend on the length of the signals."
)


def match_section(recorded: _Tables, model: _Tables, model_name: str) -> Section:
    names = ("Atlas", capitalised(model_name))
    parts: list[Part] = []
    ours, theirs = (select(side, "plv_spectra", zone="other") for side in (recorded, model))
    if len(ours) and len(theirs):
        caption = "The atlas in colour and the model dashed, each with its chance level and any 95 % interval."
        parts.append(Plot("plv_beside_atlas", spectra_beside(ours, theirs, names), caption))
    ours, theirs = (select(side, "pac_means", zone="other") for side in (recorded, model))
    if len(ours) and len(theirs):
        caption = f"The two rows have colour scales of their own. {BLANK_CELLS}"
        parts.append(Plot("pac_beside_atlas", comodulograms_beside(ours, theirs, names), caption))
    opening = _CAVEAT if parts else "Synchrony could not be measured on both sides. It needs at least two channels."
    return Section("Synchrony and coupling, model and atlas", [opening, *parts], _findings(recorded, model))


def _findings(recorded: _Tables, model: _Tables) -> list[str]:
    """One sentence on synchrony and one on coupling, over the states and frequencies that both sides have."""
    sentences = []
    both = _common(recorded, model, "plv_spectra", ["frequency_hz"], measure="plv")
    if len(both):
        atlas, own = both["mean"] - both["chance"], both["mean_model"] - both["chance_model"]
        top = largest(both.assign(atlas=atlas, own=own), (own - atlas).abs())
        sentences.append(
            f"Averaged over states and frequencies, PLV minus chance is {own.mean():.3f} in the model and "
            f"{atlas.mean():.3f} in the atlas. They are furthest apart{in_state(top['state'])} at "
            f"{top['frequency_hz']:.3g} Hz: {top['own']:.3f} against {top['atlas']:.3f}."
        )
    both = _common(recorded, model, "pac_means", ["phase_hz", "amplitude_hz"])
    if len(both):
        top, peak = largest(both, both["mean"]), largest(both, both["mean_model"])
        sentences.append(
            f"The atlas's coupling is highest{in_state(top['state'])}, {cell(top)}: nPAC is {top['mean']:.2f}, and "
            f"{top['mean_model']:.2f} in the model."
            + (
                " The model's is highest there too."
                if top.name == peak.name
                else f" The model's is highest{in_state(peak['state'])}, {cell(peak)} ({peak['mean_model']:.2f})."
            )
        )
    return sentences


def _common(recorded: _Tables, model: _Tables, name: str, keys: list[str], **values: str) -> pd.DataFrame:
    first, second = (select(side, name, zone="other", **values) for side in (recorded, model))
    if first.empty or second.empty:
        return pd.DataFrame()
    return first.merge(second, on=["state", *keys], suffixes=("", "_model")).dropna(subset=["mean", "mean_model"])
