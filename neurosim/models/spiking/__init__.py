"""The AdEx cells behind the mean field, simulated one by one in Brian2."""
