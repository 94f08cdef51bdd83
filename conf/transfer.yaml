defaults:
  - transfer_schema
  - model: adex
