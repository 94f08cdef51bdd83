"""What would make a cohort's synchrony differ by method alone: unequal lengths, and unlike references."""

from collections.abc import Mapping

import pandas as pd

from neurosim.vocabulary import some, state_name

# Chance goes as 1 / √length, so this lets it differ by 5 %.
_EQUAL_LENGTH = 0.9
_KEYS = ["subject", "state", "frequency_hz"]


def short_states(segments: pd.DataFrame | None) -> dict[tuple[str, str], str]:
    """Why a subject's state is not compared with its others."""
    if segments is None:
        return {}
    used_s = segments.astype({"used_s": float}).groupby(["subject", "state"])["used_s"].mean()
    longest_s = used_s.groupby("subject").max()
    return {
        (subject, state): f"{seconds:.0f} s of {state_name(state)} is under {_EQUAL_LENGTH:.0%} of the subject's "
        f"longest state ({longest_s[subject]:.0f} s), so it is not compared with other states."
        for (subject, state), seconds in used_s.items()
        if seconds < _EQUAL_LENGTH * longest_s[subject]
    }


def unequal_lengths(lengths: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """Where gaps leave too little for a test between `states`, or between `zones`: subject, state and frequency.

    A gap costs a wavelet's length on each side, so low frequencies are hit first.
    """
    if lengths is None:
        return dict.fromkeys(["states", "zones"], pd.DataFrame(columns=_KEYS))
    zones = lengths.set_index(_KEYS)[["length_s", "epileptogenic_length_s"]].astype(float).groupby(_KEYS).mean()
    longest_s = zones["length_s"].groupby(["subject", "frequency_hz"]).transform("max")
    short = {
        "states": zones["length_s"] < _EQUAL_LENGTH * longest_s,
        "zones": zones.min(axis=1) < _EQUAL_LENGTH * zones.max(axis=1),
    }
    return {between: zones.index[chosen].to_frame(index=False) for between, chosen in short.items()}


def without(plv: pd.DataFrame | None, places: pd.DataFrame) -> pd.DataFrame | None:
    """The table without the rows that `unequal_lengths` names."""
    return None if plv is None else plv[~plv.set_index(_KEYS).index.isin(places.set_index(_KEYS).index)]


def reasons_left_out(given: Mapping[str, pd.DataFrame]) -> list[tuple[str, str, str]]:
    """The subject, the state and the reason, for all that the tests leave out."""
    short = short_states(given.get("segments"))
    reasons = [(*key, why) for key, why in short.items()]
    for between, places in unequal_lengths(given.get("plv_lengths")).items():
        other = "the subject's longest state" if between == "states" else "the other zone"
        for (subject, state), own in places.groupby(["subject", "state"])["frequency_hz"]:
            if between == "zones" or (subject, state) not in short:
                span = "–".join(dict.fromkeys(f"{hz:.3g}" for hz in (own.min(), own.max())))
                why = f"At {span} Hz, gaps leave pairs under {_EQUAL_LENGTH:.0%} of the time of {other}"
                reasons.append((str(subject), str(state), f"{why}, so PLV is not compared between {between} there."))
    return reasons


def cohort_warnings(given: Mapping[str, pd.DataFrame]) -> list[str]:
    if "segments" not in given:
        return []
    warnings = []
    if subjects := list(dict.fromkeys(subject for subject, _, _ in reasons_left_out(given))):
        warnings.append(
            f"Unequal lengths give unequal chance levels, so the tests of synchrony leave out parts of "
            f"{some(subjects)}. left_out.csv says which."
        )
    measured = given["segments"][given["segments"]["pairs"].astype(float) > 0]
    if len(by_reference := measured.groupby("reference")["subject"].unique()) > 1:
        each = "; ".join(f"{reference} in {some(list(own))}" for reference, own in by_reference.items())
        warnings.append(
            f"Synchrony was measured with different references ({each}). PLV depends strongly on the reference, so do "
            "not trust means or tests across them. Give every recording its contacts, or synchrony.reference=bipolar."
        )
    return warnings
