"""The files of a folder or a zip, read alike and never past the size limit."""

import bz2
import gzip
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from neurosim.checks import MAX_ARCHIVE_BYTES, check_memory
from neurosim.errors import InputError

_DECOMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {".bz2": bz2.open, ".gz": gzip.open}
_DAMAGE = (OSError, EOFError, OverflowError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_PIECE = 2**20


@dataclass(frozen=True)
class Member:
    """A file on disk (`path`), or the file `inner` of the zip at `path`."""

    path: Path
    inner: str | None = None

    def __str__(self) -> str:
        return str(self.path) if self.inner is None else f"{self.path}/{self.inner}"

    @property
    def name(self) -> str:
        """The file's name, without the ending of a compressed one."""
        name = PurePosixPath((self.inner or self.path.name).replace("\\", "/"))
        return name.stem if name.suffix.lower() in _DECOMPRESSORS else name.name

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def head(self, size: int) -> bytes:
        with self._open() as stream:
            return stream.read(size)

    @cached_property
    def size(self) -> int:
        """Unpacked bytes, counted and not taken from a header, so that a bomb is refused in little memory."""
        with self._open() as stream:
            size = 0
            for piece in iter(partial(stream.read, _PIECE), b""):
                size += len(piece)
                check_unpacked(size, self, in_memory=False)
        return size

    def read(self, *, copies: int = 2) -> bytes:
        """The unpacked content, if there is memory for as many `copies` as the caller will make."""
        _check_room(copies * self.size, self)
        return self.head(self.size)

    def on_disk(self, folder: Path) -> Path:
        """A path to the content, for readers that need one. A zip's file is unpacked into `folder`."""
        if self.inner is None:
            return self.path
        with self._open() as stream, (folder / self.name).open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        return folder / self.name

    @contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        unpack = _DECOMPRESSORS.get(PurePosixPath(str(self)).suffix.lower(), lambda stream: stream)
        try:
            if self.inner is None:
                with self.path.open("rb") as file:
                    yield unpack(file)
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.inner) as file:
                    # zipfile inflates the other methods without a bound, whatever size is asked for.
                    if archive.getinfo(self.inner).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                        raise InputError(f"{self.path} is packed with bzip2 or LZMA. Unpack it, and give the folder.")
                    yield unpack(file)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{self} cannot be read ({error}). Copy or download it again.") from None


def members(path: Path, *, depth: int = 3) -> list[Member]:
    """The files in a zip, or in a folder down to `depth`. Hidden files and `__MACOSX` are passed over."""
    if path.is_dir():
        found = []
        for child in sorted(path.iterdir()):
            if _is_hidden(child.name):
                continue
            if child.is_dir():
                found += members(child, depth=depth - 1) if depth > 1 else []
            elif child.is_file():
                found.append(Member(child))
        return found
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except _DAMAGE as error:
        raise InputError(f"{path} is not a readable zip ({error}). Copy or download it again.") from None
    check_unpacked(sum(entry.file_size for entry in entries), path, in_memory=False)
    return [
        Member(path, entry.filename)
        for entry in sorted(entries, key=lambda entry: entry.filename)
        if entry.filename and not entry.is_dir() and not any(map(_is_hidden, PurePosixPath(entry.filename).parts))
    ]


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _check_room(size: int, what: object) -> None:
    if size > 16 * _PIECE:
        check_memory(size, f"Reading {what}", "Leave out what is not needed, or free some memory.")


def check_unpacked(size: int, what: object, *, in_memory: bool = True) -> None:
    if size > MAX_ARCHIVE_BYTES:
        raise InputError(
            f"{what} unpacks to more than the limit of {MAX_ARCHIVE_BYTES // 2**30} GiB. "
            "Leave out the files that are not needed."
        )
    if in_memory:
        _check_room(2 * size, what)
