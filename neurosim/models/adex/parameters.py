"""The model's parameters, with their units and the ranges outside which they are refused."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from neurosim.checks import check_choice, check_number, suggest
from neurosim.errors import InputError

# One value, one per region, or {label or pattern: value} with a "default" for the other regions.
Regional = float | Sequence[float] | Mapping[str, float]

MAX_TIME_CONSTANT_MS = 1e5


def _regional(default: float, unit: str, low: float, high: float) -> Any:
    return field(default=default, metadata={"unit": unit, "range": (low, high)})


@dataclass(frozen=True)
class AdExParameters:
    """Named as in TVB, in ms, mV, nS, pF, pA and Hz. The defaults are the wake of Goldman et al. 2023."""

    b_e: Regional = _regional(0.0, "pA", 0, 1000)
    a_e: Regional = _regional(0.0, "nS", 0, 100)
    tau_w_e: Regional = _regional(500.0, "ms", 1, MAX_TIME_CONSTANT_MS)
    E_L_e: Regional = _regional(-63.0, "mV", -100, -40)
    E_L_i: Regional = _regional(-65.0, "mV", -100, -40)
    C_m: Regional = _regional(200.0, "pF", 10, 2000)
    g_L: Regional = _regional(10.0, "nS", 0.5, 200)
    E_e: Regional = _regional(0.0, "mV", -30, 30)
    E_i: Regional = _regional(-80.0, "mV", -110, -50)
    Q_e: Regional = _regional(1.5, "nS", 0.01, 50)
    Q_i: Regional = _regional(5.0, "nS", 0.01, 50)
    tau_e: Regional = _regional(5.0, "ms", 0.1, 200)
    tau_i: Regional = _regional(5.0, "ms", 0.1, 200)
    N_tot: Regional = _regional(10_000, "cells", 100, 1e7)
    g: Regional = _regional(0.2, "", 0.01, 0.99)
    p_connect_e: Regional = _regional(0.05, "", 1e-5, 1)
    p_connect_i: Regional = _regional(0.05, "", 1e-5, 1)
    K_ext_e: Regional = _regional(400, "synapses", 0, 1e5)
    T: Regional = _regional(40.0, "ms", 1, 1000)
    drive: Regional = _regional(0.315, "Hz", 0, 100)
    weight_noise: Regional = _regional(0.1, "Hz", 0, 100)
    tau_OU: Regional = _regional(5.0, "ms", 0.1, MAX_TIME_CONSTANT_MS)
    coupling: Regional = _regional(0.3, "", 0, 100)
    # Threshold polynomials in volts, for the terms 1, x, y, z, x², y², z², xy, xz, yz.
    P_e: Sequence[Any] = (-0.0498, 0.00506, -0.025, 0.0014, -0.00041, 0.0105, -0.036, 0.0074, 0.0012, -0.0407)
    P_i: Sequence[Any] = (-0.0514, 0.004, -0.0083, 0.0002, -0.0005, 0.0014, -0.0146, 0.0045, 0.0028, -0.0153)
    conduction_speed: float = 4.0  # mm/ms
    dt: float = 0.1  # ms
    precision: str = "float32"
    order: int = 1

    def __post_init__(self) -> None:
        for name in REGIONAL:
            for value in _values(getattr(self, name)):
                check_number(f"model.{name}", value, *RANGES[name], UNITS[name])
        for name in POLYNOMIALS:
            _polynomial(name, getattr(self, name))
        check_number("model.conduction_speed", self.conduction_speed, 0.05, 1e6, "mm/ms")
        check_choice("model.precision", self.precision, ["float32", "float64"])
        check_number("model.order", self.order, 1, 2, whole=True)
        check_number("model.dt", self.dt, 0.001, 1, "ms")
        if abs(self.steps_per_ms * self.dt - 1) > 1e-6:
            raise InputError(f"model.dt={self.dt} does not divide 1 ms. Give 0.1, 0.25, 0.5 or 1, say.")
        for name in ("T", "tau_w_e", "tau_OU"):
            shortest = min(_values(getattr(self, name)), default=np.inf)
            if shortest < 2 * self.dt:
                raise InputError(
                    f"model.{name}={shortest} ms is too short for model.dt={self.dt} ms. "
                    "Keep the step at half of it or less."
                )

    @property
    def steps_per_ms(self) -> int:
        return round(1 / self.dt)

    def require_first_order(self, user: str) -> None:
        if self.order != 1:
            raise InputError(
                f"{user} cannot use model.order={self.order}, which is for running model=adex in the asynchronous "
                "state. Give model.order=1."
            )

    def per_region(self, labels: Sequence[str]) -> dict[str, np.ndarray]:
        """Each regional parameter as an array over regions, and each polynomial as terms × regions."""
        arrays = {name: _spread(name, getattr(self, name), labels) for name in REGIONAL}
        for name in POLYNOMIALS:
            terms = _polynomial(name, getattr(self, name))
            if len(terms) not in (1, len(labels)):
                raise InputError(f"model.{name} has {len(terms)} polynomials for {len(labels)} regions.")
            arrays[name] = np.broadcast_to(terms, (len(labels), 10)).T
        return arrays


UNITS = {spec.name: spec.metadata["unit"] for spec in fields(AdExParameters) if spec.metadata}
RANGES: dict[str, tuple[float, float]] = {
    spec.name: spec.metadata["range"] for spec in fields(AdExParameters) if spec.metadata
}
REGIONAL = tuple(UNITS)
POLYNOMIALS = ("P_e", "P_i")


def _values(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple | np.ndarray) else [value]


def _polynomial(name: str, value: Any) -> np.ndarray:
    try:
        terms = np.array(value, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        terms = np.empty((0, 0))
    if terms.shape[1:] != (10,) or not (np.abs(terms) < 1).all():
        raise InputError(f"model.{name} needs ten coefficients in volts, or ten for each region.")
    return terms


def _spread(name: str, value: Any, labels: Sequence[str]) -> np.ndarray:
    if not isinstance(value, Mapping):
        values = np.asarray(value, dtype=float)
        if values.ndim and len(values) != len(labels):
            raise InputError(
                f"model.{name} has {len(values)} values, and the connectome has {len(labels)} regions. "
                "Give one value, or one per region."
            )
        return np.broadcast_to(values, len(labels))

    values = np.full(len(labels), value.get("default", np.nan), dtype=float)
    for pattern, number in value.items():
        if pattern == "default":
            continue
        chosen = [label == str(pattern) or fnmatchcase(label, str(pattern)) for label in labels]
        if not any(chosen):
            raise InputError(f"model.{name} names no region with {pattern}. {suggest(pattern, labels)}")
        values[chosen] = number
    if np.isnan(values).any():
        missing = labels[int(np.isnan(values).argmax())]
        raise InputError(f"model.{name} has no value for {missing}. Add one, or a 'default'.")
    return values
