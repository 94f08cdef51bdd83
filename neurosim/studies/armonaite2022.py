"""Armonaite et al., "Local neurodynamics as a signature of cortical areas": fractal dimension in the atlas.

Departure from the paper: a subject's value in an area is the mean of its channels there, not one chosen channel.
"""

from neurosim.studies.claims import Evidence, Measure, Measurement, NotTestable, paired_order
from neurosim.tables import subject_means

# The paper does not list the atlas's regions. These give its numbers of subjects.
AREAS = {
    "Precentral gyrus": "M1",
    "Medial segment of precentral gyrus": "M1",
    "Postcentral gyrus (including medial segment)": "S1",
    "Superior temporal gyrus": "A1",
}


def state_order(evidence: Evidence, area: str, descending: list[str]) -> Measurement:
    rows = evidence.atlas.assign(area=evidence.atlas["region"].map(AREAS)).dropna(subset="area")
    # The paper keeps the subjects who have two of the three areas.
    rows = rows[(rows.groupby(["subject", "state"])["area"].transform("nunique") >= 2) & (rows["area"] == area)]
    means = subject_means(rows, ["subject", "state"])
    if "higuchi_fd" not in means:
        raise NotTestable(f"no subject has {area} and a second area")
    values = means["higuchi_fd"].unstack("state")
    data = f"{evidence.atlas_name}: {len(values)} patients, each the mean of its channels in {area}"
    return paired_order(values, descending, data)


MEASURES: dict[str, Measure] = {"state_order": state_order}
