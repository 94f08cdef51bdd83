"""What one recording gave, and its form on disk while a cohort is under way."""

import gzip
import json
import zlib
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from neurosim.io.yaml_files import FORMAT_VERSION
from neurosim.tables import BURST_COLUMNS, Results


@dataclass
class Reading:
    """
    Attributes:
        understood: The recording's channels, gaps, stages and rejected time, as plain values.
        like_atlas: The metrics again, after the atlas's filter and at its rate; no rows if that was not done.
        bursts: Each θ and δ burst, as in `bursts.csv`.
        matrix_bytes: By state, the size of the file of matrices. They are too large to be stored with the rest.
    """

    results: Results
    understood: dict[str, Any]
    like_atlas: pd.DataFrame
    bursts: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=BURST_COLUMNS))
    matrix_bytes: dict[str, int] = field(default_factory=dict)


def encode_reading(reading: Reading) -> bytes:
    results = reading.results
    tables = [results.metrics, results.curves, results.epochs, reading.like_atlas, reading.bursts, results.ratios]
    content = {
        "format_version": FORMAT_VERSION,
        "tables": [table.to_dict("list") for table in tables],
        "synchrony": {name: table.to_dict("list") for name, table in results.synchrony.items()},
        "matrix_bytes": reading.matrix_bytes,
        "warnings": results.warnings,
        "understood": reading.understood,
    }
    return gzip.compress(json.dumps(content).encode(), compresslevel=3, mtime=0)


def decode_reading(data: bytes) -> Reading | None:
    """None if the data are damaged or of another format."""
    try:
        content = json.loads(gzip.decompress(data))
        if content["format_version"] != FORMAT_VERSION:
            return None
        metrics, curves, epochs, like_atlas, bursts, ratios = map(pd.DataFrame, content["tables"])
        synchrony = {name: pd.DataFrame(table) for name, table in content["synchrony"].items()}
        return Reading(
            Results(metrics, curves, content["warnings"], epochs, ratios=ratios, synchrony=synchrony),
            content["understood"],
            like_atlas,
            bursts,
            content["matrix_bytes"],
        )
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError):
        return None
