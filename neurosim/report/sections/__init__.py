"""The parts that several pages share, and those of each paper: findings, captions and tables."""
