"""The connectome AdEx mean field (di Volo et al. 2019; Goldman et al. 2023; Sacha et al. 2025)."""
