# The AdEx cells behind the mean field, in Brian2. A key that is not set takes the preset's value.
defaults:
  - spiking_schema
  - _self_

name: spiking
