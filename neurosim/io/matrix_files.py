"""The small named arrays of a NumPy or MATLAB file. No size in a header is believed before it is checked."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from neurosim.checks import MAX_REGIONS, check_regions
from neurosim.errors import InputError
from neurosim.io.bundle import Member, check_unpacked, members

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
_DAMAGE = (OSError, ValueError, TypeError, LookupError, ArithmeticError, RuntimeError, struct.error, zlib.error)
_MAT_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MAT_TYPES |= {16: "u1", 17: "u2", 18: "u4"}
_COMPRESSED, _UTF8 = 15, 16
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMERIC = 1, 2, 4, 5, range(6, 16)
_IS_COMPLEX = 0x800
_PIECE = 2**20


def read_arrays(member: Member) -> dict[str, np.ndarray]:
    """Matrices of numbers and lists of text by name. A struct's fields are named `struct.field`."""
    try:
        if member.suffix == ".npz":
            if member.inner is not None or member.name != member.path.name:
                raise InputError(f"{member} is an archive inside another. Unpack it first.")
            return {part.stem: _npy(part) for part in members(member.path) if part.suffix == ".npy"}
        if member.suffix == ".npy":
            return {"": _npy(member)}
        data = member.read()
        if data[124:128] in (b"\0\1IM", b"\1\0MI"):
            return dict(_MatlabFive(member, "<" if data[126:128] == b"IM" else ">").variables(memoryview(data)[128:]))
        return _matlab_hdf5(data, member)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{member} is damaged, or is not a NumPy or MATLAB (v5 to v7.3) file. Save it again, or as text."
        ) from None


def _check_shape(shape: tuple[int, ...], item_bytes: int, what: object) -> None:
    if min(shape, default=0) < 0:
        raise ValueError("negative size")
    if len(shape) == 2 and shape[0] == shape[1]:
        check_regions(shape[0], what)
    check_unpacked(math.prod(shape) * item_bytes, what)


def _npy(member: Member) -> np.ndarray:
    head = io.BytesIO(member.head(2**16))
    first = np.lib.format.read_magic(head) == (1, 0)
    try:
        shape, fortran, dtype = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(
            head
        )
    except Exception as error:  # NumPy lets the errors of Python's own tokenizer through
        raise ValueError("header") from error
    if dtype.hasobject:
        raise InputError(f"{member} holds pickled objects, which are never loaded. Save plain numbers or strings.")
    _check_shape(shape, max(dtype.itemsize, 1), member)
    values = np.frombuffer(member.read(), dtype, math.prod(shape), head.tell())
    return values.reshape(shape, order="F" if fortran else "C")


def _dense(shape: tuple[int, ...], rows: np.ndarray, starts: np.ndarray, values: np.ndarray) -> np.ndarray:
    """From compressed sparse columns."""
    counts = np.diff(starts.astype(np.int64))
    if counts.min(initial=0) < 0 or counts.sum() > len(rows) or rows.min(initial=0) < 0:
        raise ValueError("sparse indices")
    matrix = np.zeros(shape)
    matrix[rows[: counts.sum()], np.repeat(np.arange(shape[1]), counts)] = values[: counts.sum()]
    return matrix


