defaults:
  - classify_schema
