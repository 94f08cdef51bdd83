# A preset.yaml from `neurosim fit` with its defaults, whose search need not end at the same values twice;
# see docs/commands/fit.md.
# It was fitted to results on the MNI Open iEEG Atlas; data/README.md gives the credit.
format_version: 1
name: fitted
description: a fit to the training half of the atlas, in which several parameters
  differ between states
model: {T: 16.961, tau_w_e: 772.48}
states:
  W: {E_L_e: -66.878, b_e: 3.3593, coupling: 0.35746, drive: 0.83578, tau_OU: 65.748,
    weight_noise: 0.031686}
  REM: {E_L_e: -66.677, b_e: 10.844, coupling: 0.44238, drive: 1.2569, tau_OU: 99.107,
    weight_noise: 0.051993}
  N2: {E_L_e: -66.17, b_e: 11.165, coupling: 0.23726, drive: 0.94919, tau_OU: 196.07,
    weight_noise: 0.018033}
  N3: {E_L_e: -67.07, b_e: 11.17, coupling: 0.42529, drive: 0.81184, tau_OU: 499.99,
    weight_noise: 0.010403}
signal: {kind: mixture, potential_share: 0.77883}
fit:
  target: the atlas
  base: goldman2023
  held_out: ['2', '4', '6', '8', '10', '12', '14', '16', '18', '20', '22', '24', '26',
    '28', '30', '32', '34', '36', '38', '40', '42', '44', '46', '48', '50', '52',
    '54', '56', '58', '60', '62', '64', '66', '68', '70', '72', '74', '76', '78',
    '80', '82', '84', '88', '90', '92', '94', '96', '98', '100', '102', '104', '106',
    '108', '110']
transfer_cell: {E_L_e: -65.0, E_L_i: -65.0, E_e: 0.0, E_i: -80.0, C_m: 200.0, g_L: 10.0,
  Q_e: 1.5, Q_i: 5.0, tau_e: 5.0, tau_i: 5.0}
