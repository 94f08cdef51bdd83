"""`classify`: which state each minute of a recording or a simulation looks like. It is not a clinical tool."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosim.analysis.cleaning import mark_faults
from neurosim.analysis.state_features import BAND_HZ, FEATURE_LABELS, FS_HZ, MIN_VALID_S, MINUTE_SAMPLES, minutes
from neurosim.errors import InputError
from neurosim.io.atlas import Atlas, is_atlas
from neurosim.io.classifier_file import CLASSIFIER, read_classifier, write_classifier
from neurosim.io.provenance import digest_arrays
from neurosim.progress import Advance, silent, track
from neurosim.recording import Recording
from neurosim.report.classify import labels_page, training_page
from neurosim.stats.classifier import Classifier
from neurosim.workflows.config.base import IN_MEMORY, build, objects_among
from neurosim.workflows.config.classify import ClassifyConfig
from neurosim.workflows.output import Outcome, open_output
from neurosim.workflows.recordings.classifier_training import atlas_features, train_and_validate
from neurosim.workflows.recordings.sources import Source, input_files, open_source, signal_file
from neurosim.workflows.simulate import Simulation

_CLEANING_SHARE = 0.2
_FEW_CHANNELS = 5
# The labels that agree with each scored stage. The classifier knows no N1.
_AGREEING = {"W": ["W"], "REM": ["REM"], "N2": ["N2"], "N3": ["N3"], "NREM": ["N2", "N3"]}


@dataclass(kw_only=True, repr=False, eq=False)
class Classification(Outcome):
    """
    Attributes:
        minutes: Each minute's label and probabilities, as in `minutes.csv`; with `atlas`, as in `held_out.csv`.
        features: Each minute's features, as in `features.csv`.
        validation: The classifier's balanced accuracy and confusion matrix on other patients, and the baseline's.
    """

    minutes: pd.DataFrame
    features: pd.DataFrame
    validation: dict[str, Any]


def classify(
    input: Any = None,
    *,
    atlas: str | Path | None = None,
    hypnogram: Any = None,
    channels: Sequence[str] | None = None,
    fs_hz: float | None = None,
    variable: str | None = None,
    epoch_s: float | None = None,
    stage_codes: Mapping[Any, str] | None = None,
    offset_s: float | None = None,
    intracranial: bool | None = None,
    cleaning: Mapping[str, Any] | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Classification:
    """Label each minute as wake, REM, N2 or N3, as `neurosim classify` does. This is not a clinical tool.

    Args:
        input: The path of a recording or a simulation's folder; or a Recording, a simulation, an MNE `Raw`, or an
            array with `fs_hz`.
        atlas: In place of `input`: the atlas's folder, to train and validate the classifier anew.
        hypnogram: A score file, or one label per epoch of `epoch_s` seconds, to set the labels beside.
        seed: Decides the folds and the bootstrap of the validation.
        out: A folder for the result files.
    """
    values = dict(locals())
    given = objects_among(values, "input", "hypnogram")
    config = build(ClassifyConfig, values | dict.fromkeys(given, IN_MEMORY))
    return perform(config, signals=given.get("input"), labels=given.get("hypnogram"))


def perform(config: ClassifyConfig, *, save: bool = False, signals: Any = None, labels: Any = None) -> Classification:
    if config.atlas:
        return _retrain(Atlas(Path(config.atlas).expanduser()), config, save)
    simulated = isinstance(signals, Simulation)
    reading = config.reading(IN_MEMORY if signals is not None else str(_signal_file(config.input or "")))
    files = input_files(reading)
    source = open_source(reading, signals.recording if simulated else signals, labels)
    simulated |= Path(reading.input or "").suffix == ".nc"
    recording, warnings = _chosen_recording(source)
    classifier, validation = read_classifier()
    identity: list[Any] = [classifier]
    if config.out and IN_MEMORY in (config.input, config.hypnogram):
        identity += [[digest_arrays(recording.read(*block)) for block in recording.blocks()], recording.stages]
    with open_output("classify", config, save=save, inputs=files, identity=identity) as output:
        with track(f"Classifying {source.name}", 1) as advance:
            recording = mark_faults(recording, config.cleaning, lambda done: advance(done * _CLEANING_SHARE))
            table, features = label_minutes(recording, classifier, lambda done: advance(done * (1 - _CLEANING_SHARE)))
        if not (simulated or recording.intracranial):
            warnings.insert(
                0,
                "The recording is not known to be intracranial. The classifier has seen only human intracranial EEG, "
                "and its accuracy on any other is unknown. If it is intracranial, give intracranial=true.",
            )
        warnings = _doubts(table, features, classifier) + warnings
        name = "the simulation" if simulated else source.name
        page = labels_page(name, table, classifier, validation, warnings, simulated=simulated)
        outcome = output.finish(page, {"minutes.csv": table, "features.csv": features})
    return Classification(minutes=table, features=features, validation=validation, **outcome)


def label_minutes(
    recording: Recording, classifier: Classifier, advance: Advance = silent
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of `minutes.csv` and `features.csv`."""
    recording = recording.filtered(*BAND_HZ, FS_HZ)
    rows, scored = [], []
    for start, stop, found in minutes(recording):
        rows.append({"onset_s": start / recording.fs_hz, "duration_s": (stop - start) / recording.fs_hz, **found})
        scored.append(_scored_stage(recording, start, stop))
        advance((stop - start) / recording.n_samples)
    features = pd.DataFrame(rows).reindex(columns=["onset_s", "duration_s", "channels", *FEATURE_LABELS])
    usable = features[features["channels"] > 0]
    if usable.empty:
        raise InputError(
            f"No minute has a channel with {MIN_VALID_S} s of valid signal; the input lasts {recording.duration_s:g} s."
            " Give a minute or more that is not flat, clipped or missing."
        )
    found_p = pd.DataFrame(classifier.probabilities(usable), usable.index, classifier.states)
    distance = pd.Series(classifier.distances(usable), usable.index)
    table = features.iloc[:, :3].assign(label=found_p.idxmax(axis=1)).join(found_p.add_prefix("p_"))
    table = table.assign(label=table["label"].fillna(""), distance=distance, scored=scored)
    agrees = [
        label in _AGREEING[stage] if label and stage in _AGREEING else None
        for label, stage in zip(table["label"], scored, strict=True)
    ]
    notes = np.select(
        [table["label"] == "", table["distance"] > classifier.far],
        [f"no channel has {MIN_VALID_S} s of valid signal", "far from the training data"],
        "",
    )
    return table.assign(agrees=pd.array(agrees, "boolean"), note=notes), features


