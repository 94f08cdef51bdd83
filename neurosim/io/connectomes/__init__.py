"""Files of connectomes. `read` takes any of them, or a name."""
