command: validate
description: The θ and δ burst model and the claims of Lombardi et al. 2020; rodent=PATH adds your animals
only: bursts
bursts:
  fit: binned
