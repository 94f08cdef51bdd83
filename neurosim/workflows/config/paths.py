"""Which values of the keys that take a path are names instead."""

from neurosim.connectome import SINGLE
from neurosim.io.connectomes.read import LENGTH_RULES, named_connectomes
from neurosim.shipped import CONF


def is_name(key: str, value: str) -> bool:
    """A name wins over a file that is called the same."""
    if key in ("a", "b", "target"):
        return value == "atlas"
    if key == "tract_lengths":
        return value.lower() in LENGTH_RULES
    if key == "connectome":
        return value == SINGLE or not named_connectomes().keys().isdisjoint([value, f"connectivity_{value}"])
    return key == "preset" and value in {path.stem for path in (CONF / "preset").glob("*.yaml")}
