"""From users' files to analysed recordings and cohorts."""
