"""What every command does with its folder."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurosim.io.folder import RunFolder
from neurosim.io.provenance import digest, hash_files, plain, versions
from neurosim.io.yaml_files import to_yaml
from neurosim.workflows.config.base import INCIDENTAL_KEYS, PATH_KEYS, ModelConfig, OutputConfig
from neurosim.workflows.config.models import MODELS
from neurosim.workflows.config.paths import is_name

if TYPE_CHECKING:
    import pandas as pd

    from neurosim.report.page import Page

_WARNINGS_LOGGED = 8


@dataclass(kw_only=True, repr=False, eq=False)
class Outcome:
    """What every command returns.

    Attributes:
        findings: The answer in words, as the report opens with it.
        warnings: What the reader of the numbers should know.
        tables: Each CSV file's table, by the file's name without `.csv`. The two that may not fit in memory are
            not here, and are read when asked for: an analysis's `epochs` and a sweep's `metrics`.
        settings: The keys that decided the numbers, as in `config.yaml`.
        folder: Where the files are, if any were written.
        failed: How many parts of the work, such as the points of a sweep, gave no result.
    """

    findings: list[str]
    warnings: list[str]
    tables: "dict[str, pd.DataFrame]"
    settings: dict[str, Any]
    folder: Path | None
    failed: int = 0

    def __repr__(self) -> str:
        facts = {
            "tables": ", ".join(self.tables),
            "warnings": len(self.warnings),
            "failed": self.failed,
            "folder": self.folder,
        }
        lines = "".join(f"\n  {name}: {value}" for name, value in facts.items() if value)
        return f"<{type(self).__name__}: {' '.join(self.findings[:1])}{lines}>"


class Output:
    """A run's settings and, if files are wanted, its folder and the place for its `points`."""

    def __init__(self, command: str, settings: dict[str, Any], facts: dict[str, Any], folder: RunFolder | None) -> None:
        self.settings, self.folder = settings, folder
        self.points = folder.points if folder else None
        self._command, self._facts = command, facts

    def finish(self, page: "Page", tables: Mapping[str, "pd.DataFrame"], **facts: Any) -> dict[str, Any]:
        """Write the tables, the report and the record of the run. Returns the fields of an `Outcome`."""
        log = logging.getLogger("neurosim")
        for warning in page.warnings[:_WARNINGS_LOGGED]:
            log.warning(warning)
        if len(page.warnings) > _WARNINGS_LOGGED:
            log.warning("There are %d more warnings; the report lists them.", len(page.warnings) - _WARNINGS_LOGGED)
        if self.folder:
            from neurosim.io.csv_files import write_csv
            from neurosim.report.page import render

            for name, table in tables.items():
                write_csv(self.folder.file(name), table)
            footer = f"neurosim {versions().get('neurosim-sleep', '')}, run {self.folder.run_id}"
            texts = {"config.yaml": to_yaml({"command": self._command, **self.settings}), **render(page, footer)}
            for name, text in texts.items():
                self.folder.file(name).write_text(text, "utf-8")
            self.folder.finish(
                command=self._command, **self._facts, **plain(facts), findings=page.findings, warnings=page.warnings
            )
        return {
            "findings": page.findings,
            "warnings": page.warnings,
            "tables": {name.removesuffix(".csv"): table for name, table in tables.items()},
            "settings": self.settings,
            "folder": self.folder.path if self.folder else None,
        }


@contextmanager
def open_output(
    command: str,
    config: OutputConfig,
    *,
    save: bool,
    inputs: Sequence[Path] = (),
    identity: Any = None,
    resumable: bool = False,
) -> Iterator[Output]:
    """Claim the folder before the work starts. With `save` and no `out`, it is named after the run.

    Args:
        inputs: The files that are read.
        identity: Whatever else decides the results.
        resumable: Keep `output.points` across kills and failures.
    """
    settings = {key: value for key, value in plain(config).items() if key not in INCIDENTAL_KEYS}
    if isinstance(config, ModelConfig):
        settings = {key: value for key, value in settings.items() if key not in MODELS[config.model_name].unused_keys}
    for key in PATH_KEYS:
        group, _, name = key.rpartition(".")
        holder = settings.get(group, {}) if group else settings
        if isinstance(holder.get(name), str):
            holder[name] = _anchored(key, holder[name])
        if key in settings.get("grid", {}):
            settings["grid"][key] = [_anchored(key, text) for text in settings["grid"][key]]
    if not save and config.out is None:
        yield Output(command, settings, {}, None)
        return
    hashes = hash_files(inputs)
    run_id = digest(command, settings, list(hashes.values()), identity, versions())
    path = Path(config.out or f"runs/{command}-{run_id[:8]}").expanduser()
    extent = None
    if resumable:
        parts = identity if isinstance(identity, list) else [identity]
        extent = _extent(settings, command=[command], inputs=hashes.values(), code=[versions()], identity=parts)
    with RunFolder(
        path, run_id, overwrite=config.overwrite, inputs=inputs, resumable=resumable, extent=extent
    ) as folder:
        yield Output(command, settings, {"seed": settings.get("seed"), "inputs": hashes}, folder)


def _extent(settings: dict[str, Any], **others: Iterable[Any]) -> dict[str, list[str]]:
    """The hash of each value that each key of a grid takes, whether it is swept or not."""
    values: dict[str, Iterable[Any]] = {}
    for key, value in settings.items():
        if isinstance(value, dict) and key != "grid":
            values |= {f"{key}.{name}": [item] for name, item in value.items()}
        elif key != "grid":
            values[key] = [value]
    return {
        key: [digest(item) for item in items] for key, items in (values | settings.get("grid", {}) | others).items()
    }


def _anchored(key: str, text: str) -> str:
    """A path as an absolute one, so that the settings hold from any folder; a shipped name as it is."""
    path = Path(text).expanduser()
    return str(path.resolve()) if path.exists() and not is_name(key, text) else text
