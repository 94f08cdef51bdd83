"""The typed configuration of each command. Importing it loads nothing heavy."""

from importlib import import_module


def schema_of(command: str) -> type:
    return getattr(import_module(f"{__name__}.{command}"), f"{command.capitalize()}Config")
