"""`evacflow solve`: the solver alone."""

import json
from pathlib import Path
from typing import Any

from evacflow_solver import InstanceError, Solution, solve

from ..errors import InputError
from .terminal import TerminalLog, plain, print_table


def solve_instance(
    path: Path, problem: str, method: str, bottleneck: str, each_step: bool, as_json: bool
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
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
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
    def three(amounts: Any) -> list[str]:
        return [f"{amount:.15g}" for amount in amounts]

    def with_total(loads: dict[str, list[float]]) -> list[list[str]]:
        return [*map(three, loads.values()), three(map(sum, zip(*loads.values(), strict=True)))]

    names = [*solution.loads, "total"]
    if solution.excess is not None:
        print_table(
            [
                ["Static excess", "low", "likely", "high"],
                *([n, *three(e)] for n, e in solution.excess.items()),
            ]
        )
        print(
            "\nFlow-balancing paths",
            *(plain(str(path)) for path in solution.paths or ()),
            "",
            sep="\n",
        )
    if solution.by_step:
        rows = (
            [str(step), *(f"({', '.join(cells)})" for cells in with_total(loads))]
            for step, loads in enumerate(solution.by_step)
        )
        print_table([["Horizon", *names], *rows])
        print()
    loads = ([name, *cells] for name, cells in zip(names, with_total(solution.loads), strict=True))
    print_table([["Load", "low", "likely", "high"], *loads])
    if any(solution.shortfall or ()):
        print(f"\nNo step lies more than {', '.join(three(solution.shortfall))} below the best.")
    print(f"\n{plain(solution.verdict)}")
