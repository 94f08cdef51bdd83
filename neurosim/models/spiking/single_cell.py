"""The rates of unconnected AdEx cells under Poisson input, to which the transfer function is fitted."""

import numpy as np
import pandas as pd
from scipy.stats import binom, poisson, qmc

from neurosim.errors import RunError
from neurosim.models.adex.parameters import AdExParameters
from neurosim.models.spiking.cells import cell_constants, load_brian2, make_cells
from neurosim.progress import Advance, silent

_INPUT_VARIABLES = """
arrivals_e : 1 (constant)
arrivals_i : 1 (constant)
w_sum : 1
"""
_EACH_STEP = "g_e += Q_e*poisson(arrivals_e); g_i += Q_i*poisson(arrivals_i); w_sum += w"
# A coarser step suits the mean field, but not a spike.
_LONGEST_STEP_MS = 0.1
_PIECE_S = 0.5


def measure_cells(
    parameters: AdExParameters,
    inputs: pd.DataFrame,
    *,
    cells: int,
    duration_s: float,
    transient_s: float,
    seed: int,
    advance: Advance = silent,
) -> pd.DataFrame:
    """The mean rate of so many `cells` of each kind, and the excitatory ones' adaptation, for each row of `inputs`.

    The cells of a row differ in their numbers of synapses as those of a random network do. The rate is convex in
    the input, so such a population fires faster than its average cell would.

    Args:
        inputs: `input_e_hz`, `input_i_hz` and `drive_hz` for each synapse, `b_pa` and `initial_adaptation_pa`.
        advance: Is told of the simulated seconds.
    """
    brian2, regional = load_brian2(), parameters.per_region(["cell"])
    dt_ms, shape = min(parameters.dt, _LONGEST_STEP_MS), (2, len(inputs), cells)
    column = {name: values.to_numpy()[:, None] for name, values in inputs.items()}

    def each_cell(excitatory: np.ndarray | float, inhibitory: np.ndarray | float) -> np.ndarray:
        return np.concatenate([np.broadcast_to(values, shape[1:]).ravel() for values in (excitatory, inhibitory)])

    regular, fast = (cell_constants(regional, kind) for kind in "ei")
    constants = {key: each_cell(regular[key], fast[key]) for key in regular} | {"b": each_cell(column["b_pa"], 0)}
    group = make_cells(int(np.prod(shape)), constants, dt_ms, extra=_INPUT_VARIABLES, name="single_cells")
    recurrent_e, recurrent_i, external = _synapse_counts(regional, shape, np.random.default_rng(seed))
    group.arrivals_e = (recurrent_e * column["input_e_hz"] + external * column["drive_hz"]).ravel() * dt_ms / 1000
    group.arrivals_i = (recurrent_i * column["input_i_hz"]).ravel() * dt_ms / 1000
    group.w = each_cell(column["initial_adaptation_pa"], 0)
    group.run_regularly(_EACH_STEP, when="synapses", name="single_cell_input")
    spikes = brian2.SpikeMonitor(group, record=False, name="single_cell_spikes")
    network = brian2.Network(group, spikes)

    def run(seconds: float) -> int:
        steps, piece = round(seconds * 1000 / dt_ms), round(_PIECE_S * 1000 / dt_ms)
        for done in range(0, steps, piece):
            length_ms = min(piece, steps - done) * dt_ms
            network.run(length_ms * brian2.ms, namespace={})
            advance(length_ms / 1000)
        return steps

    brian2.seed(seed)
    run(transient_s)
    counts_before, w_before = np.array(spikes.count[:]), np.array(group.w_sum[:])
    steps = run(duration_s)
    if not np.isfinite(group.v[:]).all():
        raise RunError("The cells' potentials were not finite. No parameters were written. Lower model.dt.")
    rate_e, rate_i = (spikes.count[:] - counts_before).reshape(shape).mean(axis=-1) / (steps * dt_ms / 1000)
    adaptation = (group.w_sum[:] - w_before).reshape(shape)[0].mean(axis=-1) / steps
    return pd.DataFrame({"cells_e_hz": rate_e, "cells_i_hz": rate_i, "adaptation_pa": adaptation}, inputs.index)


def _synapse_counts(
    p: dict[str, np.ndarray], shape: tuple[int, int, int], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Recurrent excitatory, inhibitory and external synapses, stratified so that few cells stand for many."""
    sampler = qmc.LatinHypercube(3, seed=rng)
    quantiles = np.array([sampler.random(shape[2]) for _ in range(shape[0] * shape[1])]).reshape(*shape, 3)
    inhibitory = np.round(p["N_tot"] * p["g"])
    return (
        binom.ppf(quantiles[..., 0], np.round(p["N_tot"]) - inhibitory, p["p_connect_e"]),
        binom.ppf(quantiles[..., 1], inhibitory, p["p_connect_i"]),
        poisson.ppf(quantiles[..., 2], p["K_ext_e"]),
    )
