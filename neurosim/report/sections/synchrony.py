"""Phase synchrony and phase-amplitude coupling, from the tables of `group_tables` and the table of segments."""

from collections.abc import Mapping

import pandas as pd

from neurosim.report.figures import comodulograms as maps
from neurosim.report.figures import synchrony_spectra as lines
from neurosim.report.figures import synchrony_systems as systems
from neurosim.report.frames import by_state, with_headings
from neurosim.report.page import Part, Plot, Section, Table
from neurosim.report.sections import synchrony_findings as said
from neurosim.report.sections.synchrony_findings import filled, select
from neurosim.report.words import ALPHA, state_title
from neurosim.vocabulary import state_name

_Tables = Mapping[str, pd.DataFrame]

_METHODS = (
    "Phases and amplitudes come from Morlet wavelets. The phase-locking value (PLV) of two channels is the modulus of "
    "their mean phase difference as a unit vector; iPLV is the size of its imaginary part, which a source shared "
    "without lag does not raise. Phase-amplitude coupling is the PLV between one channel's slow phase and the same "
    "rhythm in another channel's fast amplitude. Chance is what remains when one of the two series is cut and its "
    "parts are swapped; nPAC and nPLV are ratios to it. Pairs are averaged within a subject first. q is p after "
    "Benjamini–Hochberg over the frequencies of one comparison."
)
_MOST_SEGMENTS = 12
_SEGMENT_HEADINGS = {
    "onset_s": "Onset (s)",
    "duration_s": "Length (s)",
    "rejected_s": "Rejected (s)",
    "used_s": "Used (s)",
    "clear_s": "Clear (s)",
    "line_hz": "Notch (Hz)",
}


def sections(tables: _Tables, *, explain: bool = True) -> list[Section]:
    tables = filled(tables)
    topics = {
        "Phase synchrony": (_synchrony, said.synchrony),
        "Phase-amplitude coupling": (_coupling, said.coupling),
        "Epileptogenic contacts": (_zones, said.zones),
        "Synchrony between systems": (_systems, said.systems),
    }
    found = [Section(title, draw(tables), list(filter(None, [say(tables)]))) for title, (draw, say) in topics.items()]
    found = [section for section in found if section.parts or section.findings]
    if (basis := _basis(tables)) or (found and explain):
        found.append(Section("How synchrony was measured", [*[_METHODS] * explain, *basis]))
    return found


def _whose(means: pd.DataFrame, intervals: bool = False) -> str:
    """Whose values a figure shows."""
    subjects = {state: int(rows["subjects"].max()) for state, rows in by_state(means)}
    if max(subjects.values()) == 1:
        return "The mean over pairs of channels, of one subject."
    if len(set(subjects.values())) == 1:
        whom = f"{max(subjects.values())} subjects"
    else:
        whom = f"subjects ({', '.join(f'{state_name(state)}: {size}' for state, size in subjects.items())})"
    shaded = intervals and (means["low"] < means["high"]).any()
    return f"The mean over pairs of channels, then over {whom}{', with its 95 % bootstrap interval' * bool(shaded)}."


def _synchrony(tables: _Tables) -> list[Part]:
    parts: list[Part] = []
    plv, iplv = (select(tables, "plv_spectra", zone="other", measure=measure) for measure in lines.MEASURES)
    if len(plv):
        caption = f"{_whose(plv, True)} Dotted: chance, which is higher for shorter segments and slower rhythms."
        parts.append(Plot("plv_spectra", lines.spectra(plv, "plv"), caption))
    if len(iplv):
        caption = "The same for iPLV. A peak that remains here is not due to volume conduction or a common reference."
        parts.append(Plot("iplv_spectra", lines.spectra(iplv, "iplv"), caption))
    if "plv_state_tests" in tables:
        caption = (
            "Kruskal–Wallis tests of PLV between all states: the effect size, and q with its threshold dashed. They "
            "ignore that the states come from the same subjects, and so tend to find less than paired tests."
        )
        parts.append(Plot("plv_state_tests", lines.state_tests(tables["plv_state_tests"]), caption))
    if "plv_pair_tests" in tables:
        caption = "Wilcoxon tests of PLV within subjects. Above zero, the first state is the higher."
        parts.append(Plot("plv_pair_tests", lines.effect_sizes(tables["plv_pair_tests"]), caption))
    if "plv_clusters" in tables and len(plv):
        caption = (
            "Subjects grouped by their PLV spectra in all states. Thin: a subject; thick: the cluster's mean; dotted: "
            "the cohort's chance level. The number of clusters is fixed, and is no evidence of distinct groups."
        )
        parts.append(Plot("plv_clusters", lines.clusters(tables["plv_clusters"], plv), caption))
    return parts


