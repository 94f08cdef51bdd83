defaults:
  - analyze_schema
