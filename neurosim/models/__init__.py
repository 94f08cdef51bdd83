"""Models of the brain, and how their state becomes a signal."""
