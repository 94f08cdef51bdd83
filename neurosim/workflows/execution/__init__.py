"""Where tasks run, and how finished ones are kept."""
