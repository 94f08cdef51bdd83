"""θ and δ bursts of rodent EEG (Lombardi et al. 2020)."""
