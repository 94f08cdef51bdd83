"""The keys of `compare`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from neurosim.checks import check_flag, check_number
from neurosim.errors import InputError
from neurosim.workflows.config.base import MAX_SEED, OutputConfig


@dataclass(frozen=True, kw_only=True)
class CompareConfig(OutputConfig):
    """`a_where` and `b_where` are `column:value`, a list of those, or a mapping. `metrics` is a name or a list."""

    a: str | None = None
    b: str | None = None
    state: str | None = None
    a_state: str | None = None
    b_state: str | None = None
    a_source: str | None = None
    b_source: str | None = None
    a_where: Any = None
    b_where: Any = None
    metrics: Any = None
    paired: bool | None = None
    margin_sd: float = 0.5
    alpha: float = 0.05
    resamples: int = 2000
    seed: int = 0
    check_settings: bool = True

    def __post_init__(self) -> None:
        if not self.a:
            raise InputError("Say what to compare with a=DIR and b=DIR: folders of results, or the word atlas.")
        if self.state is not None and (self.a_state is not None or self.b_state is not None):
            raise InputError("state= sets both sides' state. Give either it, or a_state= and b_state=.")
        selectors = self.selectors("a"), self.selectors("b")
        if not self.b and selectors[0] == selectors[1]:
            raise InputError("Give b=DIR, or choose two parts of a, as with a_state=W b_state=N3.")
        if self.metrics is not None and not self.metric_names:
            raise InputError("metrics=[] leaves nothing to compare. Name some, or leave the key out.")
        if self.paired is not None:
            check_flag("paired", self.paired)
        check_number("margin_sd", self.margin_sd, 0.01, 10, "standard deviations")
        check_number("alpha", self.alpha, 1e-4, 0.25)
        check_number("resamples", self.resamples, 200, 1_000_000, whole=True)
        check_number("seed", self.seed, 0, MAX_SEED, whole=True)

    @property
    def metric_names(self) -> list[str]:
        return list(dict.fromkeys(map(str, _listed(self.metrics))))

    def selectors(self, side: str) -> dict[str, list[str]]:
        """For the side "a" or "b", the values to keep of each column of `metrics.csv`."""
        where = getattr(self, f"{side}_where")
        if isinstance(where, Mapping):
            chosen = {str(column): [str(value) for value in _listed(values)] for column, values in where.items()}
        else:
            chosen = {}
            for term in _listed(where):
                if not (parts := re.fullmatch(r"([^:=]+)[:=](.*)", str(term), re.DOTALL)):
                    raise InputError(f"{side}_where={term} is not column:value, such as {side}_where=model.b_e:60.")
                chosen.setdefault(parts[1].strip(), []).append(parts[2].strip())
        for column, shared in (("source", None), ("state", self.state)):
            own = getattr(self, f"{side}_{column}")
            if (value := shared if own is None else own) is not None:
                if column in chosen:
                    raise InputError(f"The {column} of {side} is chosen twice. Leave it out of {side}_where.")
                chosen[column] = [str(value)]
        return chosen


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)
