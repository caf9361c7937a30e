"""`evacflow init`: a scenario to start from."""

import json
import sys
from functools import partial
from importlib.resources import files
from pathlib import Path

from ..errors import InputError
from ..output.saving import replacing
from ..scenario import Scenario

_SCHEMA = "scenario.schema.json"


def write_example(folder: Path) -> None:
    """Copy the demo, and write the schema. Only an older schema is ever overwritten."""
    demo = files("evacflow") / "demo"
    contents = {file.name: file.read_bytes() for file in demo.iterdir()}
    contents[_SCHEMA] = json.dumps(Scenario.model_json_schema(), indent=1).encode()
    for name, data in sorted(contents.items()):
        path = folder / name
        if name != _SCHEMA and path.is_file() and path.read_bytes() != data:
            raise InputError(f"{path}: exists, and would be lost. Choose another folder.")
    with replacing(folder, partial(print, file=sys.stderr)) as draft:
        for name, data in contents.items():
            (draft / name).write_bytes(data)
    scenario = folder / "scenario.toml"
    print(f"Wrote {scenario}. Next: evacflow run {scenario}")
