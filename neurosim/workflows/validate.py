"""`validate`: simulate each state, analyse it as the atlas is analysed, and set the two side by side."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurosim.checks import usable_cores
from neurosim.connectome import Connectome
from neurosim.errors import InputError
from neurosim.models.adex.fitted_cell import departure_warnings
from neurosim.models.signal import SignalSettings
from neurosim.vocabulary import STATES
from neurosim.workflows.config.base import build
from neurosim.workflows.config.executor import ExecutorConfig
from neurosim.workflows.config.validate import ATLAS_PAPERS, ValidateConfig
from neurosim.workflows.output import Outcome, Output, open_output
from neurosim.workflows.simulation.plans import (
    Plan,
    Preset,
    load_connectome,
    load_preset,
    make_plan,
    preset_files,
    shipped_presets,
)

if TYPE_CHECKING:
    import pandas as pd

    from neurosim.io.atlas import Atlas
    from neurosim.recording import Recording
    from neurosim.workflows.validation.minutes import CohortMinutes
    from neurosim.workflows.validation.rodents import BurstStudy
    from neurosim.workflows.validation.synchrony_study import Nights

# The studies' analyses beyond the default metrics are costly, so only so many seeds get them.
_SEEDS_IN_FULL = 2


@dataclass(kw_only=True, repr=False)
class Validation(Outcome):
    """
    Attributes:
        metrics: The patients', the model's and any rodents' values, as in `metrics.csv`.
        distances: Per state and metric, the model's difference from the patients, as in `distances.csv`.
        claims: The ledger, as in `claims.csv`.
        tables: The atlas studies' other tables, such as `model_claims.csv`, by file name.
    """

    metrics: "pd.DataFrame"
    distances: "pd.DataFrame"
    claims: "pd.DataFrame"
    tables: "dict[str, pd.DataFrame]" = field(default_factory=dict)


def validate(
    *,
    atlas: str | Path | None = None,
    cohort: str | Path | None = None,
    preset: str | Path = "fitted",
    model: str | Mapping[str, Any] | None = None,
    connectome: str | Path | Connectome = "connectivity_68",
    tract_lengths: str | Path | None = None,
    duration_s: float = 60.0,
    transient_s: float = 2.0,
    seed: int = 0,
    seeds: int = 8,
    signal: Mapping[str, Any] | None = None,
    rodent: str | Path | None = None,
    rodent_hypnogram: str | Path | None = None,
    lights_on: str | None = None,
    bursts: Mapping[str, Any] | None = None,
    only: str | None = None,
    cache: bool = True,
    cache_dir: str | Path | None = None,
    executor: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Validation:
    """Set the model beside the MNI Open iEEG Atlas, as `neurosim validate` does.

    Args:
        atlas: The atlas's folder. Without it, this project's stored results on the atlas are used.
        cohort: A folder or manifest of recordings, on which the claims are judged in place of the atlas.
        preset: A fitted one is shown beside the published one that it started from.
        seeds: How many runs of each state, with seeds from `seed` upwards.
        rodent: A recording, a table of band power, a cohort or an analysed folder, to fit the burst model to.
        rodent_hypnogram, lights_on, bursts: For `rodent`, as in `analyze`.
        only: One part: "bursts", "atlas", or of the latter "distances", "tenti2025", "armonaite2022" or "seeg2026".
        cache, cache_dir: Whether and where the results of each recording are kept for later runs.
        executor: Where the recordings are analysed, as in `sweep`.
        out: A folder for the result files.

    The other arguments are those of `simulate`, and hold for every state.
    """
    return perform(build(ValidateConfig, locals()), connectome=connectome)


def perform(config: ValidateConfig, *, save: bool = False, connectome: object = None) -> Validation:
    if config.only == "bursts":
        return _validate_bursts(config, save)
    presets = [load_preset(config.preset)]
    is_one_study = config.only in (*ATLAS_PAPERS, "seeg2026")
    if not is_one_study and presets[0].fit.get("base") in shipped_presets().keys() - {presets[0].name}:
        presets.append(load_preset(presets[0].fit["base"]))
    wiring, files = load_connectome(config, connectome)
    files += preset_files(config.preset)
    seeds = range(config.seed, config.seed + (1 if config.only == "seeg2026" else config.seeds))
    plans = [
        [make_plan(config, preset, wiring, state, seed) for state in _states_of(preset) for seed in seeds]
        for preset in presets
    ]
    check_like_atlas(plans[0][0])

    from neurosim.io.atlas import Atlas
    from neurosim.workflows.validation.minutes import CohortMinutes
    from neurosim.workflows.validation.rodents import BurstStudy, rodent_files, study_bursts
    from neurosim.workflows.validation.synchrony_study import Nights

    path = Path(config.cohort).expanduser() if config.cohort else None
    cohort = CohortMinutes(path) if path and config.papers else None
    nights = Nights(path, _executor(config)) if path and config.has_synchrony else None
    files += rodent_files(config) + (cohort.files if cohort is not None else nights.files if nights else [])
    atlas = Atlas(Path(config.atlas).expanduser()) if config.atlas else None
    inputs, identity = files + (atlas.files if atlas else []), [plan.identity() for own in plans for plan in own]
    with open_output("validate", config, save=save, inputs=inputs, identity=identity) as output:
        if config.only == "seeg2026":
            return _validate_synchrony(config, plans[0], atlas, nights, output)
        bursts = BurstStudy() if config.only else study_bursts(config)
        return _validate(config, presets, plans, atlas, cohort, nights, bursts, output)


def _executor(config: ValidateConfig) -> ExecutorConfig:
    if config.executor.address is None and config.executor.workers is None:
        # Each worker holds its own copy of the libraries, and more would pass 2 GiB in all.
        return replace(config.executor, workers=min(usable_cores(), 2))
    return config.executor


def _cache(config: ValidateConfig) -> Path | None:
    from neurosim.io.store import cache_folder

    return cache_folder(bool(config.atlas or config.cohort) and config.cache and (config.cache_dir or True))


def _departures(plans: list[Plan]) -> list[str]:
    far = {key: values for plan in plans for key, values in plan.departures.items()}
    return [f"{plans[0].source}: {warning}" for warning in departure_warnings(far)]


def _validate_synchrony(
    config: ValidateConfig, plans: list[Plan], atlas: "Atlas | None", nights: "Nights | None", output: Output
) -> Validation:
    from neurosim.progress import track
    from neurosim.report.validation import atlas_study_page
    from neurosim.studies.ledger import CLAIM_COLUMNS
    from neurosim.tables import METRIC_COLUMNS, stack
    from neurosim.workflows.simulation.execute import run_model
    from neurosim.workflows.validation.synchrony_study import study_synchrony

    with track(f"Simulating {plans[0].preset}", sum(plan.transient_s + plan.duration_s for plan in plans)) as advance:
        runs = [run_model(plan, advance=advance).recording for plan in plans]
    study = study_synchrony(atlas, nights, runs, _cache(config), _executor(config), config.seed)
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
    empty = {"metrics": stack([], METRIC_COLUMNS), "distances": stack([], [])}
    return Validation(**empty, claims=claims, tables=study.tables, failed=study.failed, **outcome)


def _validate_bursts(config: ValidateConfig, save: bool) -> Validation:
    from neurosim.report.validation import burst_study_page
    from neurosim.studies.ledger import CLAIM_COLUMNS, judge_claims
    from neurosim.tables import stack
    from neurosim.workflows.validation.rodents import rodent_files, study_bursts

    with open_output("validate", config, save=save, inputs=rodent_files(config)) as output:
        study = study_bursts(config)
        claims, metrics = judge_claims(study.evidence, ["lombardi2020"]), study.evidence.animals
        page = burst_study_page(study.findings, study.sections, claims, study.warnings, output.settings)
        tables = {"claims.csv": claims[CLAIM_COLUMNS], **study.tables} | (
            {"metrics.csv": metrics} if len(metrics) else {}
        )
        outcome = output.finish(page, tables)
    return Validation(
        metrics=metrics, distances=stack([], []), claims=claims[CLAIM_COLUMNS], failed=study.failed, **outcome
    )


def _validate(
    config: ValidateConfig,
    presets: list[Preset],
    plans: list[list[Plan]],
    atlas: "Atlas | None",
    cohort: "CohortMinutes | None",
    nights: "Nights | None",
    bursts: "BurstStudy",
    output: Output,
) -> Validation:
    import pandas as pd

    from neurosim.report.validation import Side, atlas_study_page, validation_page
    from neurosim.studies.atlas_match import match_table
    from neurosim.studies.ledger import CLAIM_COLUMNS, judge_claims, parts_of
    from neurosim.tables import stack, subject_means, summarise_curves
    from neurosim.workflows.simulation.execute import run_plans
    from neurosim.workflows.validation.evidence import Gatherer
    from neurosim.workflows.validation.reference import load_reference
    from neurosim.workflows.validation.studies import AtlasStudies, study_atlas
    from neurosim.workflows.validation.synchrony_study import SynchronyStudy, study_synchrony

    has_signals = atlas is not None or cohort is not None
    cache, executor = _cache(config), _executor(config)
    gatherer = Gatherer(list(parts_of(config.papers).values()), cache, executor)
    reference = load_reference(atlas, gatherer)
    recorded, judged_on = reference.evidence, f"The patients' side is {reference.description}."
    means = subject_means(recorded.atlas)
    patients = Side("patients", reference.description, means, reference.curves, reference.excerpts)
    changed = " and your changes" if config.signal or set(config.model) - {"name"} else ""
    sides, matches, metrics = list[Side](), {}, [recorded.atlas]
    warnings = reference.warnings + plans[0][0].connectome.notes
    if cohort is not None:
        found = gatherer.gather(cohort, "your cohort", len(cohort))
        recorded = found.evidence
        judged_on = f"The atlas studies were run on your cohort, a minute per subject and state{found.reuse}."
        metrics.append(recorded.atlas)
        warnings += cohort.notes
    kept: dict[tuple[str, int], Recording] = {}

    def keep(plan: Plan, recording: "Recording") -> None:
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
        studies.findings += [synchrony.data, *synchrony.findings]
        studies.sections += synchrony.sections
        studies.tables |= synchrony.tables
        warnings = list(dict.fromkeys(warnings + synchrony.warnings))
    if config.only in ATLAS_PAPERS:
        page = atlas_study_page(judged_on, studies.findings, studies.sections, claims, warnings, output.settings)
    else:
        claims = stack([claims, synchrony.claims, judge_claims(bursts.evidence, ["lombardi2020"])], [])
        told = [judged_on] * (cohort is not None) + studies.findings
        others = (bursts.findings, bursts.sections, told, studies.sections)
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
    return Validation(**tables, tables=studies.tables, failed=failed, **outcome)


def _states_of(preset: Preset) -> list[str]:
    states = [state for state in STATES if state in preset.states]
    if not states:
        raise InputError(f"The preset {preset.name} has none of the atlas's states, {', '.join(STATES)}.")
    return states


def check_like_atlas(plan: Plan) -> None:
    """Every metric depends on the filter and the rate, so only like is compared with like."""
    for key in ("low_hz", "high_hz", "fs_hz"):
        if getattr(plan.signal, key) != (wanted := getattr(SignalSettings, key)):
            raise InputError(
                f"signal.{key}={getattr(plan.signal, key)} cannot be set beside the atlas, whose value is "
                f"{wanted:g}. Leave the key out."
            )
