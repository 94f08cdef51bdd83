"""The numbers and text in a MATLAB file, by dotted name, without loading what can stay on disk.

SciPy's reader does not serve for v5: it loads every array, and trusts the types and sizes that a file states.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from neurosim.checks import check_memory
from neurosim.errors import InputError
from neurosim.io.channels import reading

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX_OR_LOGICAL = 0x0A00
# Deflate cannot pack tighter than 1,032 to 1.
MAX_PACKING = 1_100
_SMALL = 2**14


class StoredArray:
    """An array of a v7.3 file, with its axes as HDF5 has them: the reverse of MATLAB's."""

    def __init__(self, path: Path, dataset: h5py.Dataset) -> None:
        self._path, self._name = path.absolute(), dataset.name
        self.shape, self.dtype = dataset.shape, dataset.dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        with reading(self._path.name, "complete"), h5py.File(self._path, "r") as file:
            return file[self._name][key]


def read_matlab(path: Path) -> dict[str, Any]:
    """Real arrays, and text as arrays of strings. Other kinds of value are passed over."""
    with reading(path.name, "a MATLAB file of version 5 to 7.3"):
        if h5py.is_hdf5(path):
            return _read_hdf5(path)
        content = memoryview(np.memmap(path, np.uint8, "r"))  # type: ignore[arg-type]
        order = {b"IM": "<", b"MI": ">"}[bytes(content[126:128])]
        found: dict[str, Any] = {}
        for kind, body in _elements(content[128:], order):
            if kind == _COMPRESSED:
                kind, body = _inflate(body, order, path.name)
            if kind == _MATRIX:
                found.update(_matrix(body, order, None))
        return found


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # a small element, which lies inside its tag
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        if kind == 0 or position + 8 + size > len(data):
            raise EOFError
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _inflate(body: memoryview, order: str, name: str) -> tuple[int, memoryview]:
    kind, size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(body[:4096], 8))
    if size > MAX_PACKING * len(body):
        raise EOFError
    check_memory(2 * size, f"Unpacking {name}", "Save it with -v7.3, which is read piece by piece.")
    inflater = zlib.decompressobj()
    content = inflater.decompress(body, size + 16)
    if not inflater.eof:  # only at the end is the checksum tested
        raise EOFError
    return kind, memoryview(content)[8:]


def _matrix(body: memoryview, order: str, name: str | None) -> dict[str, Any]:
    if not body:
        return {}
    parts = _elements(body, order)
    flags = struct.unpack_from(f"{order}I", next(parts)[1])[0]
    form = flags & 0xFF
    if form not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX_OR_LOGICAL:
        return {}
    shape = np.frombuffer(next(parts)[1], f"{order}u4").tolist()
    own_name = bytes(next(parts)[1]).decode("latin-1")
    name, count = name or own_name, math.prod(shape[:32])
    if not count or not name:
        return {}
    if form == _CELL:
        cells = [_matrix(next(parts)[1], order, f"{name}.{k + 1}") for k in range(count)]
        return _joined(name, {key: value for cell in cells for key, value in cell.items()}, count)
    if form == _STRUCT:
        width = struct.unpack(f"{order}i", next(parts)[1])[0]
        packed = bytes(next(parts)[1])
        fields = [packed[k : k + width].split(b"\0")[0].decode("latin-1") for k in range(0, len(packed), width or 1)]
        found: dict[str, Any] = {}
        for k in range(count if fields else 0):
            for field in fields:
                found.update(
                    _matrix(next(parts)[1], order, f"{name}.{k + 1}.{field}" if count > 1 else f"{name}.{field}")
                )
        return found
    kind, data = next(parts)
    if kind == _UTF8:
        data, kind, order = memoryview(bytes(data).decode(errors="replace").encode("utf-32-le")), 18, "<"
    values = np.frombuffer(data, order + _TYPES[kind])
    if form == _CHAR:
        return {name: _strings(values.reshape(shape if len(values) == count else (1, -1), order="F"))}
    return {name: values.reshape(shape, order="F")}


def _strings(codes: np.ndarray) -> np.ndarray:
    return np.array(
        ["".join(map(chr, row[:_SMALL].tolist())).strip(" \0") for row in codes.reshape(len(codes), -1)[:_SMALL]], str
    )


def _joined(name: str, cells: dict[str, Any], count: int) -> dict[str, Any]:
    """A cell array of strings as one array; any other stays as its cells."""
    if len(cells) == count and all(cell.dtype.kind == "U" and cell.size == 1 for cell in cells.values()):
        return {name: np.concatenate(list(cells.values()))}
    return cells


def _read_hdf5(path: Path) -> dict[str, Any]:
    found: dict[str, Any] = {}

    def add(name: str, item: Any, into: dict[str, Any], follow: bool = True) -> None:
        if not isinstance(item, h5py.Dataset) or not item.size or item.attrs.get("MATLAB_empty"):
            return
        if item.external or item.is_virtual or item.nbytes > MAX_PACKING * item.id.get_storage_size() + _SMALL:
            raise InputError(
                f"{path.name} claims {item.nbytes:,} bytes for {name}, but does not hold them. Save it again."
            )
        form = item.attrs.get("MATLAB_class", b"")
        form = form.decode() if isinstance(form, bytes) else form
        if h5py.check_ref_dtype(item.dtype) and item.size <= _SMALL and follow:
            cells: dict[str, Any] = {}
            for k, reference in enumerate(item[()].ravel()):
                add(f"{name}.{k + 1}", item.file[reference], cells, follow=False)
            into.update(_joined(name, cells, item.size))
        elif form == "char":
            if item.size <= 16 * _SMALL:
                into[name] = _strings(item[()].T)
        elif item.dtype.kind in "iuf" and form != "logical":
            into[name] = np.asarray(item[()]).T if item.size <= _SMALL else StoredArray(path, item)

    with h5py.File(path, "r") as file:
        file.visititems(lambda name, item: None if name[0] == "#" else add(name.replace("/", "."), item, found))
    return found
