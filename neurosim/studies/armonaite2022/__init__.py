"""Armonaite et al., "Local neurodynamics as a signature of cortical areas": M1, S1 and A1 within subjects.

Departure from the paper: without raw signals, the order of states is judged on each subject's mean over its
channels in an area, not on one chosen channel.
"""

from neurosim.studies.armonaite2022.extraction import extract
from neurosim.studies.armonaite2022.measures import MEASURES
from neurosim.studies.armonaite2022.summaries import summarise

__all__ = ["MEASURES", "extract", "summarise"]
