"""A whole scenario, and its errors in a planner's words."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from ..errors import InputError, about
from .fields import AutoDuration, Section, number
from .file import read_keys
from .levers import Closure, Conditions, Contraflow, Departures, Shadow, Walking
from .sections import (
    Area,
    NetworkSettings,
    OrderSettings,
    Paper,
    Population,
    Report,
    RoadSettings,
    Safe,
    Shelters,
)

_S = TypeVar("_S", bound=Section)


class RoadKeys(Section):
    """The part of a scenario that decides its roads."""

    mode: Literal["drive", "walk"] = "drive"
    network: NetworkSettings = NetworkSettings()
    roads: RoadSettings = RoadSettings()
    walking: Walking = Walking()


class Scenario(RoadKeys):
    """Who has to leave, from where, to where, and on which roads."""

    name: str = "Evacuation"
    horizon: AutoDuration = None
    """When people are counted, such as "2h". By default "auto": the likely clearance time."""
    step: AutoDuration = None
    """The length of a time step, such as "30s". By default it follows the size of the problem."""
    problem: Literal["fmdfis", "feafis"] = "fmdfis"
    """fmdfis: the most at the safe area, then at each shelter. feafis: the most safe, soonest."""
    method: Literal["exact", "paper"] = "exact"
    alpha: Annotated[tuple[Annotated[float, number(ge=0, le=1)], ...], Field(max_length=21)] = ()
    """Levels of membership at which to cut the triangles."""
    danger: Area
    safe: Safe | None = None
    """By default, where main roads leave the network."""
    population: Population
    shelters: Shelters = Shelters()
    departures: Departures = Departures()
    shadow: Shadow | None = None
    conditions: Conditions = Conditions()
    closures: tuple[Closure, ...] = ()
    contraflow: Contraflow = Contraflow()
    orders: OrderSettings = OrderSettings()
    paper: Paper = Paper()
    report: Report = Report()

    def __init__(self, **keys: Any) -> None:
        """Takes the keys of a scenario file, with a dictionary for each table."""
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0])) from None

    @classmethod
    def load(cls, path: str | PathLike[str], overrides: Mapping[str, object] | None = None) -> Self:
        """Read a scenario file. `overrides` maps dotted keys to the values that replace its own."""
        with about(path):
            return cls(**{"name": Path(path).stem, **read_keys(Path(path), overrides or {})})

    @property
    def has_contraflow(self) -> bool:
        return self.contraflow.auto or bool(self.contraflow.roads)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.population.unlimited and self.horizon is None:
            raise ValueError(
                'horizon: an unlimited population never clears. Give one, such as "1h".'
            )
        if self.horizon and self.step and self.horizon < self.step:
            raise ValueError("step: is longer than the horizon. Shorten it.")
        needing_people = {
            "departures": self.departures != Departures(),
            "shadow": self.shadow,
            "contraflow.auto": self.contraflow.auto,
        }
        for key, is_set in needing_people.items():
            if is_set and self.population.unlimited:
                raise ValueError(f"{key}: needs a number of people. Give population.total.")
        if self.mode == "walk" and self.has_contraflow:
            raise ValueError(
                "contraflow: people on foot already use a street both ways. Remove it."
            )
        shelters = self.shelters
        has_shelters = shelters.osm or shelters.places or shelters.file is not None
        if self.safe and self.safe.none and not has_shelters:
            raise ValueError("safe.none: leaves nowhere to go. Add [shelters], or a safe area.")
        return self


def validated(kind: type[_S], keys: dict[str, Any]) -> _S:
    try:
        return kind(**keys)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None


def _explain(error: ErrorDetails) -> str:
    # Pydantic also lists the member of a union that it tried, which is no key.
    parts = [p for p in error["loc"] if p not in ("str", "int", "float") and "[" not in str(p)]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts)
    given = f"{error['input']!r:.80}"
    if error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        problem = "is missing. Add it."
    elif error["type"] in ("model_type", "dict_type"):
        problem = f"is {given}. Give a table of keys, as [{parts[-1]}] or {{ key = value }}."
    elif error["type"] == "tuple_type":
        problem = f"is {given}. Give a list, in square brackets."
    else:
        problem = f"is {given}. {error['msg'].replace('Input', 'It').replace('Tuple', 'It')}."
        if parts[-1] == "lat":
            problem += " Are lat and lon swapped?"
    return f"{key[1:]}: {problem}" if key else problem
