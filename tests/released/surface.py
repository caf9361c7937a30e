"""Lists what the installed evacflow offers to programs: names, flags, keys, files and fields.

`python tests/released/surface.py FOLDER` prints the list for the stored files in that folder,
which is how a release's `offered.json` is made.
"""

import dataclasses
import inspect
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import pandas
import pyogrio
from typer.testing import CliRunner

import evacflow
import evacflow_solver
from evacflow.cli import app


def python_names():
    for package in evacflow, evacflow_solver:
        for name in package.__all__:
            yield from _names_of(f"{package.__name__}.{name}", getattr(package, name))
    yield from _names_of("evacflow.Scenario.load", evacflow.Scenario.load)


def _names_of(name, thing):
    yield name
    if inspect.isroutine(thing):
        for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
            where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"place {place}"
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"{name}({parameter.name}{default}, {where})"
    elif issubclass(thing, Exception):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-3])
    elif thing is not evacflow.Scenario:
        for member, value in vars(thing).items():
            if inspect.isfunction(value) and not member.startswith("_"):
                yield from _names_of(f"{name}.{member}", value)
            elif isinstance(value, property):
                yield f"{name}.{member}"
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))


def flags():
    """As each command's help lists them."""
    commands = re.findall(r"^  ([a-z]+)  ", _command("--help"), re.MULTILINE)
    for words in [], *([command] for command in commands):
        for flag in re.findall(r"--[a-z][a-z-]*", _command(*words, "--help")):
            yield " ".join(["evacflow", *words, flag])


def scenario_keys():
    """Each dotted key, and each word that a key may be set to."""
    schema = evacflow.Scenario.model_json_schema()
    waiting = [("", schema)]
    while waiting:
        key, part = waiting.pop()
        if "$ref" in part:
            part = schema["$defs"][part["$ref"].removeprefix("#/$defs/")]
        yield from (f"{key} = {word}" for word in part.get("enum", ()))
        for name, inner in part.get("properties", {}).items():
            dotted = f"{key}.{name}".lstrip(".")
            yield dotted
            waiting.append((dotted, inner))
        waiting += [(key, inner) for inner in part.get("anyOf", ())]
        if "items" in part:
            waiting.append((key, part["items"]))


def json_fields(value, path):
    """Each field with the kind of its value. One that is null says nothing of its kind."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from json_fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_fields(inner, f"{path}[]")
    elif value is not None:
        kind = {bool: "flag", str: "text"}.get(type(value), "number")
        yield f"{path} is a {kind}"


def file_contents(path):
    yield path.name
    if path.suffix == ".json":
        yield from json_fields(json.loads(path.read_bytes()), path.name)
    elif path.suffix == ".csv":
        yield from (f"{path.name}: {column}" for column in pandas.read_csv(path))
    elif path.suffix == ".gpkg":
        for layer in pyogrio.list_layers(path)[:, 0]:
            columns = pyogrio.read_info(path, layer=layer)["fields"]
            yield from (f"{path.name}: {layer}.{column}" for column in columns)


def outputs(stored, scratch):
    """All that the commands write when they are given the stored files."""
    shutil.copytree(stored, scratch / "in")
    for command, file, *options in (
        ("run", "levers.toml"),
        ("run", "plain.toml", "--set", "problem=feafis"),
        ("check", "plain.toml"),
        ("simulate", "plain.toml"),
        ("study", "study.toml", "--workers", "1"),
    ):
        out = Path(tempfile.mkdtemp(dir=scratch))
        _command(command, scratch / "in" / file, "--out", out, *options)
        for path in filter(Path.is_file, out.iterdir()):
            yield from file_contents(path)
    _command("roads", scratch / "in/plain.toml", "--out", scratch / "links.gpkg")
    yield from file_contents(scratch / "links.gpkg")
    for options in ["--method", "paper"], ["--problem", "feafis", "--each-step"]:
        printed = _command("solve", scratch / "in/instance.json", "--json", *options)
        yield from json_fields(json.loads(printed), "solve")


def _command(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def offered(stored, scratch):
    return {
        "python": sorted(set(python_names())),
        "flags": sorted(set(flags())),
        "keys": sorted(set(scenario_keys())),
        "outputs": sorted(set(outputs(stored, scratch))),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(offered(Path(sys.argv[1]), Path(folder)), indent=0))
