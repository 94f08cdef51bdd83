"""One point's results as a file: JSON, which keeps every bit of a number, in gzip, whose checksum shows damage."""

import gzip
import json
import zlib

import pandas as pd

from neurosim.io.yaml_files import FORMAT_VERSION
from neurosim.tables import Results


def encode_point(key: str, results: Results | None, failure: str) -> bytes:
    content: dict[str, object] = {"format_version": FORMAT_VERSION, "key": key, "failure": failure, "results": None}
    if results is not None:
        tables = {"metrics": results.metrics.to_dict("list"), "curves": results.curves.to_dict("list")}
        content["results"] = {**tables, "warnings": results.warnings}
    return gzip.compress(json.dumps(content).encode(), compresslevel=6, mtime=0)


def decode_point(key: str, data: bytes) -> tuple[Results | None, str] | None:
    """The results and the failure; None if the data are damaged, of another format or of another point."""
    try:
        content = json.loads(gzip.decompress(data))
        if (content["format_version"], content["key"]) != (FORMAT_VERSION, key):
            return None
        if (found := content["results"]) is None:
            return None, content["failure"]
        return Results(pd.DataFrame(found["metrics"]), pd.DataFrame(found["curves"]), found["warnings"]), ""
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError):
        return None
