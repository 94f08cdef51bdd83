command: sweep
description: Does more adaptation turn wake into sleep? b from 0 to 120 pA, with the published parameters
preset: goldman2023
grid:
  model.b_e: [0, 20, 40, 60, 80, 100, 120]
  seed: [0, 1, 2]
