"""Functions that take tables or arrays and return a Matplotlib figure."""
