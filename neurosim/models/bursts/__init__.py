"""The model of anti-correlated θ and δ bursts (Lombardi et al. 2020), and an EEG made from it."""
