"""Carry out the plan of a network model."""

from collections.abc import Callable, Sequence
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

from neurosim.analysis.pipeline import analyze_recording
from neurosim.analysis.settings import AnalysisSettings
from neurosim.checks import check_memory
from neurosim.errors import RunError
from neurosim.models.activity import summarise_activity
from neurosim.models.run import VARIABLE_MS, Allocate, ModelRun, in_memory, record, stored_bytes
from neurosim.progress import Advance, silent, track
from neurosim.recording import Recording, StageSpan
from neurosim.report.excerpt import Excerpt, excerpt
from neurosim.tables import Results
from neurosim.workflows.config.models import MODELS
from neurosim.workflows.execution.threads import map_in_threads, thread_count
from neurosim.workflows.simulation.plans import Plan


def whole_ms(seconds: float) -> int:
    """To the nearest sample of the state variables."""
    return round(seconds * 1000 / VARIABLE_MS) * VARIABLE_MS


def run_model(plan: Plan, *, allocate: Allocate = in_memory, chunk_s: float = 5, advance: Advance = silent) -> ModelRun:
    """`advance` is told of the simulated seconds, the transient included."""
    transient_ms, duration_ms, chunk_ms = map(whole_ms, (plan.transient_s, plan.duration_s, chunk_s))
    if allocate is in_memory:
        check_memory(
            memory_bytes(plan), f"A run of {plan.duration_s:,g} s", "Shorten it, or simulate to disk with out=."
        )
    module, network = import_module(MODELS[plan.model].stream), None
    if plan.model == "spiking":
        # A chunk of it takes long, so it tells of its progress itself.
        network = module.Network(plan.parameters, plan.connectome, plan.seed)
        chunks, advance = network.stream(transient_ms, duration_ms, chunk_ms, advance), silent
    else:
        # Switched on at once, the coupling locks a region in a paroxysm in about one run of twenty-five.
        chunks = module.stream(
            plan.parameters,
            plan.connectome,
            duration_ms=transient_ms + duration_ms,
            seed=plan.seed,
            ramp_ms=transient_ms / 2,
            chunk_ms=chunk_ms,
        )
    try:
        run = record(
            chunks,
            plan.connectome,
            transient_ms=transient_ms,
            duration_ms=duration_ms,
            signal=plan.signal,
            seed=plan.seed,
            step_ms=0 if network else plan.parameters.dt,
            allocate=allocate,
            advance=advance,
        )
    except RunError as error:
        raise RunError(f"{plan.source}, state {plan.state}, seed {plan.seed}: {error}") from None
    run.spikes = network.spikes() if network else None
    stages = [StageSpan(0, run.recording.n_samples, plan.state)]
    run.recording = run.recording.replace(source=plan.source, subject=f"seed{plan.seed}", stages=stages)
    if allocate is in_memory:
        signals = np.hstack([run.recording.read(*block, masked=False) for block in run.recording.blocks()])
        run.recording = run.recording.replace(signals=signals)
    return run


def memory_bytes(plan: Plan) -> float:
    """About what a run in memory needs."""
    regions = len(plan.connectome)
    return stored_bytes(regions, plan.duration_s) + 16 * regions * plan.duration_s * plan.signal.fs_hz


def simulate_and_analyze(
    plan: Plan, settings: AnalysisSettings, advance: Advance = silent
) -> tuple[Recording, Results]:
    run = run_model(plan, advance=advance)
    return run.recording, Results.join([summarise_activity(run), analyze_recording(run.recording, settings)])


def run_plans(
    plans: Sequence[Plan], keep: Callable[[Plan, Recording], None] | None = None
) -> tuple[Results, dict[str, Excerpt]]:
    """Simulate and analyse side by side.

    Also gives an excerpt of each state's first run. `keep` is offered each recording.
    """
    check_memory(thread_count() * memory_bytes(plans[0]), "These runs", "Lower duration_s.")
    with track(f"Simulating {plans[0].preset}", sum(plan.transient_s + plan.duration_s for plan in plans)) as advance:

        def one(plan: Plan) -> tuple[Results, Excerpt]:
            recording, results = simulate_and_analyze(plan, AnalysisSettings(seed=plan.seed), advance)
            results.warnings = [warning for warning in results.warnings if "paroxysm" not in warning]
            if keep:
                keep(plan, recording)
            return results, excerpt(recording)

        # The runs fill the cores already, and BLAS's own threads would only wait on each other.
        with threadpool_limits(1):
            done = map_in_threads(one, plans)
    results = Results.join(results for results, _ in done)
    results.warnings += _paroxysm_warnings(results)
    return results, {piece.state: piece for _, piece in reversed(done)}


def _paroxysm_warnings(results: Results) -> list[str]:
    rows = results.metrics[results.metrics["metric"] == "paroxysm_fraction"]
    return [
        f"{source}, {state}: {(shares > 0).sum()} of {len(shares)} runs had paroxysms, in up to {shares.max():.2%} "
        "of region-time. That time is left out."
        for (source, state), shares in rows.groupby(["source", "state"], sort=False)["value"]
        if shares.any()
    ]
