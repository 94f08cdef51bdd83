"""The burst model in the commands: planned, simulated, and set beside a recording."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neurosim.analysis.bursts.metrics import analyze_bursts
from neurosim.analysis.bursts.record import bursts_of_recording
from neurosim.analysis.bursts.settings import BurstSettings
from neurosim.analysis.pipeline import analyze_recording
from neurosim.analysis.settings import AnalysisSettings
from neurosim.band_power import BandPower
from neurosim.checks import check_disk
from neurosim.errors import InputError
from neurosim.io.burst_table import BURSTS, read_bursts
from neurosim.io.provenance import digest_arrays, plain
from neurosim.models.bursts.durations import Durations, draw, pairing_width, source_of
from neurosim.models.bursts.eeg import FS_HZ, synthesise
from neurosim.models.bursts.pairing import Coupling
from neurosim.models.bursts.parameters import BurstParameters
from neurosim.progress import track
from neurosim.recording import Recording
from neurosim.tables import Results
from neurosim.workflows.config.base import ModelConfig, build
from neurosim.workflows.config.simulate import SimulateConfig
from neurosim.workflows.output import open_output
from neurosim.workflows.simulate import Simulation
from neurosim.workflows.simulation.plans import Inputs

if TYPE_CHECKING:
    import pandas as pd

# As long as the paper's recordings.
_PRESET_S = 48 * 3600.0
_MIN_WINDOWS = 10
# The signal and its time axis in `recording.nc`, and the signal in `recording.edf`.
_BYTES_PER_SAMPLE = 19


@dataclass(frozen=True)
class BurstPlan:
    """One simulation, complete in itself. `sigma` is infinite for random pairing."""

    model: str
    seed: int
    duration_s: float
    parameters: BurstParameters
    durations: Durations
    sigma: float

    channels = 1
    signal_is_like_atlas = False

    @property
    def window_s(self) -> float:
        """After coarse-graining."""
        return self.durations.window_s * self.parameters.coarse_grain

    def identity(self) -> dict[str, Any]:
        laws = self.durations
        content = [digest_arrays(laws.theta), digest_arrays(laws.delta), laws.window_s, laws.spearman]
        return plain({**vars(self), "durations": content})

    def draw(self) -> BandPower:
        return draw(self.parameters, self.duration_s, self.seed, self.durations)

    def eeg(self) -> Recording:
        return synthesise(self.draw(), self.parameters, self.seed, self.duration_s)


def plan(config: ModelConfig, state: str, seed: int, inputs: Inputs) -> BurstPlan:
    parameters = build(BurstParameters, config.model_keys, "model.")
    if parameters.recording is None:
        durations = Durations.from_paper(parameters)
    else:
        folder = Path(parameters.recording).expanduser().resolve()
        parameters = replace(parameters, recording=str(folder))
        chosen = {"subject": parameters.subject, "channel": parameters.channel}
        durations = inputs.once(("bursts", folder, *chosen.values()), lambda: _observed(folder, chosen, inputs))
    sigma = pairing_width(parameters, durations)
    made = BurstPlan(config.model_name, seed, config.duration_s, parameters, durations, sigma)
    if made.duration_s < _MIN_WINDOWS * made.window_s:
        raise InputError(
            f"duration_s={made.duration_s:g} is less than {_MIN_WINDOWS} windows of {made.window_s:g} s. "
            f"Give at least {_MIN_WINDOWS * made.window_s:g}; the fits need hours."
        )
    _settings(made)
    return made


def _observed(folder: Path, chosen: dict[str, str | None], inputs: Inputs) -> Durations:
    bursts, window_s = read_bursts(folder, **chosen)
    inputs.files.append(folder / BURSTS)
    for column in bursts.columns.intersection(["subject", "channel"]):
        if (count := bursts[column].nunique()) > 1:
            inputs.notes.append(f"The bursts of {count} {column}s are pooled; model.{column}= chooses one.")
    return Durations.from_bursts(bursts, window_s)


def _settings(plan: BurstPlan) -> BurstSettings:
    try:
        return BurstSettings(window_s=plan.window_s)
    except InputError as error:
        raise InputError(
            f"The model's windows of {plan.window_s:g} s cannot be analysed ({error}) "
            "Change model.coarse_grain or model.window_s."
        ) from None


def simulate_and_analyze(plan: BurstPlan, settings: AnalysisSettings) -> tuple[Recording, Results]:
    """The bursts are always analysed, and the rest only if `analyses` names it."""
    recording = plan.eeg()
    names = list(dict.fromkeys([*(settings.analyses or ()), "bursts"]))
    results = analyze_recording(recording, replace(settings, analyses=names))
    if not math.isclose(settings.bursts.window_s, plan.window_s):
        results.warnings.append(
            f"the model's windows of {plan.window_s:g} s were analysed with "
            f"bursts.window_s={settings.bursts.window_s:g}, so the fits do not estimate the model's parameters."
        )
    return recording, results


def simulate(config: SimulateConfig, inputs: Inputs, *, save: bool) -> Simulation:
    import xarray as xr

    from neurosim.io.netcdf import Variable, read_netcdf, write_netcdf
    from neurosim.io.signals.edf_writer import write_edf
    from neurosim.report.simulate_bursts import burst_simulation_page

    made = plan(config, config.state, config.seed, inputs)
    resolved = replace(config, model={"name": made.model, **plain(made.parameters)})
    with open_output("simulate", resolved, save=save, inputs=inputs.files, identity=made.identity()) as output:
        folder, recording, settings, drawn = output.folder, made.eeg(), _settings(made), made.draw()
        is_theta = (drawn.ratio > 1).astype("f4")[None]
        if folder:
            needed = _BYTES_PER_SAMPLE * FS_HZ * made.duration_s
            check_disk(needed, folder.path, "This run", "Shorten it, or give another out=.")
            with track("Simulating", 1) as advance:
                variables = {"is_theta": Variable(is_theta, "1")}
                write_netcdf(folder.file("recording.nc"), recording, variables, 1 / made.window_s, advance)
                recording = read_netcdf(folder.file("recording.nc"))
                write_edf(folder.file("recording.edf"), recording)
        with track("Analysing", 1) as advance:
            results, bursts = bursts_of_recording(recording, settings, made.seed, advance=advance)
        results.warnings[:0] = inputs.notes
        given = _generating_values(made)
        page = burst_simulation_page(recording, drawn, results, _describe(made), given, output.settings)
        tables = {"metrics.csv": results.metrics, "curves.csv": results.curves, BURSTS: bursts}
        outcome = output.finish(page, tables, generated_with=given, sigma=_finite(made.sigma))
    dataset = xr.Dataset(
        {"is_theta": (("channel", "state_time_s"), is_theta, {"units": "1"})},
        {"channel": recording.names, "state_time_s": np.arange(is_theta.shape[1]) * made.window_s},
    )
    return Simulation(recording=made.eeg(), variables=dataset, metrics=results.metrics, **outcome)


def _finite(sigma: float) -> float | None:
    return sigma if math.isfinite(sigma) else None


def _generating_values(plan: BurstPlan) -> dict[str, float]:
    """By the metric that estimates each. Coarse-graining changes them all."""
    if plan.parameters.coarse_grain > 1:
        return {}
    laws, values = plan.durations, {}
    if plan.parameters.recording is None:
        names = ("theta_burst_exponent", "delta_burst_shape", "delta_burst_scale_s")
        values = dict(zip(names, map(float, plan.parameters.fits), strict=True))
    coupling = Coupling(laws.theta, laws.delta).spearman(plan.sigma) if _finite(plan.sigma) is not None else 0.0
    return values | {"burst_coupling": round(coupling, 6)}


def _describe(plan: BurstPlan) -> str:
    parameters = plan.parameters
    origin = {
        "bursts:recording": "the recording's own distributions",
        "bursts:custom": "a power law and a Weibull law with the given parameters",
    }.get(source_of(parameters), f"the fits of Lombardi et al. 2020 to {parameters.group} rats ({parameters.period})")
    pairing = "at random" if math.isinf(plan.sigma) else f"by rank with σ/N = {plan.sigma:.3f}"
    grain = f", and coarse-grained over {parameters.coarse_grain} windows" if parameters.coarse_grain > 1 else ""
    return f"Durations are drawn in windows of {plan.durations.window_s:g} s from {origin}, paired {pairing}{grain}."


def models_like(
    results: Results, bursts: "pd.DataFrame", window_s: float, settings: BurstSettings, seed: int
) -> dict[str, Results]:
    """The model with a recording's durations, coupling and length, and the same with random pairing.

    A side that cannot be made is left out, and the warnings of `results` say why.
    """
    sides: dict[str, Results] = {}
    try:
        durations = Durations.from_bursts(bursts, window_s)
    except InputError as error:
        results.warnings.append(f"The burst model is not shown. {error}")
        return sides
    duration_s = float(bursts["windows"].sum() * window_s)
    for name, pairing in (("model", "rank"), ("random pairing", "random")):
        try:
            power = draw(BurstParameters(pairing=pairing), duration_s, seed, durations)
        except InputError as error:
            # The remedy that follows the cause names keys that only `simulate` has.
            results.warnings.append(f"The burst model is not shown. {str(error).partition(' Give ')[0]}")
        else:
            sides[name] = _analysed(replace(power, source="bursts:recording"), pairing, settings, seed)
    return sides


def preset_models(settings: BurstSettings, seed: int) -> dict[str, Results]:
    """48 h of the model with the paper's fits to its control rats, and the same with random pairing."""
    return {
        name: _analysed(draw(BurstParameters(pairing=pairing), _PRESET_S, seed), pairing, settings, seed)
        for name, pairing in (("model", "rank"), ("random pairing", "random"))
    }


def _analysed(power: BandPower, pairing: str, settings: BurstSettings, seed: int) -> Results:
    power = replace(power, source=power.source + "-random" * (pairing == "random"))
    # The recording's threshold has made its durations already; the model's windows lie on either side of 1.
    return analyze_bursts([power], replace(settings, threshold=1.0, window_s=power.window_s), seed)
