"""`crosscheck`: the mean field against a spiking network of its cells, and against TVB."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurosim.checks import check_choice
from neurosim.io.provenance import plain
from neurosim.models.adex.fitted_cell import departure_warnings, departures
from neurosim.models.adex.parameters import AdExParameters
from neurosim.progress import track
from neurosim.workflows.config.base import build, without_name
from neurosim.workflows.config.crosscheck import CrosscheckConfig
from neurosim.workflows.execution.executor import open_executor
from neurosim.workflows.output import Outcome, open_output
from neurosim.workflows.simulation.plans import fitted_cell, load_preset, preset_files

if TYPE_CHECKING:
    import pandas as pd


@dataclass(kw_only=True, repr=False, eq=False)
class Crosscheck(Outcome):
    """Each table is as in the CSV file of its name, and empty if its part was not run.

    Attributes:
        rates: Per b and drive, both populations' rates in both models, the errors and the verdict.
        updown: Per model and b, the regime and the median durations of Up and Down states.
        states: Every whole Up and Down state.
        motif: Per model and delay, how far the second region lags the first.
        tvb: Per b, the largest difference from TVB.
        reused: How many runs had been finished before.
    """

    rates: "pd.DataFrame"
    updown: "pd.DataFrame"
    states: "pd.DataFrame"
    motif: "pd.DataFrame"
    tvb: "pd.DataFrame"
    reused: int


def crosscheck(
    *,
    preset: str | Path | Mapping[str, Any] = CrosscheckConfig.preset,
    state: str = "W",
    model: Mapping[str, Any] | None = None,
    only: str | Sequence[str] | None = None,
    transient_s: float = 1.0,
    seed: int = 0,
    rates: Mapping[str, Any] | None = None,
    updown: Mapping[str, Any] | None = None,
    motif: Mapping[str, Any] | None = None,
    tvb: Mapping[str, Any] | None = None,
    executor: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Crosscheck:
    """Set the mean field beside a Brian2 network and beside TVB, as `neurosim crosscheck` does.

    Args:
        preset: With `state` and `model`, it gives every parameter but b and the drive.
        only: Some of "rates", "updown", "motif" and "tvb"; by default all.
        rates: The map's keys, such as `{"b_e": [0, 60], "drive": [1, 2], "duration_s": 2}`, in pA, Hz and s.
            `updown`, `motif` and `tvb` hold the other parts' keys.
        executor: Where the runs take place: `{"workers": 4}`, or `{"address": "tcp://HOST:8786"}`.
        out: A folder for the result files. With one, a cross-check that was stopped goes on where it was.
    """
    return perform(build(CrosscheckConfig, locals()))


def perform(config: CrosscheckConfig, *, save: bool = False) -> Crosscheck:
    preset = load_preset(config.preset)
    check_choice("state", config.state, preset.states)
    base = build(AdExParameters, preset.model | preset.states[config.state] | without_name(config.model), "model.")

    from neurosim.analysis.crosscheck import Evidence
    from neurosim.workflows.execution.points import PointStore, run_points
    from neurosim.workflows.simulation.crosscheck_runs import carry_out, curves_of, plan_runs

    runs, files = plan_runs(config, base), preset_files(config.preset)
    with open_output("crosscheck", config, save=save, inputs=files, identity=plain(preset), resumable=True) as output:
        store, results = PointStore(output.points), {}
        reused = sum(run.key in store for run in runs)
        # The longest go first, so that no worker ends long after the others.
        queue = sorted(runs, key=lambda run: -run.cost)
        with open_executor(config.executor) as executor, track("Cross-checking", sum(r.cost for r in runs)) as advance:
            for run, result in run_points(queue, executor, store, carry_out):
                results[run.key] = result
                advance(run.cost)

        from neurosim.report.crosscheck import crosscheck_page

        evidence, warnings = Evidence(), departure_warnings(departures(base, fitted_cell(vars(base), preset)))
        for run in runs:
            result = results[run.key]
            getattr(evidence, run.part)[run.simulator, *run.place.values()] = curves_of(result)
            warnings += result.results.warnings if result.results else [f"{run.label} failed. {result.failure}"]
        tables = evidence.tables()
        subject = f"the preset {preset.name} and {base.N_tot:,.0f} cells"
        page = crosscheck_page(evidence, tables, subject, list(dict.fromkeys(warnings)), output.settings)
        if reused:
            page.findings.append(f"{reused} of the {len(runs)} runs had been finished before, and were not run again.")
        outcome = output.finish(page, {f"{name}.csv": table for name, table in tables.items() if len(table.columns)})
    return Crosscheck(**tables, reused=reused, failed=sum(bool(r.failure) for r in results.values()), **outcome)
