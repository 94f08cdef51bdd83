# The same mean field as model=adex, run by tvb-library. A key that is not set takes the preset's value.
defaults:
  - tvb_schema
  - _self_

name: tvb
