"""An experiment's file as a command and its keys. It holds data only: no code and no interpolation."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, get_args

import yaml

from neurosim.checks import suggest
from neurosim.errors import InputError
from neurosim.io.folder import MANIFEST, read_manifest
from neurosim.io.yaml_files import read_yaml, yaml_text
from neurosim.models.signal import SignalSettings
from neurosim.shipped import CONF
from neurosim.workflows.config import schema_of
from neurosim.workflows.config.base import PATH_KEYS, TEXT_KEYS, TEXT_LIST_KEYS, suggest_key
from neurosim.workflows.config.models import MODELS
from neurosim.workflows.config.paths import is_name

COMMANDS = (
    "simulate",
    "analyze",
    "classify",
    "validate",
    "sweep",
    "compare",
    "fit",
    "crosscheck",
    "stimulate",
    "transfer",
)
_NAMED_KEYS = ("preset", "connectome", "tract_lengths")
_SELECTORS = ("a_where", "b_where", "metrics")
_WHOLE = re.compile(r"[-+]?\d{1,100}", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Experiment:
    """`values` has dotted keys. `record` is the `run.json` of a past run."""

    path: Path
    command: str
    values: dict[str, Any]
    record: dict[str, Any] | None


def named_experiments() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONF / "experiment").glob("*.yaml"))}


def descriptions() -> dict[str, str]:
    return {name: read_yaml(path).get("description", "") for name, path in named_experiments().items()}


def load_experiment(name_or_path: str | Path) -> Experiment:
    path = _locate(name_or_path)
    content = _read(path)
    content.pop("description", None)
    command = content.pop("command", None)
    if command is None:
        raise InputError(f"{path} needs a line such as `command: simulate`. Choose from {', '.join(COMMANDS)}.")
    if command not in COMMANDS:
        raise InputError(f"{path}: there is no command {command} to run. {suggest(command, COMMANDS)}")
    try:
        values, kinds = flatten(command, content), key_types(command)
        for key, value in values.items():
            if key == "grid" and isinstance(value, dict):
                values[key] = {name: _each(name, items, kinds[name], path) for name, items in value.items()}
            else:
                values[key] = _beside(path, key, _typed(key, value, kinds[key]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    is_past_run = path.name == "config.yaml" and (path.parent / MANIFEST).is_file()
    return Experiment(path, command, values, read_manifest(path.parent) if is_past_run else None)


def key_types(command: str) -> dict[str, Any]:
    """The type of each of a command's dotted keys."""

    def walk(schema: Any, prefix: str) -> Iterator[tuple[str, Any]]:
        for spec in fields(schema):
            key = prefix + spec.name
            groups: Any = {"model": [model.parameters for model in MODELS.values()], "signal": [SignalSettings]}.get(
                key, [spec.type]
            )
            if key == "model":
                yield "model.name", str
            for group in groups:
                yield from walk(group, f"{key}.") if is_dataclass(group) else [(key, group)]

    return dict(walk(schema_of(command), ""))


