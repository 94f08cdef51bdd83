"""Tenti et al. 2025, Front. Comput. Neurosci. 19:1618191, section 3.3: DFA by state, lobe and region.

The paper tests over channels, which are not independent within a patient. A paired test over patients stands
beside each of its tests.
"""

from neurosim.studies.tenti_dfa.extraction import extract
from neurosim.studies.tenti_dfa.measures import MEASURES
from neurosim.studies.tenti_dfa.summaries import summarise

__all__ = ["MEASURES", "extract", "summarise"]