def _scored_stage(recording: Recording, start: int, stop: int) -> str:
    """The stage that fills three quarters of a minute, if one does."""
    samples: Counter[str] = Counter()
    for first, last, stage in recording.stages:
        if first < stop and last > start:
            samples[stage] += min(last, stop) - max(first, start)
    return next((stage for stage, count in samples.items() if count >= 0.75 * MINUTE_SAMPLES), "")


def _signal_file(text: str) -> Path:
    path = Path(text).expanduser()
    if is_atlas(path):
        raise InputError("The classifier was trained on the atlas. Give atlas=PATH to validate it on other patients.")
    return signal_file(path)


def _chosen_recording(source: Source) -> tuple[Recording, list[str]]:
    """The largest set of channels whose rate is high enough, and what was noticed on the way."""
    if not source.recordings:
        raise InputError(f"{source.name} holds scores or band power, not signals. Give a recording as input=.")
    chosen = next((one for one in source.recordings if one.fs_hz > 2 * BAND_HZ[1]), None)
    if chosen is None:
        raise InputError(
            f"{source.name} is sampled at {max(one.fs_hz for one in source.recordings):g} Hz, and the classifier's "
            f"features reach {BAND_HZ[1]} Hz. Give a recording sampled above {2 * BAND_HZ[1]} Hz."
        )
    others = [
        f"The channels at {one.fs_hz:g} Hz are left out; those at {chosen.fs_hz:g} Hz are used."
        for one in source.recordings
        if one is not chosen
    ]
    return chosen, [*source.notes, *chosen.notes, *others]


def _doubts(table: pd.DataFrame, features: pd.DataFrame, classifier: Classifier) -> list[str]:
    doubts, labelled, far = [], table[table["label"] != ""], table["distance"] > classifier.far
    if far.any():
        deviations = np.median(classifier.deviations(features[far]), axis=0)
        worst = int(np.abs(deviations).argmax())
        doubts.append(
            f"Far from the training data: {far.sum()} of {len(labelled)} labelled minutes, at a median distance of "
            f"{table.loc[far, 'distance'].median():.1f} SD, where 99 % of the atlas's are within {classifier.far:.1f}. "
            f"Furthest is {FEATURE_LABELS[classifier.features[worst]]}, at {deviations[worst]:+.1f} SD. "
            "Do not trust their labels, however high the probabilities."
        )
    if few := int((labelled["channels"] < _FEW_CHANNELS).sum()):
        doubts.append(
            f"Fewer than {_FEW_CHANNELS} usable channels: {few} of {len(labelled)} labelled minutes. "
            "The classifier is less accurate with so few."
        )
    return doubts


def _retrain(atlas: Atlas, config: ClassifyConfig, save: bool) -> Classification:
    with open_output("classify", config, save=save, inputs=atlas.files) as output:
        features = atlas_features(atlas)
        classifier, validation, held_out = train_and_validate(features, config.seed)
        if output.folder:
            write_classifier(output.folder.file(CLASSIFIER), classifier, validation)
        page = training_page(held_out, classifier, validation, atlas.notes)
        outcome = output.finish(page, {"held_out.csv": held_out, "features.csv": features})
    return Classification(minutes=held_out, features=features, validation=validation, **outcome)
