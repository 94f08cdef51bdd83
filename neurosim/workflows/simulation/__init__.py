"""From a configuration to the runs of a model."""
