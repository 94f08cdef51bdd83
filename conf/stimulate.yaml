defaults:
  - stimulate_schema
  - model: adex
