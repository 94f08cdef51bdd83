"""`simulate`: one run of a model."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurosim.checks import check_disk
from neurosim.connectome import Connectome
from neurosim.io.provenance import plain
from neurosim.progress import track
from neurosim.workflows.config.base import build
from neurosim.workflows.config.simulate import SimulateConfig
from neurosim.workflows.output import Outcome, Output, open_output
from neurosim.workflows.plans import Plan, Preset, load_connectome, load_preset, make_plan, preset_files

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from neurosim.recording import Recording


@dataclass(kw_only=True, repr=False)
class Simulation(Outcome):
    """
    Attributes:
        recording: The signal, as any analysis takes it.
        variables: `rate_e` and `rate_i` (Hz), `adaptation` (pA) and `potential` (mV), by channel and time.
        metrics: The firing rates' metrics, as in `metrics.csv`.
    """

    recording: "Recording"
    variables: "xr.Dataset"
    metrics: "pd.DataFrame"


def simulate(
    *,
    state: str = "W",
    preset: str | Path = "fitted",
    model: str | Mapping[str, Any] | None = None,
    connectome: str | Path | Connectome = "connectivity_68",
    tract_lengths: str | Path | None = None,
    duration_s: float = 60.0,
    transient_s: float = 2.0,
    seed: int = 0,
    signal: Mapping[str, Any] | None = None,
    chunk_s: float = 5.0,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Simulation:
    """Simulate one state, as `neurosim simulate` does.

    Args:
        model: Keys that differ from the preset, such as `{"b_e": 60}`, in ms, mV, nS, pF, pA and Hz.
        tract_lengths: In place of the connectome's own: a matrix's file (mm), "none" or "centres".
        duration_s: Counted from the end of the transient.
        signal: Keys that differ from the preset, such as `{"kind": "potential"}`.
        chunk_s: How much is simulated at a time. It changes no number.
        out: A folder for the result files. With one, memory does not grow with the duration.
    """
    return perform(build(SimulateConfig, locals()), connectome=connectome)


def perform(config: SimulateConfig, *, save: bool = False, connectome: object = None) -> Simulation:
    preset = load_preset(config.preset)
    wiring, files = load_connectome(config, connectome)
    files += preset_files(config.preset)
    plan = make_plan(config, preset, wiring, config.state, config.seed)
    resolved = replace(config, model={"name": plan.model, **plain(plan.parameters)}, signal=plain(plan.signal))
    with open_output("simulate", resolved, save=save, inputs=files, identity=plan.identity()) as output:
        return _simulate(plan, preset, config.chunk_s, output)


def _simulate(plan: Plan, preset: Preset, chunk_s: float, output: Output) -> Simulation:
    import h5py
    import numpy as np
    import xarray as xr

    from neurosim.io.edf_writer import write_edf
    from neurosim.io.netcdf import Variable, read_netcdf, write_netcdf
    from neurosim.models.activity import summarise_activity
    from neurosim.models.run import VARIABLE_UNITS, Allocate, in_memory
    from neurosim.report.simulation import simulation_page
    from neurosim.workflows.execute import memory_bytes, run_model

    folder = output.folder
    with ExitStack() as stack:
        allocate: Allocate = in_memory
        if folder:
            check_disk(1.5 * memory_bytes(plan), folder.path, "This run", "Shorten it, or give another out=.")
            scratch = stack.enter_context(h5py.File(folder.file(".scratch"), "w"))
            allocate = lambda name, shape: scratch.create_dataset(name, shape, "f4")  # noqa: E731
        with track("Simulating", plan.transient_s + plan.duration_s) as advance:
            result = run_model(plan, allocate=allocate, chunk_s=chunk_s, advance=advance)
        results, recording, fs_hz = summarise_activity(result), result.recording, result.variable_fs_hz
        results.warnings[:0] = plan.connectome.notes
        variables = {name: Variable(values, VARIABLE_UNITS[name]) for name, values in result.variables.items()}
        if folder:
            with track("Writing", 1) as advance:
                write_netcdf(folder.file("recording.nc"), recording, variables, fs_hz, advance)
            recording = read_netcdf(folder.file("recording.nc"))
            write_edf(folder.file("recording.edf"), recording)
        description = f"{preset.name}: {preset.description}" if preset.description else preset.name
        page = simulation_page(recording, result.variables, fs_hz, results, description, output.settings)

    outcome = output.finish(page, {"metrics.csv": results.metrics})
    if folder:
        recording = read_netcdf(folder.path / "recording.nc")
        with xr.open_dataset(folder.path / "recording.nc", engine="h5netcdf") as stored:
            dataset = stored[list(variables)]
    else:
        dataset = xr.Dataset(
            {name: (("channel", "state_time_s"), v.values, {"units": v.unit}) for name, v in variables.items()},
            {"channel": recording.names, "state_time_s": np.arange(result.variables["rate_e"].shape[1]) / fs_hz},
        )
    return Simulation(recording=recording, variables=dataset, metrics=results.metrics, **outcome)
