defaults:
  - crosscheck_schema
  - model: adex
