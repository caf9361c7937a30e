"""Reads the JSON form of an instance, and refuses what the solvers could not answer."""

import difflib
import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .cases import CASES, HIGH
from .errors import InstanceError
from .instance import FOREVER, UNLIMITED, Arcs, Instance, Ints, Sources, Terminals

MAX_DECIMALS = 6
MAX_AMOUNT = 10**15
_MOST_NAMED = 5

# A file gives no seconds, but the kernel steers its searches by them. These are typical of roads.
_NOMINAL_STEP_S = 30
_NOMINAL_ARC_S = 5

_Number = Decimal | int
_Amount = tuple[_Number, ...] | None
"""Low, likely and high, or None for no limit."""
_Records = Mapping[str, Mapping[str, Any]]
"""The objects in a list, each under the place by which an error calls it, such as `arcs[3]`."""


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
    top = _record(data, "the instance", required=("horizon", "arcs", "sources", "terminals"))
    arcs = _records(top, "arcs", required=("from", "to", "capacity", "transit"), optional=("open",))
    sources = _records(top, "sources", required=("node",), optional=("supply", "open"))
    terminals = _records(top, "terminals", required=("node",), optional=("capacity",))
    if not terminals:
        raise InstanceError("terminals: is empty. List the sink first, then the shelters.")

    index: dict[str, int] = {}
    tail = _nodes(arcs, "from", index)
    head = _nodes(arcs, "to", index)
    source_nodes = _nodes(sources, "node", index)
    terminal_nodes = _nodes(terminals, "node", index)
    transit = np.array([_steps(arc["transit"], f"{at}.transit") for at, arc in arcs.items()], int)
    capacity = _amounts(arcs, "capacity")
    supply = _amounts(sources, "supply")
    room = _amounts(terminals, "capacity")
    scale = _scale([*capacity, *supply, *room])
    arc_opens, arc_closes = _windows(arcs)
    source_opens, source_closes = _windows(sources)
    instance = Instance(
        names=tuple(index),
        arcs=Arcs(
            tail=tail,
            head=head,
            capacity=_units(capacity, scale),
            transit=transit,
            opens=arc_opens,
            closes=arc_closes,
            seconds=_NOMINAL_STEP_S * transit + _NOMINAL_ARC_S,
        ),
        sources=Sources(
            node=source_nodes,
            supply=_units(supply, scale),
            opens=source_opens,
            closes=source_closes,
        ),
        terminals=Terminals(node=terminal_nodes, capacity=_units(room, scale)),
        horizon=_steps(top["horizon"], "horizon"),
        scale=scale,
    )
    _check_terminals(instance)
    _check_size(instance)
    return instance


def _record(
    value: object, at: str, required: Sequence[str], optional: Sequence[str] = ()
) -> Mapping[str, Any]:
    """The value, if it is an object with the right keys. `at` is its place, for errors."""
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
) -> _Records:
    if not isinstance(top[key], list | tuple):
        raise InstanceError(f"{key}: must be a list.")
    records = {}
    for number, item in enumerate(top[key]):
        at = f"{key}[{number}]"
        records[at] = _record(item, at, required, optional)
    return records


def _nodes(records: _Records, key: str, index: dict[str, int]) -> Ints:
    """The number of each record's node. A name that is new is added to the `index`."""
    nodes = []
    for at, record in records.items():
        name = record[key]
        if isinstance(name, bool) or not isinstance(name, str | int):
            raise InstanceError(f"{at}.{key}: {name!r} is no node. Use a name or a number.")
        nodes.append(index.setdefault(str(name), len(index)))
    return np.array(nodes, int)


def _number(value: object) -> _Number | None:
    """The value as it was written, or None unless it is a finite number of at least 0."""
    if type(value) is int:  # Most are, and decimals are slow.
        return value if value >= 0 else None
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        return None
    number = Decimal(str(value))
    return number if number.is_finite() and number >= 0 else None


def _steps(value: object, at: str) -> int:
    number = _number(value)
    if number is None or number > FOREVER or number % 1:
        raise InstanceError(f"{at}: is {value!r}. Give whole steps, from 0 to {FOREVER:,}.")
    return int(number)