def flatten(command: str, content: Mapping[Any, Any]) -> dict[str, Any]:
    """Nested or dotted keys as dotted ones. Those that the command lacks are refused."""
    known = list(key_types(command))

    def walk(group: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for name, value in group.items():
            key = f"{prefix}{name}"
            inner = [other for other in known if other.startswith(f"{key}.")]
            if key == "grid" and key in known and isinstance(value, Mapping):
                yield key, flatten(command, value)
            elif key in known:
                yield key, value
            elif not inner:
                groups = [other.partition(".")[0] for other in known]
                raise InputError(f"There is no key {key}. {suggest_key(key, known, groups)}")
            elif isinstance(value, Mapping):
                yield from walk(value, f"{key}.")
            elif key == "model" and isinstance(value, str):
                yield "model.name", value
            elif value is not None:
                raise InputError(f"{key} is a group of keys. Set one of them, such as {inner[-1]}.")

    values: dict[str, Any] = {}
    for key, value in walk(content, ""):
        if key in values:
            raise InputError(f"{key} is given twice. Keep one.")
        values[key] = value
    return values


def _locate(name_or_path: str | Path) -> Path:
    named = named_experiments()
    # A Path is never a name, so that a folder called `fit` can be reached.
    if isinstance(name_or_path, str) and name_or_path in named:
        return named[name_or_path]
    path = Path(name_or_path).expanduser()
    if not name_or_path or ("=" in str(name_or_path) and not path.exists()):
        raise InputError(f"Say what to run first: a YAML file, a past run's folder, or one of {', '.join(named)}.")
    if path.is_dir():
        read_manifest(path)
        return path / "config.yaml"
    if not path.is_file():
        raise InputError(f"{name_or_path} is neither a file nor a named experiment. {suggest(name_or_path, named)}")
    return path


def _read(path: Path) -> dict[str, Any]:
    """Values as they are written: YAML 1.1 would take the patient 010 for 8, and the channel NO for false."""

    def written(node: Any) -> Any:
        if not node.tag.startswith("tag:yaml.org,2002:"):
            raise InputError(f"{path}, line {node.start_mark.line + 1}: tags are not supported.")
        if isinstance(node, yaml.MappingNode):
            if not all(isinstance(key, yaml.ScalarNode) for key, _ in node.value):
                raise InputError(f"{path}, line {node.start_mark.line + 1}: a key must be a plain word.")
            return {key.value.strip(): written(value) for key, value in node.value}
        if isinstance(node, yaml.SequenceNode):
            return [written(item) for item in node.value]
        return None if node.tag.endswith(":null") else node.value

    read_yaml(path)  # refuses what is too large, not YAML or not plain data
    content = written(yaml.compose(yaml_text(path), yaml.SafeLoader))
    content.pop("format_version", None)
    return content


def _typed(key: str, value: Any, kind: Any) -> Any:
    """Text stays text where the key takes text, and is a number or a flag elsewhere."""
    kinds = (kind, *get_args(kind))
    if isinstance(value, list | dict) and (key in TEXT_KEYS or kind in (str, str | None, int, float, bool)):
        raise InputError(f"{key} takes one value. To try several, use `command: sweep` and list them under `grid:`.")
    if isinstance(value, list):
        return [_typed(key, item, kind) for item in value]
    if isinstance(value, dict):
        return {name: _typed(key, item, Any) for name, item in value.items()}
    if value is None:
        return None
    if "${" in value:
        raise InputError(f"{key}: {value} asks for interpolation, which is not supported. Write the value itself.")
    if key in (*TEXT_KEYS, *TEXT_LIST_KEYS, *_SELECTORS) or kind in (str, str | None) or list[str] in kinds:
        return value
    word = value.strip().replace("\N{MINUS SIGN}", "-")
    if _WHOLE.fullmatch(word):
        return int(word)
    if _DECIMAL.fullmatch(word):
        return int(float(word)) if kind is int and float(word).is_integer() else float(word)
    return {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}.get(word.lower(), value)


def _each(key: str, items: Any, kind: Any, path: Path) -> list[Any]:
    if not isinstance(items, list):
        raise InputError(f"grid: {key} needs a list of values, such as [0, 20, 40].")
    return [_beside(path, key, _typed(key, item, kind)) for item in items]


def _beside(file: Path, key: str, value: Any) -> Any:
    """A relative path counts from the file that names it."""
    if key not in PATH_KEYS or not value or was_in_memory(value):
        return value
    if is_name(key, value):
        return value
    path = file.parent / Path(value).expanduser()
    # A misspelt name is left as it is, so that its refusal can offer the nearest.
    is_word = key in _NAMED_KEYS and re.fullmatch(r"\w+", value) and not Path(value).exists()
    return value if is_word and not path.exists() else str(path.absolute())


def was_in_memory(value: Any) -> bool:
    """Where Python passed an object for a path, `config.yaml` holds its description in angle brackets."""
    return isinstance(value, str) and value.startswith("<") and value.endswith(">")
