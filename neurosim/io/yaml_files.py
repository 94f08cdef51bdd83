"""YAML as plain data. Nothing in a file can name code to run."""

import re
from pathlib import Path
from typing import Any

import yaml

from neurosim.checks import MAX_CONFIG_BYTES
from neurosim.errors import InputError
from neurosim.io.format_version import FORMAT_VERSION, check_format_version
from neurosim.io.text import decode


class _Loader(yaml.SafeLoader):
    def compose_node(self, parent: Any, index: Any) -> Any:
        # A few nested aliases unfold to gigabytes.
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(problem="aliases are not supported", problem_mark=self.peek_event().start_mark)
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


# YAML 1.1 takes 1e-3 for text.
for _side in (_Loader, _Dumper):
    _side.add_implicit_resolver(
        "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
    )


def yaml_text(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    if path.stat().st_size > MAX_CONFIG_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_CONFIG_BYTES // 2**20} MiB for a config file.")
    # Text pasted from a web page has no-break spaces, which YAML would take for part of a key.
    return re.sub(r"(?m)^[ \xa0]+|:\xa0+", lambda match: match[0].replace("\xa0", " "), decode(path.read_bytes()))


def read_yaml(path: Path) -> dict[str, Any]:
    """The keys of a file, without its `format_version`, which is checked."""
    text = yaml_text(path)
    try:
        content = yaml.load(text, _Loader)
    except (yaml.YAMLError, RecursionError, ValueError, LookupError, AttributeError, TypeError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise InputError(f"{place} is not valid YAML: {problem}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of `key: value`.")
    check_format_version(content.pop("format_version", 1), path)
    return content


def to_yaml(content: dict[str, Any]) -> str:
    versioned = {"format_version": FORMAT_VERSION, **content}
    return yaml.dump(versioned, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None)
