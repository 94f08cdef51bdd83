defaults:
  - sweep_schema
  - model: adex
