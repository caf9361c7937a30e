"""`evacflow init`: a scenario to start from."""

import json
from importlib.resources import files
from pathlib import Path

from ..errors import InputError
from ..output.saving import replacing
from ..scenario import Scenario


def write_example(folder: Path) -> None:
    contents = {
        file.name: file.read_bytes() for file in files("evacflow").joinpath("demo").iterdir()
    }
    contents["scenario.schema.json"] = json.dumps(Scenario.model_json_schema(), indent=1).encode()
    for name, data in sorted(contents.items()):
        path = folder / name
        if path.is_file() and name != "scenario.schema.json" and path.read_bytes() != data:
            raise InputError(f"{path}: exists, and would be lost. Choose another folder.")
    with replacing(folder) as draft:
        for name, data in contents.items():
            (draft / name).write_bytes(data)
    print(f"Wrote {folder / 'scenario.toml'}. Next: evacflow run {folder / 'scenario.toml'}")
