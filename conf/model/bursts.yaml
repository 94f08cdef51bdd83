# Anti-correlated θ and δ bursts, and an EEG made from them. A key that is not set takes its default.
defaults:
  - bursts_schema
  - _self_

name: bursts
