defaults:
  - simulate_schema
  - model: adex
