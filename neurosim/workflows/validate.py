"""`validate`: simulate each state, analyse it as the atlas is analysed, and set the two side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurosim.connectome import Connectome
from neurosim.errors import InputError
from neurosim.models.signal import SignalSettings
from neurosim.vocabulary import STATES
from neurosim.workflows.config.base import build
from neurosim.workflows.config.validate import ValidateConfig
from neurosim.workflows.output import Outcome, open_output
from neurosim.workflows.plans import Plan, load_connectome, load_preset, make_plan

if TYPE_CHECKING:
    import pandas as pd


@dataclass(kw_only=True, repr=False)
class Validation(Outcome):
    """
    Attributes:
        metrics: The patients' and the model's values, as in `metrics.csv`.
        distances: Per state and metric, the model's difference from the patients, as in `distances.csv`.
        claims: The ledger, as in `claims.csv`.
    """

    metrics: "pd.DataFrame"
    distances: "pd.DataFrame"
    claims: "pd.DataFrame"


def validate(
    *,
    atlas: str | Path | None = None,
    preset: str | Path = "goldman2023",
    model: str | Mapping[str, Any] | None = None,
    connectome: str | Path | Connectome = "connectivity_68",
    duration_s: float = 60.0,
    transient_s: float = 2.0,
    seed: int = 0,
    seeds: int = 8,
    signal: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Validation:
    """Set the model beside the MNI Open iEEG Atlas, as `neurosim validate` does.

    Args:
        atlas: The atlas's folder. Without it, this project's stored results on the atlas are used.
        seeds: How many runs of each state, with seeds from `seed` upwards.
        out: A folder for the result files.

    The other arguments are those of `simulate`, and hold for every state.
    """
    return perform(build(ValidateConfig, locals()), connectome=connectome)


def perform(config: ValidateConfig, *, save: bool = False, connectome: object = None) -> Validation:
    preset = load_preset(config.preset)
    wiring, files = load_connectome(config, connectome)
    seeds = range(config.seed, config.seed + config.seeds)
    plans = [make_plan(config, preset, wiring, state, seed) for state in STATES for seed in seeds]
    check_like_atlas(plans[0])

    from neurosim.io.atlas import Atlas

    atlas = Atlas(Path(config.atlas).expanduser()) if config.atlas else None
    inputs = files + (atlas.files if atlas else [])
    with open_output("validate", config, save=save, inputs=inputs, identity=[p.identity() for p in plans]) as output:
        from neurosim.report.validation import Side, validation_page
        from neurosim.studies.atlas_match import match_table
        from neurosim.studies.ledger import CLAIM_COLUMNS, judge_claims
        from neurosim.tables import METRIC_COLUMNS, stack, subject_means, summarise_curves
        from neurosim.workflows.execute import run_plans
        from neurosim.workflows.reference import load_reference

        reference = load_reference(atlas)
        simulated, excerpts = run_plans(plans)
        patients = Side(
            "patients", reference.description, subject_means(reference.metrics), reference.curves, reference.excerpts
        )
        changed = " and your changes" if config.signal or set(config.model) - {"name"} else ""
        published = "the published parameters " if preset.description.startswith("the published") else "the preset "
        side = Side(
            preset.name,
            f"{published}{preset.name}{changed}",
            simulated.per_subject(),
            summarise_curves(simulated.curves),
            excerpts,
            preset.description,
        )
        distances = match_table(side.means, patients.means)
        claims = judge_claims(reference.metrics, "MNI atlas" if atlas else "MNI atlas (stored results)")
        warnings = reference.warnings + wiring.notes + simulated.warnings
        page = validation_page(patients, [side], {side.name: distances}, claims, warnings, output.settings)
        metrics = stack([reference.metrics, simulated.metrics], METRIC_COLUMNS)
        tables = {"metrics.csv": metrics, "distances.csv": distances, "claims.csv": claims[CLAIM_COLUMNS]}
        parameters = {plan.state: plan.parameters for plan in plans}
        outcome = output.finish(page, tables, parameters=parameters, signal=plans[0].signal)
    return Validation(metrics=metrics, distances=distances, claims=claims[CLAIM_COLUMNS], **outcome)


def check_like_atlas(plan: Plan) -> None:
    """Every metric depends on the filter and the rate, so only like is compared with like."""
    for key in ("low_hz", "high_hz", "fs_hz"):
        if getattr(plan.signal, key) != (wanted := getattr(SignalSettings, key)):
            raise InputError(
                f"signal.{key}={getattr(plan.signal, key)} cannot be set beside the atlas, whose value is "
                f"{wanted:g}. Leave the key out."
            )
