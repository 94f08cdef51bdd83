# The connectome AdEx mean field in JAX. A key that is not set takes the preset's value.
defaults:
  - adex_schema
  - _self_

name: adex
