"""One module per command, and in packages what they are made of. Only this layer sees configuration."""
