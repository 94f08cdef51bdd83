"""The section on θ and δ bursts: recordings beside the model and its random pairing."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from neurosim.report.figures import bursts as figures
from neurosim.report.figures.bursts import PERIODS, Side
from neurosim.report.page import Part, Plot, Section, Table
from neurosim.report.words import capitalised
from neurosim.tables import Results, subject_means
from neurosim.vocabulary import BURST_LETTERS, in_words

BURST_METHODS = (
    "Bursts (Lombardi et al. 2020): runs of windows in which θ (4–8 Hz) or δ (0.5–4 Hz) power dominates. A run that "
    "touches a gap, an artefact or an end is dropped. The burst model draws the two kinds of duration and pairs them "
    "by rank; random pairing draws the same durations in no order."
)
_FITTED, _TEST = "fitted", "a real test"
# The label of each quantity, and what it is to a model that was fitted to the recording.
_QUANTITIES = {
    "theta_burst_count": ("θ bursts", ""),
    "delta_burst_count": ("δ bursts", ""),
    "theta_burst_exponent": ("θ exponent", _FITTED),
    "theta_burst_exponent_binned": ("θ exponent, log-binned", _FITTED),
    "delta_burst_shape": ("δ Weibull shape", _FITTED),
    "delta_burst_scale_s": ("δ Weibull scale (s)", _FITTED),
    "burst_coupling": ("Spearman, θ with the next δ", _FITTED),
    "burst_coupling_reverse": ("Spearman, δ with the next θ", "follows from the fit"),
    "burst_coupling_stage_shuffled": ("Spearman, shuffled within stages", ""),
    "theta_burst_dfa": ("DFA of θ durations", _TEST),
    "delta_burst_dfa": ("DFA of δ durations", _TEST),
    "quiet_time_cv": ("SD / mean of quiet times", _TEST),
    "quiet_gamma_b": ("Quiet times: gamma b", _TEST),
    "quiet_gamma_nu": ("Quiet times: gamma ν", _TEST),
    "quiet_gamma_p": ("Quiet times: gamma p", _TEST),
    "theta_burst_threshold_exponent": ("θ collapse over thresholds, ε", "not modelled"),
    "delta_burst_threshold_exponent": ("δ collapse over thresholds, η", "not modelled"),
    "theta_burst_window_exponent": ("θ collapse over windows", "depends on how windows are merged"),
    "delta_burst_window_exponent": ("δ collapse over windows, ξ", "depends on how windows are merged"),
}
_PER_ANIMAL = (
    *("theta_burst_exponent", "delta_burst_shape", "delta_burst_scale_s"),
    *("burst_coupling", "theta_burst_dfa", "delta_burst_dfa"),
)
_LAWS = {
    "power_law": "power law",
    "cut_off_power_law": "power law with a cut-off",
    "weibull": "Weibull law",
    "exponential": "exponential",
    "lognormal": "lognormal",
}
_BARS = {"": "filled for a recording", "-": "hollow for the model", "--": "hatched for random pairing"}
_CHANCE_SD = 2


def burst_sections(
    sides: Mapping[str, Results], animals: pd.DataFrame | None = None, tests: pd.DataFrame | None = None
) -> list[Section]:
    """
    Args:
        sides: "recording", or each group's pooled results; "model" and "random pairing", with ": GROUP" if several.
        animals: The metrics of each animal or channel that was pooled.
        tests: Those between groups, and between dark and light.
    """
    shown = figures.as_sides(sides)
    recorded = [side for side in shown if not side.line]
    findings = [text for side in recorded for text in _recording_findings(side, shown, len(recorded) > 1)]
    if not recorded:
        opening = (
            "No rodent was given (rodent=PATH), so this is the model alone, built from the paper's fits to its "
            "control rats. The values that it gives back are its own input, and replicate nothing."
        )
    elif len(shown) > len(recorded):
        opening = (
            "The model draws the recording's own durations, and its pairing is set to the recording's Spearman "
            "coefficient. That it agrees in those is no evidence for it. The real tests are the order of the bursts "
            "(DFA and quiet times) and the coarse-grained durations. It knows no dark and light."
        )
    else:
        opening = "The model could not be fitted, so the recording stands alone."
    parts: list[Part] = [opening, *_plots(shown), _quantities(shown)]
    parts += _laws(recorded)
    if tests is not None and len(tests):
        findings.append(_tests_finding(tests))
    sections = [Section("θ and δ bursts", parts, findings)]
    if animals is not None and len(animals[["subject", "channel"]].drop_duplicates()) > 1:
        sections.append(_each_animal(animals, shown, tests))
    return sections


def coarse_plot(sides: Mapping[str, Results], caption: str) -> Plot:
    return Plot("bursts_random_pairing", figures.coarse_grained(figures.as_sides(sides)), caption)


def _plots(sides: Sequence[Side]) -> list[Plot]:
    def has(start: str) -> bool:
        return any(name.startswith(f"burst_{start}") for side in sides for _, name in side.curves)

    recorded = not all(side.line for side in sides)
    levels = " A model's line carries the marker of its level, filled." * any(side.line for side in sides)
    bars = [words for line, words in _BARS.items() if any(side.line == line for side in sides)]
    plots = [
        (
            "durations",
            True,
            figures.distributions,
            "Durations (the paper's figures 2 and 3)." + " Bars are standard errors." * recorded,
        ),
        (
            "thresholds",
            recorded and has("theta_threshold"),
            lambda sides: figures.collapse(sides, "threshold"),
            "Over thresholds Th on θ/δ (figure 4). A model has no threshold, and takes the recording's exponents.",
        ),
        (
            "windows",
            recorded and has("theta_window"),
            lambda sides: figures.collapse(sides, "window"),
            "Over window lengths w (figure 7). Each side is rescaled with its own exponents, k for θ and ξ for δ."
            + levels,
        ),
        (
            "quiet",
            has("quiet"),
            figures.quiet_times,
            "Time between θ bursts that are longer than D0 (figure 10)." + levels,
        ),
        (
            "dfa",
            has("delta_dfa"),
            figures.fluctuations,
            "DFA of durations (figure 11); a slope of 0.5 is no memory."
            + " A period with too few bursts has no markers." * recorded,
        ),
        (
            "coupling",
            has("coupling"),
            figures.coupling,
            f"Coupling of neighbours (figure 12); rank 0.5 is none. Bars are {in_words(bars)}. "
            "Grey: the surrogates' mean ± SD.",
        ),
        (
            "conditional",
            recorded and has("conditional"),
            figures.conditional,
            "δ durations after longer θ bursts (figure 13).",
        ),
        (
            "coarse",
            has("theta_coarse"),
            figures.coarse_grained,
            "After a majority vote over Δ = 5 windows (figure 15). The exponential has random pairing's mean.",
        ),
    ]
    return [Plot(f"bursts_{name}", draw(sides), caption) for name, wanted, draw, caption in plots if wanted]


def _recording_findings(side: Side, sides: Sequence[Side], named: bool) -> list[str]:
    def listed(metrics: Sequence[str]) -> str:
        return "; ".join(f"{_QUANTITIES[m][0]} {_cell(side, m)}" for m in metrics if np.isfinite(side.value(m)))

    whose = f" of {side.name}" if named else ""
    counts = in_words([f"{_cell(side, f'{kind}_burst_count')} {letter}" for kind, letter in BURST_LETTERS.items()])
    fits = listed(_PER_ANIMAL[:4]) or "too few for a fit"
    is_binned = side.value("delta_burst_shape") == side.value("delta_burst_shape_binned")
    findings = [f"Bursts{whose}: {counts}; {fits}." + " The fits are log-binned, as in the paper." * bool(is_binned)]
    best = [f"the {law} for {letter}" for kind, letter in BURST_LETTERS.items() if (law := _best_law(side, kind))]
    if best:
        findings.append(f"Of {len(_LAWS)} candidate laws{whose}, the best by AIC: {in_words(best)}.")
    model = next((other for other in sides if other.name in ("model", f"model: {side.name}")), None)
    if model is None:
        return findings
    outcomes = []
    for metric in ("theta_burst_dfa", "delta_burst_dfa"):
        chance = _CHANCE_SD * np.hypot(side.value(f"{metric}_shuffled_sd"), model.value(f"{metric}_shuffled_sd"))
        if np.isfinite(chance):
            word = "misses" if abs(side.value(metric) - model.value(metric)) > chance else "agrees with"
            outcomes.append(
                f"{word} the {_QUANTITIES[metric][0]} ({model.value(metric):.2f} for {side.value(metric):.2f}; "
                f"chance allows ±{chance:.2f})"
            )
    tested = f"In real tests, it {in_words(outcomes)}" if outcomes else "There are too few bursts to test it by DFA"
    return [*findings, f"The burst model was fitted to the durations and the coupling{whose}. {tested}."]


def _best_law(side: Side, kind: str) -> str:
    return next((name for law, name in _LAWS.items() if side.value(f"{kind}_burst_aic_{law}") == 0), "")


def _cell(side: Side, metric: str, period: str = "") -> str:
    value = side.value(metric, period)
    if np.isnan(value) or (side.line and "threshold" in metric):
        return "–"
    if metric.endswith("_count"):
        return f"{value:,.0f}"
    stem, unit = (metric[:-2], "_s") if metric.endswith("_s") else (metric, "")
    low, high, p = (side.value(name, period) for name in (f"{stem}_low{unit}", f"{stem}_high{unit}", f"{metric}_p"))
    extra = f" ({low:.3g} to {high:.3g})" if np.isfinite(low) else f" (p = {p:.2g})" if np.isfinite(p) else ""
    return f"{value:.3g}{extra}".replace("-0", "−0")


def _quantities(sides: Sequence[Side]) -> Table:
    columns = {
        side.name + (f", {period}" if period else ""): [_cell(side, metric, period) for metric in _QUANTITIES]
        for side in sides
        for period in figures.periods_of([side])
    }
    frame = pd.DataFrame({"Quantity": [label for label, _ in _QUANTITIES.values()], **columns})
    filled = (frame[list(columns)] != "–").any(axis=1)
    if len({bool(side.line) for side in sides}) > 1:
        frame["For the model"] = [role for _, role in _QUANTITIES.values()]
    caption = (
        "In brackets: the 95 % interval, which takes bursts as independent, or p against shuffled durations, which "
        "cannot fall below 1 / (bursts.surrogates + 1)."
    )
    return Table(frame[filled], caption)


def _laws(recorded: Sequence[Side]) -> list[Table]:
    columns = {
        f"{side.name}, {letter}": [side.value(f"{kind}_burst_aic_{law}") for law in _LAWS]
        for side in recorded
        for kind, letter in BURST_LETTERS.items()
        if _best_law(side, kind)
    }
    frame = pd.DataFrame({"Law": [capitalised(name) for name in _LAWS.values()], **columns})
    return [Table(frame, "Each law's AIC above the best; more than 10 speaks against it.", decimals=1)] * bool(columns)


def _each_animal(metrics: pd.DataFrame, sides: Sequence[Side], tests: pd.DataFrame | None) -> Section:
    labels = {metric: _QUANTITIES[metric][0] for metric in _PER_ANIMAL}
    rows = metrics[metrics["metric"].isin(labels)]
    rows = rows.assign(group=rows["group"].replace("", "no group") if "group" in rows else "recording")
    several = rows["subject"].nunique() > 1
    unit = "animal" if several else "channel"
    values = subject_means(rows if several else rows.assign(subject=rows["channel"]), ["group", "subject", "state"])
    table = values.reindex(columns=list(labels)).rename(columns=labels).reset_index()
    table = table.assign(state=table["state"].map(PERIODS))
    parts: list[Part] = [
        Plot("bursts_animals", figures.animals(values, labels, sides), f"A dot is one {unit}."),
        Table(
            table.rename(columns={"group": "Group", "subject": unit.title(), "state": "Period"}),
            "The values of the dots.",
            decimals=3,
        ),
    ]
    if tests is not None and len(tests):
        frame = pd.DataFrame(
            {
                "Quantity": [_QUANTITIES[metric][0] for metric in tests["metric"]],
                "Within": tests["within"],
                **{
                    side.upper(): [
                        f"{n}: {m:.3g} (n = {k})" for n, m, k in tests[[side, f"mean_{side}", f"n_{side}"]].values
                    ]
                    for side in "ab"
                },
                **{name.capitalize(): tests[name] for name in ("effect", "test")},
                **{name: tests[name] for name in "pq"},
                "Verdict": tests["verdict"],
            }
        )
        caption = (
            "The paper's tests, with the animal as the unit. The effect is A − B in pooled SDs. q is p adjusted over "
            "all rows, and decides the verdict. A test needs three animals on each side."
        )
        parts.append(Table(frame, caption))
    return Section(f"Bursts of each {unit}", parts)


def _tests_finding(tests: pd.DataFrame) -> str:
    tested = tests.dropna(subset="p")
    if tested.empty:
        return "Bursts were not tested between groups or periods, since a test needs three animals on each side."
    found = [
        f"{_QUANTITIES[row.metric][0]} ({row.within}: {row.a} {row.mean_a:.3g}, {row.b} {row.mean_b:.3g}, "
        f"q = {row.q:.2g})"
        for row in tested[tested["verdict"].str.startswith("different")].sort_values("q").itertuples()
    ]
    opening = f"{len(found)} of {len(tested)} burst tests between groups or periods find a difference"
    return f"{opening}; the clearest: {'; '.join(found[:3])}." if found else f"{opening}."
