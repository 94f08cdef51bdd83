"""Connectomes by name or by path."""

import re
from importlib.resources import files
from pathlib import Path

import numpy as np

from neurosim.checks import MAX_REGIONS, suggest
from neurosim.connectome import Connectome
from neurosim.errors import InputError
from neurosim.io.bundle import Member, members
from neurosim.io.text import decode, encoding_of, split_rows, to_number

DEFAULT_CONNECTOME = "connectivity_68"
_PARTS = {"weights": r"weights?", "tract_lengths": r"(tract[_ -]?)?lengths?", "centres": r"cent(re|er)s"}


def named_connectomes() -> dict[str, Path]:
    folder = Path(str(files("tvb_data"))) / "connectivity"
    return {path.stem: path for path in sorted(folder.glob("*.zip"))}


def locate_connectome(name_or_path: str | Path) -> Path:
    """One of tvb-data's connectomes (`connectivity_76`, or just `76`), or else a path."""
    named, text = named_connectomes(), str(name_or_path)
    path = named.get(text) or named.get(f"connectivity_{text}") or Path(text).expanduser()
    if not text or not path.exists():
        raise InputError(f"connectome={text} is neither a file, a folder nor a known name. {suggest(text, named)}")
    return path


def read_connectome(name_or_path: str | Path) -> Connectome:
    """Read a TVB zip or folder: `weights`, `tract_lengths` in mm and, if it has them, `centres`."""
    path = locate_connectome(name_or_path)
    found = members(path)
    parts = {part: _find(found, part, path) for part in _PARTS}
    weights, lengths, centres = parts.values()
    if weights is None or lengths is None:
        missing = "weights.txt" if weights is None else "tract_lengths.txt"
        raise InputError(f"{path} has no {missing}. A connectome needs weights.txt and tract_lengths.txt.")
    labels, positions = _read_centres(centres) if centres else (None, None)
    connectome = Connectome(
        _read_matrix(weights), _read_matrix(lengths), labels=labels, centres_mm=positions, name=path.stem
    )
    if path == named_connectomes()[DEFAULT_CONNECTOME]:
        # That its self-connections are removed is part of the model's description, and no news.
        connectome.notes.clear()
    if centres and encoding_of(centres.read()) == "cp1252":
        connectome.notes.append(
            f"{centres} is not UTF-8 and was read as Western European. If its labels look wrong, save it as UTF-8."
        )
    return connectome


def _find(found: list[Member], part: str, path: Path) -> Member | None:
    matches = [member for member in found if re.fullmatch(rf"(?i){_PARTS[part]}\.(txt|csv|tsv)", member.name)]
    if len(matches) > 1:
        raise InputError(f"{path} holds {part} twice: {matches[0]} and {matches[1]}. Keep one.")
    return matches[0] if matches else None


def _read_matrix(member: Member) -> np.ndarray:
    rows: list[np.ndarray] = []
    line_with: dict[str, int] = {}
    for line, cells in split_rows(decode(member.read()), str(member)):
        numbers = [to_number(cell) for cell in cells]
        if not rows and all(number is None for number in numbers):
            continue
        if None in numbers:
            column = numbers.index(None)
            raise InputError(
                f"{member}, line {line}, column {column + 1}: {cells[column][:30]!r} is not a number. "
                "Write 0 for no connection."
            )
        line_with = {mark: line for mark in ".," if mark in "".join(cells)} | line_with
        if len(line_with) > 1:
            raise InputError(
                f"{member} has numbers with a comma (line {line_with[',']}) and with a point (line {line_with['.']}). "
                "Use one decimal mark, and no thousands separator."
            )
        if rows and len(numbers) != len(rows[0]):
            raise InputError(
                f"{member}, line {line} has {len(numbers)} entries, and the first row has {len(rows[0])}. "
                "Give one entry per region in every row."
            )
        rows.append(np.array(numbers))
        if max(len(rows), len(numbers)) > MAX_REGIONS:
            raise InputError(
                f"{member} has more regions than the limit of {MAX_REGIONS:,}. Use a coarser parcellation."
            )
    if not rows:
        raise InputError(f"{member} holds no numbers. Give a square matrix, one row per line.")
    return np.array(rows)


def _read_centres(member: Member) -> tuple[list[str] | None, np.ndarray]:
    labels, positions = [], []
    for line, cells in split_rows(decode(member.read()), str(member)):
        numbers = [to_number(cell) for cell in cells]
        # A label may hold blanks, and some of TVB's files have a word after the coordinates.
        starts = [k for k in range(len(cells) - 2) if None not in numbers[k : k + 3]]
        if starts and np.inf not in np.abs(np.array(numbers[starts[-1] : starts[-1] + 3])):
            labels.append(" ".join(cells[: starts[-1]]))
            positions.append(numbers[starts[-1] : starts[-1] + 3])
        elif positions or len(numbers) - numbers.count(None) >= 2:
            raise InputError(f"{member}, line {line}: expected a label and three coordinates in mm.")
    if not positions:
        raise InputError(f"{member} holds no centres. Give a label and three coordinates in mm per line, or remove it.")
    return (labels if all(labels) else None), np.array(positions, float)
