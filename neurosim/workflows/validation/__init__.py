"""The parts of `validate`: the evidence, and each study that is judged on it."""
