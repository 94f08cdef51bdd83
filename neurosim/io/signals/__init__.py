"""Files of signals. `read` takes any of them; the other modules know one format each."""
