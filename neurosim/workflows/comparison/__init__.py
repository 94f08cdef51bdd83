"""The results that `compare` and `fit` set against each other, and the search that brings them together."""
