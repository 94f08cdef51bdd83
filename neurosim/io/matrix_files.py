"""The matrices of synchrony and coupling, as one netCDF file per subject and state."""

import io
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from neurosim.io.folder import RunFolder
from neurosim.io.format_version import FORMAT_VERSION, check_format_version

if TYPE_CHECKING:
    import xarray as xr

_NAME_LENGTH = 50


def encode_matrices(matrices: "xr.Dataset") -> bytes:
    from xarray.backends import H5NetCDFStore

    buffer = io.BytesIO()
    # In a Dask worker, `to_netcdf` would ask the scheduler for a lock on the buffer, and fail.
    with H5NetCDFStore.open(buffer, mode="w", lock=False) as store:
        matrices.assign_attrs(format_version=FORMAT_VERSION).dump_to_store(store)
    return buffer.getvalue()


class Matrices(Mapping[tuple[str, str], "xr.Dataset"]):
    """By subject and state. Each is read when it is asked for."""

    def __init__(self, stored: Mapping[tuple[str, str], bytes | Path]) -> None:
        self._stored = stored

    def __getitem__(self, key: tuple[str, str]) -> "xr.Dataset":
        import xarray as xr

        stored = self._stored[key]
        matrices = xr.load_dataset(io.BytesIO(stored) if isinstance(stored, bytes) else stored, engine="h5netcdf")
        check_format_version(matrices.attrs.get("format_version"), stored)
        return matrices

    def __contains__(self, key: object) -> bool:
        return key in self._stored

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)

    def __repr__(self) -> str:
        return f"<Matrices of {list(self)}>"


class MatrixWriter:
    """Puts matrices into the run's folder or, without one, into memory. `matrices` reads them once it is finished."""

    def __init__(self, folder: RunFolder | None) -> None:
        self._folder = folder
        self._stored: dict[tuple[str, str], bytes | Path] = {}
        self._names: set[str] = set()
        self.matrices = Matrices(self._stored)

    def add(self, subject: str, state: str, content: bytes | Path) -> None:
        """`content` is what `encode_matrices` gave, or a file that holds it."""
        if self._folder is None:
            self._stored[subject, state] = content
            return
        name = f"matrices/{self._new_name(subject, state)}.nc"
        staged = self._folder.file(name)
        if isinstance(content, bytes):
            staged.write_bytes(content)
        else:
            try:
                staged.hardlink_to(content)
            except OSError:  # Not every file system has links.
                shutil.copyfile(content, staged)
        self._stored[subject, state] = self._folder.path.absolute() / name

    def take(self, matrices: "dict[tuple[str, str], xr.Dataset]") -> None:
        """Move them out of `matrices`, which frees their memory."""
        for key in list(matrices):
            self.add(*key, encode_matrices(matrices.pop(key)))

    def _new_name(self, subject: str, state: str) -> str:
        """Distinct also where the file system ignores case."""
        parts = (subject or "subject", state or "unscored")
        name = stem = "_".join(re.sub(r"[^\w-]|^-", "_", part, flags=re.ASCII)[:_NAME_LENGTH] for part in parts)
        copies = 1
        while name.lower() in self._names:
            copies += 1
            name = f"{stem}_{copies}"
        self._names.add(name.lower())
        return name