class _MatlabFive:
    """SciPy's reader inflates without limit, and trusts the sizes and type codes of a damaged file."""

    def __init__(self, member: Member, order: str) -> None:
        self._member, self._order, self._unpacked = member, order, 0

    def variables(self, data: memoryview) -> Iterator[tuple[str, np.ndarray]]:
        for kind, body in self._elements(data):
            for _, matrix in self._elements(self._inflate(body)) if kind == _COMPRESSED else [(kind, body)]:
                yield from self._matrix(matrix, "")

    def _count(self, size: int) -> None:
        self._unpacked += size
        check_unpacked(self._unpacked, self._member)

    def _inflate(self, body: memoryview) -> memoryview:
        inflater, size = zlib.decompressobj(), 0
        for start in range(0, len(body), _PIECE // 1024):
            piece = len(inflater.decompress(body[start : start + _PIECE // 1024]))
            size += piece
            check_unpacked(self._unpacked + size, self._member, in_memory=False)
        self._count(size)
        return memoryview(zlib.decompress(body, bufsize=size + 1))

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # up to four bytes share their tag
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
                continue
            if not kind or at + 8 + size > len(data):
                raise ValueError("cut short")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, element: tuple[int, memoryview]) -> np.ndarray:
        return np.frombuffer(element[1], self._order + _MAT_TYPES[element[0]])

    def _matrix(self, body: memoryview, name: str) -> Iterator[tuple[str, np.ndarray]]:
        parts = list(self._elements(body))
        flags = int(self._numbers(parts[0])[0]) if parts else 0
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, _SPARSE, *_NUMERIC) or flags & _IS_COMPLEX:
            return
        shape = tuple(map(int, self._numbers(parts[1])))
        name, parts = name or bytes(parts[2][1]).decode("latin-1"), parts[3:]
        _check_shape(shape, 1, f"{self._member}: {name}")
        if kind in _NUMERIC:
            yield name, self._numbers(parts[0]).reshape(shape, order="F")
        elif kind == _SPARSE and max(shape) <= MAX_REGIONS:
            self._count(8 * math.prod(shape))
            yield name, _dense(shape, *map(self._numbers, parts[:3]))
        elif kind == _CHAR and 0 < shape[0] <= MAX_REGIONS:
            is_utf8 = parts[0][0] == _UTF8
            text = bytes(parts[0][1]).decode() if is_utf8 else "".join(map(chr, self._numbers(parts[0]).tolist()))
            yield name, np.array([text[row :: shape[0]].strip() for row in range(shape[0])], object)
        elif kind == _CELL and len(parts) <= MAX_REGIONS:
            cells = [value for _, part in parts for _, value in self._matrix(part, name)]
            if cells and all(cell.dtype == object and cell.size == 1 for cell in cells):
                yield name, np.concatenate(cells)
        elif kind == _STRUCT and math.prod(shape) == 1:
            width, names = int(self._numbers(parts[0])[0]), bytes(parts[1][1])
            for rank, (_, part) in enumerate(parts[2:]):
                field = names[rank * width : (rank + 1) * width].partition(b"\0")[0].decode("latin-1")
                yield from self._matrix(part, f"{name}.{field}")


def _matlab_hdf5(data: bytes, member: Member) -> dict[str, np.ndarray]:
    import h5py

    arrays: dict[str, np.ndarray] = {}
    unpacked = 0

    def load(node: Any) -> np.ndarray:
        nonlocal unpacked
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
            raise ValueError("not stored in this file")
        _check_shape(node.shape, node.dtype.itemsize, f"{member}: {node.name[1:]}")
        unpacked += math.prod(node.shape) * node.dtype.itemsize
        check_unpacked(unpacked, member)
        # MATLAB stores columns first.
        return np.asarray(node[()]).T

    def text(codes: np.ndarray) -> str:
        return codes.astype("<u2").tobytes().decode("utf-16-le").strip()

    def visit(path: str, node: Any) -> None:
        name, kind = path.replace("/", "."), node.attrs.get("MATLAB_class")
        if path.startswith("#") or "MATLAB_sparse" in node.parent.attrs or "MATLAB_empty" in node.attrs:
            return
        if "MATLAB_sparse" in node.attrs:
            shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
            _check_shape(shape, 8, f"{member}: {name}")
            is_filled = "ir" in node
            arrays[name] = (
                _dense(shape, *(load(node[k]) for k in ("ir", "jc", "data"))) if is_filled else np.zeros(shape)
            )
        elif not isinstance(node, h5py.Dataset):
            return
        elif kind == b"char":
            arrays[name] = np.array([text(row) for row in load(node)], object)
        elif kind == b"cell" and node.size <= MAX_REGIONS:
            cells = [node.file[reference] for reference in load(node).ravel()]
            if all(cell.attrs.get("MATLAB_class") == b"char" for cell in cells):
                arrays[name] = np.array([text(load(cell)) for cell in cells], object)
        elif node.dtype.kind in "biuf":
            arrays[name] = load(node)

    with h5py.File(io.BytesIO(data), "r") as file:
        file.visititems(visit)
    return arrays
