"""The two ways in which a job can end badly."""


class InputError(ValueError):
    """A key, value or file cannot be used. The message names the cause and the remedy."""


class RunError(RuntimeError):
    """The input was acceptable, but the work failed."""
