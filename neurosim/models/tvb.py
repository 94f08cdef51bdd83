"""The AdEx mean field as tvb-library runs it (Sanz Leon et al. 2013, Front. Neuroinform. 7:10)."""

from typing import Any

import numpy as np

from neurosim.connectome import Connectome
from neurosim.models.adex.integrate import INITIAL_ADAPTATION_PA
from neurosim.models.adex.parameters import POLYNOMIALS, AdExParameters

_WHOLE_NUMBERS = ("N_tot", "K_ext_e")


def build_simulator(
    parameters: AdExParameters, connectome: Connectome, *, second_order: bool = True, seed: int = 0
) -> Any:
    """A configured TVB `Simulator` that starts where `stream` does, with the coupling on from the start.

    The papers ran the second-order model. TVB's first order clips the noise before it adds the drive, so it
    is the same model only without noise. TVB draws its own noise, and always computes in float64.
    """
    from tvb.simulator import coupling, integrators, monitors, noise, simulator
    from tvb.simulator.models import zerlaut

    values = parameters.per_region(connectome.labels)
    polynomials = {name: values.pop(name) for name in POLYNOMIALS}
    wiring = _connectivity(connectome, values.pop("coupling"), parameters.conduction_speed)
    values["external_input_ex_ex"] = values["external_input_in_ex"] = values.pop("drive") / 1000
    values["weight_noise"] = values["weight_noise"] / 1000
    values |= {name: np.rint(values[name]).astype(np.int64) for name in _WHOLE_NUMBERS}
    kind = zerlaut.ZerlautAdaptationSecondOrder if second_order else zerlaut.ZerlautAdaptationFirstOrder
    model = kind(variables_of_interest=("E", "I", "W_e"), **{name: _compact(v) for name, v in values.items()})

    names = np.array(model.state_variables)
    if values["weight_noise"].any():
        kicks = noise.Additive(nsig=(names == "ou_drift").astype(float), noise_seed=seed)
        integrator = integrators.HeunStochastic(dt=parameters.dt, noise=kicks)
    else:
        integrator = integrators.HeunDeterministic(dt=parameters.dt)
    wiring.set_idelays(parameters.dt)
    history = np.zeros((wiring.idelays.max() + 1, len(names), len(connectome), 1))
    history[:, names == "W_e"] = INITIAL_ADAPTATION_PA

    built = simulator.Simulator(
        model=model,
        connectivity=wiring,
        conduction_speed=float(parameters.conduction_speed),
        coupling=coupling.Linear(a=np.array([1.0])),
        integrator=integrator,
        monitors=(monitors.TemporalAverage(period=1.0),),
        initial_conditions=history,
    ).configure()
    # TVB counts the history as steps taken, which would shift the monitor's windows.
    built.current_step = 0
    # Set last: with ten regions, `configure` would take the ten coefficients for one per region.
    for name, terms in polynomials.items():
        shared = (terms == terms[:, :1]).all()
        setattr(model, name, np.array(terms[:, 0] if shared else terms[:, :, None]))
    return built


def advance(simulator: Any, duration_ms: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The excitatory and inhibitory rate (Hz) and the adaptation (pA): means over each ms, time × regions."""
    ((_, states),) = simulator.run(simulation_length=float(duration_ms))
    return 1000 * states[:, 0, :, 0], 1000 * states[:, 1, :, 0], states[:, 2, :, 0]


def _connectivity(connectome: Connectome, gain: np.ndarray, speed_mm_per_ms: float) -> Any:
    from tvb.datatypes.connectivity import Connectivity

    outgoing = connectome.weights.sum(axis=0)
    wiring = Connectivity(
        weights=gain[:, None] * connectome.weights / np.where(outgoing > 0, outgoing, 1),
        tract_lengths=np.where(connectome.weights > 0, connectome.lengths_mm, 0),
        region_labels=np.array(connectome.labels, "U128"),
        centres=np.nan_to_num(connectome.centres_mm),
        speed=np.array([float(speed_mm_per_ms)]),
    )
    wiring.configure()
    return wiring


def _compact(values: np.ndarray) -> np.ndarray:
    """One value if all regions share it, as TVB's users would give it."""
    return np.array(values[:1] if (values == values[0]).all() else values)
