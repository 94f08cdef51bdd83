"""Files of sleep scores. `read` takes any of them, and `alignment` lays them over a recording."""
