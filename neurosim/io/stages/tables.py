"""Stages in tables: plain ones, and those of Sirenia, SleepSign, AccuSleePy and BIDS."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurosim.daytime import DAY_S
from neurosim.errors import InputError
from neurosim.io.bids import events_sidecar
from neurosim.io.clock import SECONDS_PER, Times, parse_stamp, read_times
from neurosim.io.stages.epochs import Hypnogram, build, need_epoch
from neurosim.io.stages.names import Codebook, label_key, named_score
from neurosim.io.table import columns_like, read_table
from neurosim.io.text import is_blank, to_number

_UNIT = rf"(?:[ _.]?[(\[](?P<bracketed>[^)\]]*)[)\]]|[ _.](?P<unit>{'|'.join(SECONDS_PER)}|samples?))?"
_STAGE = (
    r"((sleep|brain|vigilance|manual|rodent)[ _.-]?)?(stages?|staging|states?|scores?|scoring|hypno(gram)?|labels?)"
    r"([ _.]?(#|code|name|label|hum))?( #\d+)?|rodent[ _]sleep"
)
_EVENT = r"trial[ _]type|events?([ _]?(type|name))?|annotations?|description|value"
_ONSET = (
    r"(onset|(epoch[ _]?)?(start|begin)([ _-]?time)?|(clock|elapsed)([ _]?time)?|(date[ _/]?)?time([ _]?stamp)?|t"
    rf"|seconds|minutes|hours|sec){_UNIT}"
)
_DURATION = rf"(duration|dur|length|epoch[ _]?(length|duration)){_UNIT}"
_END = rf"((end|stop)([ _-]?time)?|offset){_UNIT}"
_EPOCH = r"epoch([ _.]?(#|no\.?|nr\.?|num(ber)?|index|id))?"
_DATE = r"(start[ _]?)?date"
HEADINGS = (_STAGE, _EVENT, _ONSET, _DURATION, _END, _EPOCH, _DATE)
_FILE = r"(.*[ _])?(file|path|recording|input|edf)([ _]?(name|path))?"

# Each program's telltale headings, and its own codes.
_FORMATS: dict[str, tuple[set[str], dict[Any, str]]] = {
    "Sirenia": (
        {"epoch#", "starttime", "endtime", "score#"},
        {1: "W", 2: "NREM", 3: "REM", 129: "W*", 130: "NREM*", 131: "REM*", 255: "unscored"},
    ),
    "SleepSign": ({"time", "epochno", "stage"}, {"RW": "W", "S": "NREM"}),
    "AccuSleePy": ({"brainstate"}, {1: "REM", 2: "W", 3: "NREM", -1: "unscored"}),
}


def holds_stages(path: Path) -> bool:
    """Whether the first rows of a table look like scores, and not like signals or a manifest."""
    table = read_table(path, wanted=HEADINGS, head_only=True)
    names_files = table.map(lambda cell: bool(re.search(r"(?i)\.(edf|bdf|mat|np[yz]|fif|set|vhdr|[ct]sv)$", cell)))
    if table.empty or columns_like(table, _FILE) or names_files.mean().max() > 0.5:
        return False
    if columns_like(table, _STAGE):
        # A signal may have a column of stages beside it, but has many rows a second.
        times = [to_number(cell) for column in columns_like(table, _ONSET)[:1] for cell in table[column].iloc[:2]]
        return not (len(times) == 2 and times[0] is not None and times[1] is not None and 0 < times[1] - times[0] < 0.1)
    return any(_named_share(table[column], Codebook(None)) > 0.5 for column in table)


def read_stage_table(path: Path, epoch_s: float | None, stage_codes: Mapping[Any, Any] | None) -> Hypnogram:
    table, name, notes = read_table(path, wanted=HEADINGS), str(path), list[str]()
    if len(table) and re.fullmatch(r"(?i)(totals?|sum):?", table.iloc[-1, 0]):
        table = table.iloc[:-1]
    if table.empty:
        raise InputError(f"{name} has headings but no stages. Give one row per epoch.")
    headings = {label_key(column) for column in table}
    kind = next((kind for kind, (telltale, _) in _FORMATS.items() if telltale <= headings), "table")
    own = _FORMATS[kind][1] if kind in _FORMATS else {}
    if not table.attrs["has_header"]:
        table = _name_columns(table, Codebook(stage_codes), name, notes)
    sidecar = events_sidecar(path) if path.name.endswith("_events.tsv") else None
    levels = {key: entry.get("Levels") for key, entry in (sidecar or {}).items() if isinstance(entry, dict)}
    codebooks = {column: Codebook(stage_codes, own or _level_names(levels.get(column))) for column in table}
    column = _stage_column(table, codebooks, name, notes)
    codebook = codebooks[column]
    if (table[column] == "").all():
        raise InputError(f"{name}: its column of stages is empty. Export it again after scoring.")
    if re.fullmatch(_EVENT, column, re.IGNORECASE) and columns_like(table, _ONSET):
        table = _without_other_events(table, column, codebook, notes)
    if kind == "AccuSleePy" and not stage_codes and to_number(table[column].iloc[0]) is not None:
        notes.append("AccuSleePy's default codes are used (1 REM, 2 wake, 3 NREM); stage_codes= gives others.")

    lines = table.index.tolist()
    scores = codebook.scores(table[column].tolist(), lines, f"{name}, line", notes)
    onsets, durations, clock = epoch_times(table, epoch_s, name, notes)
    hypnogram = build(scores, lines, onsets, durations, epoch_s, name, notes)
    hypnogram.format = kind if sidecar is None else "BIDS"
    if clock:
        hypnogram.time_of_day_s = clock.time_of_day_s
        if len(clock.starts) == 1:
            hypnogram.start = clock.starts[0]
        else:
            hypnogram.possible_starts = clock.starts
    return hypnogram


def _named_share(cells: pd.Series, codebook: Codebook) -> float:
    """The share of cells that name a stage."""
    counts = cells.value_counts()
    return sum(n for cell, n in counts.head(300).items() if (s := codebook.get(cell)) and s.stage) / len(cells)


def _stage_column(table: pd.DataFrame, codebooks: dict[str, Codebook], name: str, notes: list[str]) -> str:
    headed, common = columns_like(table, _STAGE), Codebook(None)
    others = [column for column in table.columns if _named_share(table[column], common) > 0.5]
    found = headed or columns_like(table, _EVENT) or others
    if not found:
        raise InputError(f"{name} has no column of stages. Head it 'stage', and that of the times, if any, 'onset'.")
    # Words say more than numbers.
    best = max(found, key=lambda c: (_named_share(table[c], common) > 0, _named_share(table[c], codebooks[c])))
    worded = [column for column in found if column in others]
    scorings = {tuple(table[column].map({cell: named_score(cell) for cell in set(table[column])})) for column in worded}
    if len(scorings) > 1:
        raise InputError(f"{name} has several columns of stages, and they differ. Head only one of them 'stage'.")
    if len(found) > 1 and best not in worded:
        notes.append(
            f"Of several columns that may hold stages, column {table.columns.tolist().index(best) + 1} is read."
        )
    return best


def _without_other_events(table: pd.DataFrame, column: str, codebook: Codebook, notes: list[str]) -> pd.DataFrame:
    # Numbers and anything called a stage are kept, so that an unknown one is an error.
    def is_score(cell: str) -> bool:
        return bool(codebook.get(cell)) or to_number(cell) is not None or "stage" in label_key(cell)

    kept = table[column].isin([cell for cell in set(table[column]) if is_score(cell)])
    if kept.all() or not kept.any():
        return table
    notes.append(f"{(~kept).sum():,} events are not stages, and are left out; stage_codes= can name them.")
    return table[kept]


def _name_columns(table: pd.DataFrame, codebook: Codebook, name: str, notes: list[str]) -> pd.DataFrame:
    """Headings for a table that has none, where its cells leave no doubt."""
    table = table.loc[:, (table != "").any()]
    if table.shape[1] == 1:
        cells = table.iloc[:, 0].tolist()
        titles = next((k for k, cell in enumerate(cells) if len(cell) <= 12 or codebook.get(cell)), 0)
        if titles:
            notes.append(f"The scoring is read from line {table.index[titles]}; what is above it is taken for a title.")
        return table.iloc[titles:].set_axis(["stage"], axis=1)
    stage = max(reversed(table.columns), key=lambda column: _named_share(table[column], Codebook(None)))
    rest = [column for column in table.columns if column != stage]
    first = table[rest].iloc[0].tolist()
    numbers = np.array([[to_number(cell) for cell in table[column]] for column in rest], float)
    headings = None
    if clocks := [column for column, cell in zip(rest, first, strict=True) if parse_stamp(cell)]:
        headings = {clocks[0]: "time"} | dict.fromkeys(clocks[1:2], "end")
        headings |= {c: "date" for c, cell in zip(rest, first, strict=True) if parse_stamp(f"{cell} 00:00:00")}
    elif len(rest) == 1:
        headings = {rest[0]: "epoch" if (np.diff(numbers[0]) == 1).sum() >= (len(table) - 1) / 2 else "onset"}
    elif len(rest) == 2 and len(table) > 1:
        for second, ends in (("duration", numbers.sum(axis=0)), ("end", numbers[1])):
            if np.isclose(ends[:-1], numbers[0, 1:], rtol=0, atol=0.01).mean() > 0.5:
                headings = headings or {rest[0]: "onset", rest[1]: second}
    if headings is None:
        raise InputError(f"{name} has no headings that are known. Add a first row such as: onset,duration,stage.")
    return table.rename(columns={**headings, stage: "stage"})


def epoch_times(
    table: pd.DataFrame, epoch_s: float | None, name: str, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, Times | None]:
    """Onsets and durations in seconds (NaN where not stated), and the clock times if there are any."""
    lines, clock = table.index.tolist(), None
    durations = np.full(len(table), np.nan)
    if stated := columns_like(table, _DURATION):
        durations = _seconds(table, stated[0], _DURATION, name, may_be_empty=True)
    timed = [column for column in columns_like(table, _ONSET) if (table[column] != "").any()]
    timed += [column for column in columns_like(table, _DATE) if parse_stamp(table[column].iloc[0])]
    if not timed:
        if stated and not np.isnan(durations).any() and not (columns_like(table, _EPOCH) and np.ptp(durations) == 0):
            return np.cumsum(durations) - durations, durations, None
        step = need_epoch(epoch_s or (durations[0] if durations[0] > 0 else None), name)
        return _epoch_numbers(table, name, notes) * step, np.full(len(table), step), None

    column, ends = min(timed, key=lambda column: column.lower() != "onset"), columns_like(table, _END)
    first = table[column].iloc[0]
    if to_number(first) is not None or "elapsed" in column.lower():
        onsets = _seconds(table, column, _ONSET, name)
        if ends and not stated:
            durations = _seconds(table, ends[0], _END, name, may_be_empty=True) - onsets
    else:
        cells, stamp = table[column], parse_stamp(first)
        if (dates := columns_like(table, _DATE)) and stamp and not stamp.date:
            cells = table[dates[0]].str.removesuffix(" 00:00:00") + " " + cells
        clock = read_times(cells.tolist(), lines, name)
        onsets = clock.seconds
        if ends and not stated:
            until = read_times(table[ends[0]].tolist(), lines, name)
            durations = (until.seconds + until.time_of_day_s - onsets - clock.time_of_day_s) % DAY_S
    if (back := np.flatnonzero(np.diff(onsets) < 0)).size:
        if clock and not (np.diff(onsets) <= 0).all():
            raise InputError(
                f"{name}, line {lines[back[0] + 1]}: the time goes back. Put the rows in order, with a 24-hour "
                "clock that does not change for summer time, or give onsets in seconds."
            )
        if re.fullmatch(r"\d{1,3}[.,]\d{3}", cell := table[column].iloc[back[0] + 1]):
            raise InputError(
                f"{name}, line {lines[back[0] + 1]}: the time goes back to {cell}. "
                "Write numbers without thousands marks, and put the rows in order."
            )
        notes.append("The rows of the scoring are not in order of time, and are sorted.")
    return onsets, durations, clock


def _seconds(table: pd.DataFrame, column: str, pattern: str, name: str, *, may_be_empty: bool = False) -> np.ndarray:
    found = re.fullmatch(pattern, column.lower())
    unit = (found and (found["bracketed"] or found["unit"])) or table.attrs["units"].get(column, "").strip("()[]")
    unit = unit.lower() or (column.lower() if column.lower() in SECONDS_PER else "s")
    if unit not in SECONDS_PER and ":" not in unit:
        raise InputError(f"{name}: the unit of {column[:40]!r} is not known. Give times in s, ms, min or h.")
    values = []
    for line, cell in table[column].items():
        if (number := to_number(_ungrouped(cell))) is not None and (may_be_empty or np.isfinite(number)):
            values.append(number * SECONDS_PER.get(unit, 1))
        elif (stamp := parse_stamp(cell)) and not stamp.date:
            values.append(stamp.seconds)
        elif may_be_empty and is_blank(cell):
            values.append(np.nan)
        else:
            raise InputError(f"{name}, line {line}: {cell[:30]!r} is not a time. Give seconds, as in 1230.5.")
    # Absurd values are refused later, by their line; here they must only not overflow.
    return np.clip(values, -1e15, 1e15)


def _ungrouped(cell: str) -> str:
    """A number without its thousands marks, where they cannot be decimal marks: 1,200.5 or 1 200, but not 1,200."""
    found = re.fullmatch(r"\d{1,3}([,.'\s])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?", cell)
    return cell.replace(found[1], "") if found and (found[2] or found[1] not in ",.") else cell


def _epoch_numbers(table: pd.DataFrame, name: str, notes: list[str]) -> np.ndarray:
    """How many epochs come before each row."""
    if not (numbered := columns_like(table, _EPOCH)):
        if skipped := int(table.index[-1] - table.index[0]) + 1 - len(table):
            notes.append(f"{skipped:,} lines among the labels are empty, and are not counted as epochs.")
        return np.arange(len(table), dtype=float)
    numbers = np.array([to_number(cell) for cell in table[numbered[0]]], float)
    if not (whole := (numbers == numbers.round()) & (numbers >= 0) & (numbers < 1e12)).all():
        raise InputError(
            f"{name}, line {table.index[~whole][0]}: the epoch's number is not a whole number. Correct it."
        )
    if numbers.min() > 1:
        notes.append(f"The scoring begins at epoch {numbers.min():.0f}; epoch 1 is taken to be the recording's first.")
    return numbers - min(numbers.min(), 1)


def _level_names(levels: object) -> dict[str, object]:
    if not isinstance(levels, dict):
        return {}
    return {
        code: level.get("Description", code) if isinstance(level, dict) else level for code, level in levels.items()
    }
