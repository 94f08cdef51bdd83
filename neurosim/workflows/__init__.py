"""One module per command. This is the only layer that sees configuration."""
