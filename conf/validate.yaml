defaults:
  - validate_schema
  - model: adex
