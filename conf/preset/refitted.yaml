# The preset.yaml that `neurosim transfer preset=sacha2025` writes, renamed; see docs/models/spiking.md.
format_version: 1
name: refitted
description: sacha2025, with a transfer function fitted to single cells
model:
  T: 20.0
  E_L_e: -64.0
  P_e: [-0.0502478, 0.00547121, -0.02080742, -0.00064795, -0.0009757, -0.00202994,
    -0.0205625, 0.01028904, 0.00425199, -0.00884336]
  P_i: [-0.05159168, 0.004897, -0.02087965, 0.00324424, -0.00089547, 0.00093167, -0.02797507,
    0.01153075, 0.00165217, -0.03175362]
states:
  W: {b_e: 5.0}
  REM: {b_e: 43.33}
  N2: {b_e: 81.67}
  N3: {b_e: 120.0}
signal: {}
fit: {}
transfer_cell: {E_L_e: -64.0, E_L_i: -65.0, E_e: 0.0, E_i: -80.0, C_m: 200.0, g_L: 10.0,
  Q_e: 1.5, Q_i: 5.0, tau_e: 5.0, tau_i: 5.0}
