"""Files in and out. Input files are only ever read."""
