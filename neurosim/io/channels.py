"""Which of a file's channels are brain signals."""

import re
from collections.abc import Sequence

from neurosim.checks import suggest
from neurosim.errors import InputError

# Each matches at the start of a word of the label.
_OTHER_SIGNALS = {
    "EMG": r"[a-z]?emg|chin|submental|leg\b|tib",
    "EOG": r"[a-z]?eog|^[lr]oc\b(?!\W*\d)|^e[12]\W+[ma][12]$",
    "ECG": r"e[ck]g",
    "trigger": r"trig|status|sti\b|stim|mark|mkr|event|ttl|sync|photic|^dc\s*\d+$",
    "not a brain signal": r"resp|airflow|flow\b|nasal|thorax|thor\b|chest|abdo|abd\b|snore|s[ap]o2|osat|pleth"
    r"|pulse|temp(erature)?$|temp (rectal|body)|position|activity|accel|^(hr|pr)$",
}


def kind_of(label: str) -> str:
    """What other signal the label names; empty if it could be EEG."""
    words = label.lower().replace("_", " ")
    if words.startswith("eeg") and not re.search(r"e[mock]g", words):
        return ""
    return next((kind for kind, pattern in _OTHER_SIGNALS.items() if re.search(rf"\b({pattern})", words)), "")


def choose_channels(
    names: Sequence[str], kinds: Sequence[str], wanted: Sequence[str] | None, file: str
) -> tuple[list[int], list[str]]:
    """The rows to analyse, and a note on the others. Without `wanted`, those that have no other `kind`."""
    if wanted is not None:
        for name in wanted:
            if name not in names:
                raise InputError(f"{file} has no channel {name}. {suggest(name, names)}")
        return [row for row, name in enumerate(names) if name in wanted], []
    rows = [row for row, kind in enumerate(kinds) if not kind]
    others = ", ".join(f"{name} ({kind})" for name, kind in zip(names, kinds, strict=True) if kind)
    if not rows:
        remedy = f"It has {others}. Name those to analyse with channels=[…]." if others else "It holds no signals."
        raise InputError(f"{file} has no channel that looks like EEG. {remedy}")
    return rows, [f"{file}: left out {others}. channels=[…] chooses otherwise."] if others else []
