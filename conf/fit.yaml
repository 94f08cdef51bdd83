defaults:
  - fit_schema
  - model: adex
