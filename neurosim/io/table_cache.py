"""Tables kept on disk between runs, as NumPy archives without pickle."""

import io
import json
import logging
import os
import zlib
from collections.abc import Mapping
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from neurosim.errors import InputError
from neurosim.io.folder import write_whole


def cache_folder(key: str | bool) -> Path | None:
    """`key` is a folder, True for the usual one, or False for none."""
    if key is False:
        return None
    usual = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "neurosim"
    folder = Path(usual if key is True else key).expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"The cache {folder} is a file. Give cache_dir=FOLDER, or cache=false.")
    return folder


class TableCache:
    """A damaged entry counts as missing, and a folder that cannot be written costs only time."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._writable = folder, True

    def load(self, key: str) -> dict[str, pd.DataFrame] | None:
        if self._folder is None:
            return None
        try:
            return decode_tables((self._folder / f"{key}.npz").read_bytes())
        except (OSError, ValueError, KeyError, EOFError, BadZipFile, zlib.error):
            return None

    def store(self, key: str, encoded: bytes) -> None:
        if self._folder is None or not self._writable:
            return
        try:
            write_whole(self._folder / f"{key}.npz", encoded)
        except OSError as error:
            self._writable = False
            logging.getLogger("neurosim").warning("Results are not cached (%s). Give cache_dir=FOLDER.", error)


def encode_tables(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Numbers keep every bit. A column of text is held as its distinct values and their codes."""
    arrays, layout = list[np.ndarray](), dict[str, list]()
    for name, table in tables.items():
        layout[name] = []
        for heading, column in table.items():
            values, distinct = column.to_numpy(), None
            if values.dtype.kind not in "biuf":
                values, found = pd.factorize(values, use_na_sentinel=False)
                distinct = found.tolist()
            layout[name].append([heading, len(arrays), distinct])
            arrays.append(values)
    buffer = io.BytesIO()
    text = json.dumps(layout, default=lambda number: number.item())
    np.savez_compressed(buffer, *arrays, layout=np.frombuffer(text.encode(), np.uint8))
    return buffer.getvalue()


def decode_tables(encoded: bytes) -> dict[str, pd.DataFrame]:
    with np.load(io.BytesIO(encoded), allow_pickle=False) as archive:

        def column(place: int, distinct: list | None) -> np.ndarray:
            values = archive[f"arr_{place}"]
            return values if distinct is None else np.array(distinct, object)[values]

        return {
            name: pd.DataFrame({heading: column(place, distinct) for heading, place, distinct in columns})
            for name, columns in json.loads(archive["layout"].tobytes()).items()
        }
