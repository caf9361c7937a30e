"""Reads the JSON form of an instance, and refuses what the solvers could not answer."""

import difflib
import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InstanceError
from .instance import FOREVER, UNLIMITED, Arcs, Instance, Ints, Sources, Terminals

MAX_DECIMALS = 6
MAX_AMOUNT = 10**15

_Amount = tuple[Decimal, ...] | None
"""Low, likely and high, or None for no limit."""


def read_instance(path: str | PathLike[str]) -> Instance:
    """Read an instance file. An `InstanceError` names the file, the place and the remedy."""
    try:
        return parse_instance(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InstanceError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except InstanceError as error:
        raise InstanceError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InstanceError(f"{path}: is not JSON ({error}). Correct it there.") from None


def parse_instance(data: object) -> Instance:
    """Build an instance from the dictionary that an instance file holds."""
    top = _record(data, "the instance", ("horizon", "arcs", "sources", "terminals"))
    arcs = _records(top, "arcs", ("from", "to", "capacity", "transit"), ("open",))
    sources = _records(top, "sources", ("node",), ("supply", "open"))
    terminals = _records(top, "terminals", ("node",), ("capacity",))
    if not terminals:
        raise InstanceError("terminals: is empty. List the sink first, then the shelters.")

    index: dict[str, int] = {}
    tail, head = _nodes(arcs, "from", index), _nodes(arcs, "to", index)
    source_nodes, terminal_nodes = _nodes(sources, "node", index), _nodes(terminals, "node", index)
    transit = np.array([_steps(arc["transit"], f"{at}.transit") for at, arc in arcs.items()], int)
    amounts = [
        [_amount(record.get(key), f"{at}.{key}") for at, record in records.items()]
        for records, key in ((arcs, "capacity"), (sources, "supply"), (terminals, "capacity"))
    ]
    scale = _scale([amount for column in amounts for amount in column])
    capacity, supply, room = (_units(column, scale) for column in amounts)
    instance = Instance(
        names=tuple(index),
        arcs=Arcs(tail, head, capacity, transit, *_windows(arcs), seconds=30 * transit + 5),
        sources=Sources(source_nodes, supply, *_windows(sources)),
        terminals=Terminals(terminal_nodes, room),
        horizon=_steps(top["horizon"], "horizon"),
        scale=scale,
    )
    _check_terminals(instance)
    _check_size(instance)
    return instance


def _record(
    value: object, at: str, required: Sequence[str], optional: Sequence[str] = ()
) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InstanceError(f"{at}: must be an object with the keys {', '.join(required)}.")
    known = [*required, *optional]
    for key in value:
        if key not in known:
            near = difflib.get_close_matches(str(key), known, n=1)
            remedy = f"Did you mean {near[0]!r}?" if near else f"The keys are {', '.join(known)}."
            raise InstanceError(f"{at}: has the unknown key {key!r}. {remedy}")
    for key in required:
        if value.get(key) is None:
            raise InstanceError(f"{at}: has no {key!r}. Add it.")
    return value


def _records(
    top: Mapping[str, Any], key: str, required: Sequence[str], optional: Sequence[str]
) -> dict[str, Mapping[str, Any]]:
    """The objects in a list, each under the name by which an error calls it."""
    if not isinstance(top[key], list | tuple):
        raise InstanceError(f"{key}: must be a list.")
    places = ((f"{key}[{number}]", item) for number, item in enumerate(top[key]))
    return {at: _record(item, at, required, optional) for at, item in places}


def _nodes(records: Mapping[str, Mapping[str, Any]], key: str, index: dict[str, int]) -> Ints:
    for at, record in records.items():
        if isinstance(record[key], bool) or not isinstance(record[key], str | int):
            raise InstanceError(f"{at}.{key}: {record[key]!r} is no node. Use a name or a number.")
    return np.array([index.setdefault(str(r[key]), len(index)) for r in records.values()], int)


def _number(value: object) -> Decimal | None:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        return None
    number = Decimal(str(value))
    return number if number.is_finite() and number >= 0 else None


def _steps(value: object, at: str) -> int:
    number = _number(value)
    if number is None or number > FOREVER or number % 1:
        raise InstanceError(f"{at}: is {value!r}. Give whole steps, from 0 to {FOREVER:,}.")
    return int(number)


def _windows(records: Mapping[str, Mapping[str, Any]]) -> tuple[Ints, Ints]:
    windows = np.tile([0, FOREVER], (len(records), 1))
    for row, (at, record) in zip(windows, records.items(), strict=True):
        if (window := record.get("open")) is not None:
            if not isinstance(window, list | tuple) or len(window) != 2:
                raise InstanceError(f"{at}.open: is {window!r}. Give [first step, last step].")
            row[:] = [_steps(step, f"{at}.open") for step in window]
            if row[0] > row[1]:
                raise InstanceError(f"{at}.open: {window!r} ends before it starts. Swap the two.")
    return windows[:, 0], windows[:, 1]


def _amount(value: object, at: str) -> _Amount:
    if value is None:
        return None
    corners = value if isinstance(value, list | tuple) else [value] * 3
    numbers = [number for number in map(_number, corners) if number is not None]
    if len(numbers) != 3 or len(corners) != 3 or max(numbers) > MAX_AMOUNT:
        raise InstanceError(
            f"{at}: is {value!r}. Give a number from 0 to {MAX_AMOUNT:.0e}, or [low, likely, high]."
        )
    if numbers != sorted(numbers):
        raise InstanceError(f"{at}: {value!r} is out of order. Give [low, likely, high].")
    # Rounding away the noise of binary fractions turns 0.1 + 0.2 into 0.3.
    numbers = [n if n % 1 == 0 else Decimal(f"{n:.14g}").normalize() for n in numbers]
    if any(number * 10**MAX_DECIMALS % 1 for number in numbers):
        raise InstanceError(f"{at}: is {value!r}. Round it to at most {MAX_DECIMALS} decimals.")
    return tuple(numbers)


def _scale(amounts: list[_Amount]) -> int:
    """The least power of ten that makes every amount whole."""
    fractions = {number % 1 for amount in amounts if amount for number in amount}
    scale = 1
    while any(fraction * scale % 1 for fraction in fractions):
        scale *= 10
    return scale


def _units(amounts: list[_Amount], scale: int) -> Ints:
    rows = [
        [min(int(number * scale), UNLIMITED - 1) for number in amount]
        if amount
        else [UNLIMITED] * 3
        for amount in amounts
    ]
    return np.array(rows, np.int64).reshape(-1, 3).T.copy()


def _check_terminals(instance: Instance) -> None:
    sources, terminals = instance.sources, instance.terminals
    endless = set(sources.node[sources.supply[2] == UNLIMITED])
    seen = set()
    for number, node in enumerate(terminals.node):
        at, name = f"terminals[{number}]", instance.names[node]
        if node in seen:
            raise InstanceError(
                f"{at}: {name!r} is listed twice. Give the second a node of its own, "
                "joined by an arc with transit 0."
            )
        if node in endless and terminals.capacity[2, number] == UNLIMITED:
            raise InstanceError(
                f"{at}: {name!r} is also a source, and neither has a limit, so its load has none. "
                "Give a supply or a capacity."
            )
        seen.add(node)


def _check_size(instance: Instance) -> None:
    """No sum that a solver or the checker forms may come near the end of 64 bits."""
    limited = instance.sources.supply[2], instance.terminals.capacity[2]
    total = sum(amount[amount < UNLIMITED].sum(dtype=float) for amount in limited)
    total += instance.arcs.capacity[2].sum(dtype=float) * (instance.horizon + 1)
    if total >= UNLIMITED / 2:
        raise InstanceError(
            "capacity: the amounts over all steps add up to more than can be counted exactly. "
            "Use a larger unit, fewer decimals or a shorter horizon."
        )