def _windows(records: _Records) -> tuple[Ints, Ints]:
    """The first and the last step in which each is open."""
    opens = np.zeros(len(records), np.int64)
    closes = np.full(len(records), FOREVER)
    for number, (at, record) in enumerate(records.items()):
        window = record.get("open")
        if window is None:
            continue
        if not isinstance(window, list | tuple) or len(window) != 2:
            raise InstanceError(f"{at}.open: is {window!r}. Give [first step, last step].")
        first, last = (_steps(step, f"{at}.open") for step in window)
        if first > last:
            raise InstanceError(f"{at}.open: {window!r} ends before it starts. Swap the two.")
        opens[number] = first
        closes[number] = last
    return opens, closes


def _amounts(records: _Records, key: str) -> list[_Amount]:
    return [_amount(record.get(key), f"{at}.{key}") for at, record in records.items()]


def _amount(value: object, at: str) -> _Amount:
    if value is None:
        return None
    if type(value) is int and 0 <= value <= MAX_AMOUNT:
        return (value,) * len(CASES)
    corners = value if isinstance(value, list | tuple) else [value] * len(CASES)
    numbers = [number for number in map(_number, corners) if number is not None]
    is_three_numbers = len(numbers) == len(corners) == len(CASES)
    if not is_three_numbers or max(numbers) > MAX_AMOUNT:
        raise InstanceError(
            f"{at}: is {value!r}. Give a number from 0 to {MAX_AMOUNT:.0e}, or [low, likely, high]."
        )
    if numbers != sorted(numbers):
        raise InstanceError(f"{at}: {value!r} is out of order. Give [low, likely, high].")
    if all(type(number) is int for number in numbers):
        return tuple(numbers)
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
    """The amounts in fixed point, as `[case, item]`. `_check_size` refuses any that is capped."""
    units = np.full((len(CASES), len(amounts)), UNLIMITED, np.int64)
    for item, amount in enumerate(amounts):
        if amount is not None:
            units[:, item] = [min(int(number * scale), UNLIMITED - 1) for number in amount]
    return units


def stray_node_warnings(instance: Instance) -> list[str]:
    """One for the sources and terminals that lie on no arc, as a misspelt name would."""
    on_arcs = np.union1d(instance.arcs.tail, instance.arcs.head)
    # Flow needs no arc from a source to a terminal at the same node.
    stray = np.setdiff1d(np.setxor1d(instance.sources.node, instance.terminals.node), on_arcs)
    if not len(stray):
        return []
    known = [instance.names[node] for node in on_arcs]
    described = []
    for node in stray[:_MOST_NAMED]:
        name = instance.names[node]
        role = "source" if node in instance.sources.node else "terminal"
        near = difflib.get_close_matches(name, known, n=1)
        described.append(f"the {role} {name!r}" + (f" (is it {near[0]!r}?)" if near else ""))
    rest = f" and {len(stray) - _MOST_NAMED:,} more" if len(stray) > _MOST_NAMED else ""
    return [
        f"No arc touches {', '.join(described)}{rest}, so no flow passes there. "
        "Check the spelling, or add an arc."
    ]


def _check_terminals(instance: Instance) -> None:
    """Each terminal has a node of its own, and a load that is finite."""
    sources = instance.sources
    terminals = instance.terminals
    endless = set(sources.node[sources.supply[HIGH] == UNLIMITED])
    seen = set()
    for number, node in enumerate(terminals.node):
        at = f"terminals[{number}]"
        name = instance.names[node]
        if node in seen:
            raise InstanceError(
                f"{at}: {name!r} is listed twice. Give the second a node of its own, "
                "joined by an arc with transit 0."
            )
        if node in endless and terminals.capacity[HIGH, number] == UNLIMITED:
            raise InstanceError(
                f"{at}: {name!r} is also a source, and neither has a limit, so its load has none. "
                "Give a supply or a capacity."
            )
        seen.add(node)


def _check_size(instance: Instance) -> None:
    """No sum that a solver or the checker forms may come near the end of 64 bits."""
    supply = instance.sources.supply[HIGH]
    room = instance.terminals.capacity[HIGH]
    total = (
        supply[supply < UNLIMITED].sum(dtype=float)
        + room[room < UNLIMITED].sum(dtype=float)
        + instance.arcs.capacity[HIGH].sum(dtype=float) * (instance.horizon + 1)
    )
    if total >= UNLIMITED / 2:
        raise InstanceError(
            "capacity: the amounts over all steps add up to more than can be counted exactly. "
            "Use a larger unit, fewer decimals or a shorter horizon."
        )
