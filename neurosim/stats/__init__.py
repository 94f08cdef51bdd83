"""Distribution fits and group tests. This layer knows arrays and tables only."""
