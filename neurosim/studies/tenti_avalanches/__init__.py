"""Tenti et al. 2025, Front. Comput. Neurosci. 19:1618191, section 3.2: neuronal avalanches.

Exponents come from the paper's approximate estimator. The post-hoc tests, Friedman's test, the test of the cutoff
and the time-shifted surrogates are this project's additions.
"""

from neurosim.studies.tenti_avalanches.extraction import extract
from neurosim.studies.tenti_avalanches.measures import MEASURES
from neurosim.studies.tenti_avalanches.summaries import summarise

__all__ = ["MEASURES", "extract", "summarise"]
