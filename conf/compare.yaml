defaults:
  - compare_schema
