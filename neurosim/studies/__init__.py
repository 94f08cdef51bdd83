"""One module per paper: its selection of data, its tests and its claims."""
