"""`evacflow solve`: the solver alone."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from evacflow_solver import InstanceError, Solution, solve
from evacflow_solver.cases import CASE_NAMES

from ..errors import InputError
from .terminal import TerminalLog, plain, print_table


def solve_instance(
    path: Path, *, problem: str, method: str, bottleneck: str, each_step: bool, as_json: bool
) -> None:
    log = TerminalLog()
    try:
        with log.progress("Solving"):
            solution = solve(
                path,
                problem=problem,
                method=method,
                bottleneck=bottleneck,
                arrivals=as_json,
                each_step=each_step,
            )
    except InstanceError as error:
        message = str(error).removeprefix(f"{path}: ")  # Some already name the file.
        raise InputError(f"{path}: {message}") from None
    for warning in solution.warnings:
        log.warn(warning)
    if as_json:
        print(json.dumps(_as_json(solution)))
    else:
        _print(solution)


def _as_json(solution: Solution) -> dict[str, Any]:
    fields = {key: value for key, value in vars(solution).items() if value is not None}
    if solution.excess is not None:
        fields["excess"] = {name: [*excess] for name, excess in solution.excess.items()}
        fields["paths"] = [
            {
                "nodes": path.nodes,
                "stops": {
                    name: {"epsilon": [*cell.epsilon], "delta": [*cell.delta], "time": cell.time}
                    for name, cell in path.stops.items()
                },
            }
            for path in solution.paths or ()
        ]
    return fields


def _print(solution: Solution) -> None:
    if solution.excess is not None:  # Only the paper's method has an excess, and paths.
        rows = [[name, *_spell(excess)] for name, excess in solution.excess.items()]
        print_table([["Static excess", *CASE_NAMES], *rows])
        print("\nFlow-balancing paths")
        for path in solution.paths or ():
            print(plain(str(path)))
        print()
    if solution.by_step:
        rows = [["Horizon", *solution.loads, "total"]]
        for step, loads in enumerate(solution.by_step):
            triangles = [f"({', '.join(_spell(load))})" for _, load in _with_total(loads)]
            rows.append([str(step), *triangles])
        print_table(rows)
        print()
    rows = [[name, *_spell(load)] for name, load in _with_total(solution.loads)]
    print_table([["Load", *CASE_NAMES], *rows])
    if solution.shortfall and any(solution.shortfall):
        print(f"\nNo step lies more than {', '.join(_spell(solution.shortfall))} below the best.")
    print(f"\n{plain(solution.verdict)}")


def _with_total(loads: dict[str, list[float]]) -> list[tuple[str, list[float]]]:
    """Each terminal's name and its load in each case, and then their total."""
    total = [sum(in_case) for in_case in zip(*loads.values(), strict=True)]
    return [*loads.items(), ("total", total)]


def _spell(amounts: Iterable[float]) -> list[str]:
    return [f"{amount:.15g}" for amount in amounts]
