command: validate
description: Spectra, avalanches and DFA, and the claims of Tenti et al. 2025; give atlas=PATH or cohort=PATH
only: tenti2025
