"""The parts of `validate`, run and put together in one report. Each function gives the fields of an `Outcome`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from neurosim.checks import usable_cores
from neurosim.io.atlas import Atlas
from neurosim.io.store import cache_folder
from neurosim.models.adex.fitted_cell import departure_warnings
from neurosim.progress import track
from neurosim.recording import Recording
from neurosim.report.validate import Side, atlas_study_page, burst_study_page, validation_page
from neurosim.studies.atlas_match import match_table
from neurosim.studies.ledger import CLAIM_COLUMNS, judge_claims, parts_of
from neurosim.tables import stack, subject_means, summarise_curves
from neurosim.workflows.config.executor import ExecutorConfig
from neurosim.workflows.config.validate import ATLAS_PAPERS, ValidateConfig
from neurosim.workflows.output import Output
from neurosim.workflows.simulation.execute import run_model, run_plans
from neurosim.workflows.simulation.plans import Plan, Preset
from neurosim.workflows.validation.evidence import Gatherer
from neurosim.workflows.validation.minutes import CohortMinutes
from neurosim.workflows.validation.reference import load_reference
from neurosim.workflows.validation.rodents import BurstStudy, study_bursts
from neurosim.workflows.validation.studies import AtlasStudies, study_atlas
from neurosim.workflows.validation.synchrony_study import Nights, SynchronyStudy, study_synchrony

# The studies' analyses beyond the default metrics are costly, so only so many seeds get them.
_SEEDS_IN_FULL = 2


def executor_of(config: ValidateConfig) -> ExecutorConfig:
    if config.executor.address is None and config.executor.workers is None:
        # Each worker holds its own copy of the libraries, and more would pass 2 GiB in all.
        return replace(config.executor, workers=min(usable_cores(), 2))
    return config.executor


def _cache(config: ValidateConfig) -> Path | None:
    return cache_folder(bool(config.atlas or config.cohort) and config.cache and (config.cache_dir or True))


def _departures(plans: list[Plan]) -> list[str]:
    far = {key: values for plan in plans for key, values in plan.departures.items()}
    return [f"{plans[0].source}: {warning}" for warning in departure_warnings(far)]


def validate_synchrony(
    config: ValidateConfig, plans: list[Plan], atlas: Atlas | None, nights: Nights | None, output: Output
) -> dict[str, Any]:
    with track(f"Simulating {plans[0].preset}", sum(plan.transient_s + plan.duration_s for plan in plans)) as advance:
        runs = [run_model(plan, advance=advance).recording for plan in plans]
    study = study_synchrony(atlas, nights, runs, _cache(config), executor_of(config), config.seed)
    warnings = study.warnings + plans[0].connectome.notes + _departures(plans)
    warnings += [f"{run.source}, {run.state}: {note}" for run in runs for note in run.notes]
    page = atlas_study_page(study.data, study.findings, study.sections, study.claims, warnings, output.settings, ())
    claims = study.claims[CLAIM_COLUMNS]
    outcome = output.finish(
        page,
        {"claims.csv": claims, **study.tables},
        parameters={plans[0].preset: {plan.state: plan.parameters for plan in plans}},
        signal={plans[0].preset: plans[0].signal},
    )
    return outcome | {"failed": study.failed}


def validate_bursts(config: ValidateConfig, output: Output) -> dict[str, Any]:
    study = study_bursts(config)
    claims, metrics = judge_claims(study.evidence, ["lombardi2020"]), study.evidence.animals
    page = burst_study_page(study.findings, study.sections, claims, study.warnings, output.settings)
    tables = {"claims.csv": claims[CLAIM_COLUMNS], **study.tables} | ({"metrics.csv": metrics} if len(metrics) else {})
    return output.finish(page, tables) | {"failed": study.failed}


def validate_atlas(
    config: ValidateConfig,
    presets: list[Preset],
    plans: list[list[Plan]],
    atlas: Atlas | None,
    cohort: CohortMinutes | None,
    nights: Nights | None,
    bursts: BurstStudy,
    output: Output,
) -> dict[str, Any]:
    has_signals = atlas is not None or cohort is not None
    cache, executor = _cache(config), executor_of(config)
    gatherer = Gatherer(list(parts_of(config.papers).values()), cache, executor)
    reference = load_reference(atlas, gatherer)
    recorded, judged_on = reference.evidence, f"The patients' side is {reference.description}."
    means = subject_means(recorded.atlas)
    patients = Side("patients", reference.description, means, reference.curves, reference.excerpts)
    changed = " and your changes" if config.signal or config.model_keys else ""
    sides, matches, metrics = list[Side](), {}, [recorded.atlas]
    warnings = reference.warnings + plans[0][0].connectome.notes
    if cohort is not None:
        found = gatherer.gather(cohort, "your cohort", len(cohort))
        recorded = found.evidence
        judged_on = f"The atlas studies were run on your cohort, a minute per subject and state{found.reuse}."
        metrics.append(recorded.atlas)
        warnings += cohort.notes
    kept: dict[tuple[str, int], Recording] = {}

    def keep(plan: Plan, recording: Recording) -> None:
        if plan.seed < config.seed + _SEEDS_IN_FULL:
            kept[plan.state, plan.seed] = recording

    simulated = len(metrics)
    for own_plans in plans:
        warnings += _departures(own_plans)
    for preset, own_plans in zip(presets, plans, strict=True):
        results, excerpts = run_plans(own_plans, None if sides else keep)
        held_out = preset.fit.get("held_out", []) if preset.fit.get("target") == "the atlas" else []
        kind = "published parameters" if preset.description.startswith("the published") else "preset"
        side = Side(
            preset.name,
            f"the {kind} {preset.name}{changed}",
            results.per_subject(),
            summarise_curves(results.curves),
            excerpts,
            preset.description,
            held_out,
        )
        sides.append(side)
        match = match_table(side.means, patients.means, held_out or None)
        matches[side.name] = match.assign(patients="held out" if held_out else "all")
        metrics.append(results.metrics)
        warnings += results.warnings

    studies = AtlasStudies()
    if config.papers:
        runs = [kept[key] for key in sorted(kept) if has_signals]
        model = gatherer.model(metrics[simulated], runs, plans[0][0].source)
        studies = study_atlas(config.papers, recorded, model, config.seed)
    claims = judge_claims(recorded, config.papers or ATLAS_PAPERS, counts=cohort is None)
    if cohort is not None:
        # A note tells what was found or tried in the atlas.
        claims["note"] = ""
    synchrony = SynchronyStudy()
    if config.has_synchrony:
        runs = [kept[plan.state, plan.seed] for plan in plans[0] if plan.seed == config.seed]
        synchrony = study_synchrony(atlas, nights, runs, cache, executor, config.seed)
        opening = [replace(first, parts=[synchrony.data, *first.parts]) for first in synchrony.sections[:1]]
        studies.sections += opening + synchrony.sections[1:]
        studies.tables |= synchrony.tables
        warnings = list(dict.fromkeys(warnings + synchrony.warnings))
    if config.only in ATLAS_PAPERS:
        page = atlas_study_page(judged_on, studies.findings, studies.sections, claims, warnings, output.settings)
    else:
        claims = stack([claims, synchrony.claims, judge_claims(bursts.evidence, ["lombardi2020"])], [])
        told = [judged_on] * (cohort is not None) + studies.findings[:1]
        others = (told, studies.sections, bursts.sections)
        page = validation_page(patients, sides, matches, claims, warnings + bursts.warnings, output.settings, *others)
    tables = {
        "metrics": stack([*metrics, bursts.evidence.animals], []),
        "distances": pd.concat(matches.values(), ignore_index=True),
        "claims": claims[CLAIM_COLUMNS],
    }
    outcome = output.finish(
        page,
        {f"{name}.csv": table for name, table in tables.items()} | studies.tables | bursts.tables,
        parameters={own[0].preset: {plan.state: plan.parameters for plan in own} for own in plans},
        signal={own[0].preset: own[0].signal for own in plans},
        held_out=sides[0].held_out,
    )
    failed = bursts.failed + max(cohort.failed if cohort is not None else 0, synchrony.failed)
    return outcome | {"failed": failed}
