"""The files that a scenario reads."""

from pathlib import Path

from pydantic import BaseModel


def input_files(keys: object) -> list[Path]:
    """Every path in a scenario, or in any part of one."""
    if isinstance(keys, Path):
        return [keys]
    if isinstance(keys, BaseModel):
        keys = tuple(dict(keys).values())
    if isinstance(keys, tuple):
        return [path for value in keys for path in input_files(value)]
    return []
