"""The version that every stored file carries."""

from neurosim.errors import InputError

# Raise it when a stored layout changes, go on reading the earlier ones, and add examples to tests/stored/.
FORMAT_VERSION = 1


class NewerFormat(InputError):
    """A later release wrote the file."""


def check_format_version(version: object, path: object) -> None:
    text = str(version)
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text)):
        raise InputError(f"{path} has format version {version}, which no neurosim has written. Restore that line.")
    if int(text) > FORMAT_VERSION:
        raise NewerFormat(
            f"{path} has format version {version}, and this neurosim reads up to version {FORMAT_VERSION}. "
            "Upgrade neurosim."
        )
