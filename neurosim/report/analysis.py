"""The report of an analysis."""

from collections.abc import Mapping
from typing import Any

from neurosim.report.curves import curves_by_state
from neurosim.report.methods import ANALYSES, ATLAS_CREDIT, methods_section
from neurosim.report.metrics import by_state, metrics_by_state, missing_table, summary_table
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.style import state_title
from neurosim.report.traces import Excerpt, traces
from neurosim.tables import SUBJECT_KEYS, Results, subject_means, summarise_curves
from neurosim.vocabulary import CORE_METRICS, in_words, metric_label

_HEADLINE_METRICS = ("dfa", "higuchi_fd", "relative_power_delta", "avalanche_size_exponent")


def analysis_page(name: str, results: Results, piece: Excerpt | None, settings: Mapping[str, Any]) -> Page:
    metrics, means = results.metrics, results.per_subject().dropna(axis=1, how="all")
    subjects = metrics["subject"].nunique()
    channels = len(metrics.loc[metrics["channel"] != "", ["subject", "channel"]].drop_duplicates())
    findings = [
        f"Analysed {name}: {_count(subjects, 'subject')}" + (f", {_count(channels, 'channel')}." if channels else ".")
    ]
    for state, group in by_state(means).items():
        values = group.reindex(columns=list(_HEADLINE_METRICS)).mean().dropna()
        if len(values):
            findings.append(
                f"{state_title(state)}: {in_words([f'{metric_label(str(m))} {v:.2f}' for m, v in values.items()])}."
            )
    missing = missing_table(metrics)
    if len(missing):
        findings.append(
            f"{missing['Empty values'].sum():,} of {len(metrics):,} values could not be computed, most often "
            f"for this reason: {missing.loc[missing['Empty values'].idxmax(), 'Reason']}."
        )

    sections = []
    if piece is not None:
        sections.append(
            Section("Signal", [Plot("traces", traces(piece), "Evenly spaced channels, each scaled to its own SD.")])
        )
    if len(results.curves):
        spread = " Lines are medians over subjects, and bands reach from the 10th to the 90th percentile." * (
            subjects > 1
        )
        figure = curves_by_state(summarise_curves(results.curves.assign(source="")))
        sections.append(Section("Curves", [Plot("curves", figure, f"Means over channels.{spread}")]))
    parts: list[str | Plot | Table] = []
    if core := [metric for metric in CORE_METRICS if metric in means]:
        dots = means if subjects > 1 else subject_means(metrics, [*SUBJECT_KEYS, "channel"])
        caption = f"A dot is a {'subject' if subjects > 1 else 'channel'}; bands show the mean ± SD."
        parts.append(Plot("metrics", metrics_by_state(dots, core), caption))
    if len(means.columns):
        caption = "Mean (SD) over subjects." if subjects > 1 else "Means over channels."
        parts.append(Table(summary_table(means, list(means.columns)), caption))
    if len(missing):
        parts.append(Table(missing, "Values that could not be computed."))
    credit = [ATLAS_CREDIT] if "atlas" in set(metrics["source"]) else []
    sections += [Section("Metrics", parts), methods_section([ANALYSES, *credit], settings)]
    return Page(f"Analysis of {name}", findings, sections, results.warnings)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
