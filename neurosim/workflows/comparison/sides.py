"""One side of a comparison: where its rows come from, which of them are chosen, and how they were analysed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from neurosim.analysis.settings import SETTING_GROUPS, AnalysisSettings
from neurosim.errors import InputError
from neurosim.io.atlas_table import read_atlas_table
from neurosim.io.folder import read_manifest
from neurosim.io.provenance import digest_arrays, plain
from neurosim.io.results import LIKE_ATLAS, METRICS, SEGMENTS, check_metrics, read_metrics, read_segments
from neurosim.io.text import to_number
from neurosim.io.yaml_files import read_yaml
from neurosim.models.signal import SignalSettings
from neurosim.tables import METRIC_COLUMNS
from neurosim.workflows.config.base import suggest_key
from neurosim.workflows.config.models import MODELS
from neurosim.workflows.output import Outcome
from neurosim.workflows.simulation.plans import FILTER_KEYS

ATLAS = "atlas"
_NOT_SELECTORS = ("metric", "value", "note")


@dataclass(frozen=True)
class Side:
    """
    Attributes:
        origin: A hash of the whole table, before any rows were chosen.
        config: The configuration of the run that made the table; None if it is not known.
        inputs: The hashes of the files which that run read.
        rates_hz: The sampling rates of recordings, where they are known.
        like_atlas: The rows again, after the atlas's filter and at its rate, if the run has them.
        segments: What synchrony was measured on, as in `segments.csv`, if the run has that.
        chosen: The values that were kept, by column, as the table spells them.
    """

    name: str
    rows: pd.DataFrame
    origin: str
    config: dict[str, Any] | None = None
    inputs: frozenset[str] = frozenset()
    files: tuple[Path, ...] = ()
    rates_hz: tuple[float, ...] = ()
    like_atlas: pd.DataFrame | None = None
    segments: pd.DataFrame | None = None
    is_filtered: bool = False
    chosen: dict[str, list[str]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        return self.rows["source"].iloc[0]

    @property
    def model(self) -> str | None:
        """The model's name; None for recordings."""
        name = self.source.partition(":")[0]
        is_seeds = pd.Series(self.rows["subject"].unique()).str.fullmatch(r"seed\d+").all()
        return name or "model" if name in MODELS or is_seeds else None

    @property
    def extra_columns(self) -> list[str]:
        """`seed` is not among them, since it only repeats the subject."""
        return [column for column in self.rows if column not in (*METRIC_COLUMNS, "seed")]

    def lengths_s(self, state: str, column: str) -> pd.Series:
        """A column of `segments` for the chosen subjects in a state; empty if that is not known."""
        if self.segments is None:
            return pd.Series(dtype=float)
        rows = self.rows[self.rows["state"] == state]
        subjects = set(rows["subject"])
        if "group" in rows:
            # That is how the tables of synchrony name a subject who is in two groups.
            subjects |= set(rows["subject"] + " (" + rows["group"] + ")")
        own = self.segments[self.segments["subject"].isin(subjects)]
        lengths = own.loc[(own["source"] == self.source) & (own["state"] == state), column].astype(float)
        return lengths[lengths > 0]

    def settings(self) -> dict[str, Any]:
        """What is known of the analyses' settings and of the signal's band and rate, by dotted key."""
        known: dict[str, Any] = {}
        if self.config is not None:
            groups = {name: plain(getattr(AnalysisSettings(), name)) for name in SETTING_GROUPS}
            if self.source == ATLAS or (self.model and "signal" in self.config):
                groups["signal"] = {key: getattr(SignalSettings, key) for key in FILTER_KEYS}
            for group, defaults in groups.items():
                given = None if (group, self.source) == ("signal", ATLAS) else self.config.get(group)
                for key, default in defaults.items():
                    value = given.get(key) if isinstance(given, Mapping) else None
                    known[f"{group}.{key}"] = default if value is None else value
        if self.is_filtered:
            known |= {f"signal.{key}": getattr(SignalSettings, key) for key in FILTER_KEYS}
        elif self.rates_hz:
            known["signal.fs_hz"] = " and ".join(f"{rate:g}" for rate in self.rates_hz)
        for column in self.extra_columns:
            group, _, key = column.partition(".")
            if (group in SETTING_GROUPS or (group == "signal" and key in FILTER_KEYS)) and self.rows[column].iloc[0]:
                known[column] = self.rows[column].iloc[0]
        for key in ("avalanches.likelihood_ratios", "synchrony.group_by"):
            known.pop(key, None)
        return known


def open_side(key: str, text: str, given: object = None) -> Side:
    """`text` is a folder or the word atlas; `given` is what a Python caller passed in its place."""
    if given is None or isinstance(given, str | Path):
        if text == ATLAS:
            return _side(ATLAS, check_metrics(read_atlas_table()[0], ATLAS), config={})
        folder = Path(text).expanduser()
        try:
            return _side(folder.resolve().name, read_metrics(folder), files=(folder / METRICS,), **_history(folder))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    table = given if isinstance(given, pd.DataFrame) else getattr(given, "metrics", None)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{key} is a {type(given).__name__}, which holds no metrics. Give a folder, the word atlas, a table of "
            "metrics, or the result of analyze, sweep or validate."
        )
    rows, kept_in = check_metrics(table, key), getattr(given, "folder", None)
    if isinstance(kept_in, Path) and (kept_in / METRICS).is_file():
        return _side(kept_in.resolve().name, rows, files=(kept_in / METRICS,), **_history(kept_in))
    twin = getattr(given, "like_atlas", ())
    rates_hz = tuple(getattr(given, "sampling_rates_hz", ()))
    known = {"config": given.settings, "segments": given.tables.get("segments")} if isinstance(given, Outcome) else {}
    return _side("", rows, rates_hz=rates_hz, like_atlas=check_metrics(twin, key) if len(twin) else None, **known)