def _coupling(tables: _Tables) -> list[Part]:
    parts: list[Part] = []
    if len(means := select(tables, "pac_means", zone="other")):
        caption = f"{_whose(means)} A line is one ratio of the amplitude's frequency to the phase's. Dotted: chance."
        parts.append(Plot("pac_spectra", lines.coupling_spectra(means), caption))
        caption = f"The same as maps. A rhythm that is no sine wave also couples to its harmonics. {maps.BLANK_CELLS}"
        parts.append(Plot("comodulograms", maps.comodulograms(means), caption))
    if "pac_pair_tests" in tables:
        caption = f"The mean difference within subjects. A dot marks q < {ALPHA:g} (Wilcoxon)."
        parts.append(Plot("pac_differences", maps.differences(tables["pac_pair_tests"]), caption))
    return parts


def _zones(tables: _Tables) -> list[Part]:
    parts: list[Part] = []
    if len(inside := select(tables, "plv_spectra", zone="epileptogenic")):
        figure = lines.spectra_beside(
            select(tables, "plv_spectra", zone="other"), inside, ("Other contacts", "Epileptogenic")
        )
        caption = (
            f"Pairs of two epileptogenic contacts (dashed), which all other results leave out. {_whose(inside, True)}"
        )
        parts.append(Plot("plv_zones", figure, caption))
    if "plv_zone_tests" in tables:
        caption = "Wilcoxon tests of PLV within subjects. Above zero, the epileptogenic pairs are the higher."
        parts.append(Plot("plv_zone_tests", lines.effect_sizes(tables["plv_zone_tests"]), caption))
    if "pac_zone_tests" in tables:
        caption = f"Epileptogenic minus other pairs, within subjects. A dot marks q < {ALPHA:g} (Wilcoxon)."
        parts.append(Plot("pac_zones", maps.differences(tables["pac_zone_tests"]), caption))
    elif len(inside := select(tables, "pac_means", zone="epileptogenic")):
        caption = f"Coupling between epileptogenic contacts. {_whose(inside)} {maps.BLANK_CELLS}"
        parts.append(Plot("pac_zones", maps.comodulograms(inside), caption))
    return parts


def _systems(tables: _Tables) -> list[Part]:
    parts: list[Part] = []
    if "pls_nodes" in tables:
        nodes = tables["pls_nodes"].dropna(subset="strength")
        total = nodes["system"].nunique()
        some = f" The {systems.MOST_NAMED} strongest of {total} systems are shown." * (total > systems.MOST_NAMED)
        if "pls_edges" in tables:
            caption = (
                "The first partial least squares component of nPLV and nPAC. A node's area is its strength (hollow if "
                "negative), and an edge's width the number of subjects that have it, at most "
                f"{tables['pls_edges']['subjects'].max()}.{some}"
            )
            parts.append(Plot("system_graphs", systems.graphs(nodes, tables["pls_edges"]), caption))
        caption = f"A system's strength is the sum of the scores of its edges.{some}"
        parts.append(Plot("system_strengths", systems.strengths(nodes), caption))
    if "pls_weights" in tables:
        caption = (
            "Each band's part in the component; for nPAC, the band of the phase. Below zero, its weight is negative."
        )
        parts.append(Plot("pls_weights", systems.band_weights(tables["pls_weights"]), caption))
    return parts


def _basis(tables: _Tables) -> list[Part]:
    parts: list[Part] = []
    if "segments" in tables:
        segments = tables["segments"].drop(columns=["source", "group"], errors="ignore")
        caption = (
            "The segments. The time used is what is valid, after the states of a subject are cut to one length. "
            "The clear time is what a pair keeps of it at the lowest frequency, away from gaps and ends."
        )
        if len(segments) > _MOST_SEGMENTS:
            segments = pd.DataFrame([_typical(state, rows) for state, rows in by_state(segments)])
            caption += " Each number is the median over subjects, with their range."
        segments = segments.assign(
            state=segments["state"].map(state_title), reference=segments["reference"].str.replace("_", " ")
        )
        parts.append(Table(_readable(segments), caption))
    if "left_out" in tables:
        left_out = tables["left_out"].assign(state=lambda rows: rows["state"].map(lambda s: s and state_title(s)))
        parts.append(Table(_readable(left_out), "What the group statistics leave out, and why."))
    return parts


def _typical(state: str, segments: pd.DataFrame) -> dict[str, str | int]:
    row: dict[str, str | int] = {"state": state, "subjects": segments["subject"].nunique()}
    for column in ("duration_s", "rejected_s", "used_s", "clear_s", "channels", "pairs"):
        values = segments[column].astype(float).dropna()
        low, median, high = (f"{value:,.0f}" if len(values) else "" for value in values.quantile([0, 0.5, 1]))
        row[column] = median if low == high else f"{median} ({low}–{high})"
    row["reference"] = ", ".join(sorted(set(segments["reference"])))
    row["line_hz"] = ", ".join(f"{hz:g}" if hz else "none" for hz in sorted(set(segments["line_hz"])))
    return row


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    """With headings, and without the columns that are empty."""
    return with_headings(table.loc[:, (table.notna() & (table != "")).any()], _SEGMENT_HEADINGS)
