"""What is pinned here is promised to users. It may grow; nothing in it may go or change."""

import inspect
import typing
from dataclasses import fields
from importlib import import_module, resources
from pathlib import Path

import numpy as np
import pytest

import neurosim
from neurosim.cli import COMMANDS
from neurosim.workflows.config import schema_of
from neurosim.workflows.config.experiments import key_types

PINNED = Path(__file__).with_name("public_interface.txt")
WITH_KEYS = [command for command in COMMANDS if command != "run"]


def call(name, function):
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return f"{name}{inspect.Signature([p for p in parameters if p.name != 'self'])}"


def members(name, thing):
    kind = thing if isinstance(thing, type) else type(thing)
    names = {*dir(thing), *getattr(kind, "__dataclass_fields__", ())}
    for attribute in sorted(own for own in names if not own.startswith("_")):
        found = getattr(kind, attribute, None)
        yield call(f"{name}.{attribute}", found) if callable(found) else f"{name}.{attribute}"


def interface():
    """One line per call, attribute and key."""
    for name in sorted(neurosim.__all__):
        thing = getattr(neurosim, name)
        if name.endswith("Error"):
            yield f"{name} is a {thing.__base__.__name__}"
        else:
            yield call(name, thing)
    yield from members("Recording", neurosim.Recording(np.zeros((1, 9)), 100))
    yield from members("Connectome", neurosim.Connectome([[0]], [[0]]))
    simulator = neurosim.simulator(connectome="single")
    yield from members("simulator()", simulator)
    yield from (f"simulator()().{name}" for name in typing.get_type_hints(simulator.__call__)["return"]._fields)
    for command in sorted(WITH_KEYS):
        yield from members(f"{command}()", inspect.signature(getattr(neurosim, command)).return_annotation)
    yield from members("analyze().matrices", import_module("neurosim.io.matrix_files").Matrices)
    commands_of = {}
    for command in sorted(WITH_KEYS):
        for key in key_types(command):
            commands_of.setdefault(key, []).append(command)
    yield from (f"{key}= in {', '.join(commands)}" for key, commands in sorted(commands_of.items()))


def test_the_interface_is_the_pinned_one():
    assert list(interface()) == PINNED.read_text("utf-8").splitlines()


@pytest.mark.parametrize("command", WITH_KEYS)
def test_a_function_has_its_commands_keys_and_defaults(command):
    parameters = inspect.signature(getattr(neurosim, command)).parameters
    keys = {spec.name: spec.default for spec in fields(schema_of(command))}
    assert parameters.keys() == keys.keys()
    given = {name: own.default for name, own in parameters.items() if own.default not in (None, own.empty)}
    assert given == {name: keys[name] for name in given}


def test_type_checkers_see_every_name():
    assert resources.files("neurosim").joinpath("py.typed").is_file()
    source = inspect.getsource(neurosim)
    assert [name for name in neurosim.__all__ if f"import {name} as {name}\n" not in source] == []


def test_a_result_holds_what_its_folder_holds(tmp_path):
    noise = neurosim.Recording(np.random.default_rng(0).normal(size=(2, 4000)), 200, unit="uV")
    result = neurosim.analyze(noise, analyses=["higuchi"], higuchi={"kmax": 9}, out=tmp_path)
    assert set(result.tables) == {path.stem for path in tmp_path.glob("*.csv")}
    assert result.tables["metrics"] is result.metrics
    assert result.settings["higuchi"]["kmax"] == 9
    assert all(part in repr(result) for part in ("Analysis", result.findings[0], "metrics", str(tmp_path)))


def test_spans_can_be_plain_tuples_and_a_wrong_replacement_is_refused():
    recording = neurosim.Recording(np.ones((2, 8)), 1, stages=[(0, 8, "W")], bad=[(0, 2, "move"), (6, 8, "pop", "ch2")])
    assert np.isnan(recording.read()).sum(axis=1).tolist() == [2, 4]
    assert (recording.state, recording.replace(stages=[(0, 8, "N3")]).state) == ("W", "N3")
    for wrong in ({"stages": ["W"]}, {"bad": [(0.5, 2.0, "in seconds")]}, {"state": "N3"}):
        with pytest.raises(neurosim.InputError, match=next(iter(wrong))):
            recording.replace(**wrong)


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in interface()), "utf-8")