def on_equal_terms(a: Side, b: Side) -> tuple[Side, Side]:
    """Recordings at one rate are compared as they are; otherwise each as it is after the atlas's filter."""
    recorded = [side.source != ATLAS and not side.model for side in (a, b)]
    if all(recorded) and a.rates_hz == b.rates_hz and len(a.rates_hz) <= 1:
        return a, b

    def filtered(side: Side, key: str) -> Side:
        if side.like_atlas is None:
            return side
        note = f"{key} is taken at the atlas's 0.5–80 Hz and 200 Hz, from {LIKE_ATLAS}."
        return replace(side, rows=side.like_atlas, is_filtered=True, warnings=(note,))

    return filtered(a, "a"), filtered(b, "b")


def select(side: Side, key: str, selectors: Mapping[str, list[str]]) -> Side:
    """The chosen rows, which must be of one source and one point of a sweep. `key` is "a" or "b"."""
    rows = side.rows
    chosen: dict[str, list[str]] = {}
    for column, wanted in selectors.items():
        columns = [name for name in rows if name not in _NOT_SELECTORS]
        if column not in columns:
            raise InputError(f"{key}_where: {key} has no column {column} to choose by. {suggest_key(column, columns)}")
        if not wanted:
            raise InputError(f"{key}_where gives no value of {column}. Give one, or leave the column out.")
        present = list(rows[column].unique())
        chosen[column] = sorted({_spelling(value, present, key, column, chosen) for value in wanted})
        rows = rows[rows[column].isin(chosen[column])]
    side = replace(side, rows=rows, chosen=chosen)

    if len(sources := list(rows["source"].unique())) > 1:
        example = sources[-1 if key == "a" else 0]
        raise InputError(f"{key} would pool the sources {_some(sources)}. Choose one, as with {key}_source={example}.")
    mixed = [name for name in side.extra_columns if rows.groupby("state")[name].nunique().max() > 1]
    # A column that only describes each patient, such as a group, leaves them one sample of people.
    unsettled = [name for name in mixed if side.model or rows.groupby(["subject", "state"])[name].nunique().max() > 1]
    if unsettled:
        pooled = "; ".join(f"{name} ({_some(list(rows[name].unique()))})" for name in unsettled)
        kept = [name for name in chosen if name not in ("source", "state", *unsettled)]
        terms = [f"{name}:{value}" for name in kept for value in chosen[name]]
        terms += [f"{name}:{rows[name].iloc[0]}" for name in unsettled]
        example = f"{key}_where={terms[0]}" if len(terms) == 1 else f"'{key}_where=[{','.join(terms)}]'"
        raise InputError(f"{key} would pool several values of {pooled}. Choose one, as with {example}.")
    repeated = rows[rows.duplicated(["subject", "state", "region", "channel", "metric"])]
    if len(repeated):
        raise InputError(
            f"{key} has {repeated['metric'].iloc[0]} twice for one channel and state of the subject "
            f"'{repeated['subject'].iloc[0]}'. Give each recording a subject of its own."
        )
    notes = [f"{key} pools subjects of every {name}; {key}_where={name}:VALUE chooses one." for name in mixed]
    return replace(side, warnings=(*side.warnings, *notes))


def same_value(first: object, second: object) -> bool:
    """Whether two settings are equal, however they are spelled: 60 and "60.0", or True and "true"."""
    number = to_number(str(first))
    return str(first).lower() == str(second).lower() or (number is not None and number == to_number(str(second)))


def _spelling(value: str, present: list[str], key: str, column: str, chosen: Mapping[str, list[str]]) -> str:
    if value in present:
        return value
    alike = [] if column in ("subject", "channel") else [text for text in present if same_value(value, text)]
    if len(alike) != 1:
        among = f" for the chosen {', '.join(chosen)}" if chosen else ""
        raise InputError(f"{key} has no {column} {value}{among}. Choose from {_some(present)}.")
    return alike[0]


def _some(values: list[str]) -> str:
    return ", ".join(value or "''" for value in values[:20]) + (", …" if len(values) > 20 else "")


def _side(name: str, rows: pd.DataFrame, **facts: Any) -> Side:
    return Side(name, rows, digest_arrays(pd.util.hash_pandas_object(rows, index=False).to_numpy()), **facts)


def _history(folder: Path) -> dict[str, Any]:
    manifest = read_manifest(folder)
    inputs = manifest.get("inputs")
    config = _config(folder)
    # The analysis of a simulation leaves the signal's settings in that simulation's folder.
    if config and isinstance(config.get("input"), str) and (earlier := _config(Path(config["input"]))):
        config |= {"signal": earlier.get("signal")}
    return {
        "config": config,
        "inputs": frozenset(map(str, inputs.values()) if isinstance(inputs, Mapping) else ()),
        "rates_hz": tuple(manifest.get("sampling_rates_hz", ())),
        "segments": read_segments(folder) if SEGMENTS in manifest.get("files", ()) else None,
        "like_atlas": read_metrics(folder, LIKE_ATLAS) if LIKE_ATLAS in manifest.get("files", ()) else None,
    }


def _config(folder: Path) -> dict[str, Any] | None:
    return read_yaml(folder / "config.yaml") if (folder / "config.yaml").is_file() else None
