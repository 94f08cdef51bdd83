"""The state classifier and its validation as plain JSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from neurosim.errors import InputError
from neurosim.io.provenance import plain
from neurosim.shipped import DATA
from neurosim.stats.classifier import Classifier

CLASSIFIER = "state_classifier.json"
# Raise it when the layout or the meaning of a feature changes.
_FORMAT_VERSION = 1
_ABOUT = {
    "format_version": _FORMAT_VERSION,
    "notice": "For research. This is not a clinical tool.",
    "credit": "Derived from the MNI Open iEEG Atlas (Frauscher et al. 2018; von Ellenrieder et al. 2020), CC BY-NC 4.0",
}
_ARRAYS = ("centre", "scale", "weights", "intercepts", "state_means", "within_sd")


def write_classifier(path: Path, classifier: Classifier, validation: dict[str, Any]) -> None:
    content = plain(_ABOUT | {"validation": validation, "classifier": classifier})
    rounded = json.loads(json.dumps(content), parse_float=lambda text: float(f"{float(text):.7g}"))
    path.write_text(json.dumps(rounded, indent=1) + "\n", "utf-8")


def read_classifier(path: Path = DATA / CLASSIFIER) -> tuple[Classifier, dict[str, Any]]:
    """The classifier, and what its validation found."""
    try:
        content = json.loads(path.read_text("utf-8"))
        if content["format_version"] != _FORMAT_VERSION:
            raise ValueError(f"its format is {content['format_version']}, not {_FORMAT_VERSION}")
        stored = content["classifier"]
        return Classifier(**stored | {key: np.array(stored[key], float) for key in _ARRAYS}), content["validation"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a state classifier ({error}). Install neurosim again.") from None
