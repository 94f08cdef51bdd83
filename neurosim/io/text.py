"""The one place where bytes become text, rows and numbers, however people's programs saved them."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from neurosim.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?|nan|inf(inity)?)", re.IGNORECASE | re.ASCII)
_SNIFFED_LINES = 200
# What programs write for no value, in lower case.
NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none"})


def encoding_of(head: bytes) -> str:
    """What a byte-order mark says; else UTF-16 or UTF-8 if it looks so; else Windows' Western code page."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1:400:2], "utf-16-le"), (head[:400:2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def encoding_notes(data: bytes, name: object) -> list[str]:
    """A note if the encoding is a guess, since every code page decodes without an error."""
    if encoding_of(data) != "cp1252":
        return []
    return [f"{name} is not UTF-8 and was read as Western European. If names look wrong, save it as UTF-8."]


def decode(data: bytes) -> str:
    """Text with plain line ends."""
    text = data.decode(encoding_of(data), errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def delimiter_of(lines: Iterable[str]) -> str | None:
    """The delimiter that cuts most lines into the same number of cells; None for runs of blanks."""
    sample = [line.strip(" \n") for line in lines if line.strip()]
    if sample and re.fullmatch(r"(?i)sep=.", sample[0]):
        return sample[0][-1]
    sample = [re.sub(r'"[^"]*"', "_", line) for line in sample if not line.startswith("#")]
    # A comma comes last, since beside any other delimiter it is a decimal mark.
    for delimiter in "\t;|,":
        counts = Counter(line.count(delimiter) for line in sample if delimiter in line)
        if counts and counts.total() >= len(sample) / 2:
            blank_separated = all(re.search(r"\d,\d+ +[-+\d]", line) for line in sample[-3:])
            return None if delimiter == "," and blank_separated else delimiter
    return None


def split_rows(text: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and trimmed cells. Empty rows, comments and empty last cells are left out."""
    delimiter = delimiter_of(text.split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES])
    source = text.replace("\t", " ").replace("\xa0", " ") if delimiter is None else text
    reader = csv.reader(io.StringIO(source), delimiter=delimiter or " ", skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not re.match(r"(?i)# |#$|sep=", cells[0]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: this is not a table ({error}).") from None


def is_blank(cell: str) -> bool:
    """Whether a cell holds no value, as a program or a person marks that."""
    return cell.casefold() in NO_VALUE or cell in ("-", "–")


def to_number(cell: str) -> float | None:
    """The number in a cell, with a decimal point or comma; None if it holds none."""
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None
