"""Files of sleep scores. `read` takes any of them and lays them over a recording."""
