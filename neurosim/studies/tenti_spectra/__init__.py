"""Tenti et al. 2025, sections 2.2 and 3.1: spectra, and their Gaussian amplitudes by state, lobe and region."""

from neurosim.studies.tenti_spectra.extraction import extract
from neurosim.studies.tenti_spectra.measures import MEASURES
from neurosim.studies.tenti_spectra.summaries import summarise

__all__ = ["MEASURES", "extract", "summarise"]
