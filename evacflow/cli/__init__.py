"""The `evacflow` command. Each command imports what it needs only when it runs."""

import gc
import io
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from ..failures import explain

_INTERRUPTED = 130
"""The exit code after Ctrl-C."""
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""With Python's 700, much of the time for imports and for a city's streets goes to collecting."""

app = typer.Typer(
    help="Exact city evacuation plans from OpenStreetMap roads with fuzzy capacities.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A TOML file.")]
Folder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="By default, maps/<the file's name>.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in population.total=5000."),
]
Offline = Annotated[bool, typer.Option("--offline", help="Take downloads only from the cache.")]
Refresh = Annotated[bool, typer.Option("--refresh", help="Download again what the cache holds.")]


class Method(StrEnum):
    exact = "exact"
    paper = "paper"


class Problem(StrEnum):
    fmdfis = "fmdfis"
    feafis = "feafis"


class Bottleneck(StrEnum):
    corner = "corner"
    rank = "rank"


class Engine(StrEnum):
    uxsim = "uxsim"
    sumo = "sumo"


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"evacflow {version('evacflow')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command()
def serve(
    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCENARIO]",
            help="A TOML file, which may be new. By default a copy of the demo.",
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 is any free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    offline: Offline = False,
) -> None:
    """Draw a scenario on a map in your browser, run it and save it."""
    from .serve import serve_scenario

    serve_scenario(scenario, port, browser=not no_browser, offline=offline)


@app.command()
def run(
    scenario: ScenarioFile,
    out: Folder = None,
    overrides: Overrides = None,
    offline: Offline = False,
    refresh: Refresh = False,
) -> None:
    """Plan an evacuation, and write its report, map and layers."""
    from . import scenarios
    from .jobs import Job

    raise typer.Exit(scenarios.run(Job(scenario, overrides or [], offline, refresh), out))


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a commented scenario that runs as it is, with its data."""
    from .init import write_example

    write_example(folder)


@app.command()
def check(
    scenario: ScenarioFile,
    out: Folder = None,
    overrides: Overrides = None,
    offline: Offline = False,
    refresh: Refresh = False,
) -> None:
    """Say and draw what was understood of each input. Solve nothing."""
    from . import scenarios
    from .jobs import Job

    scenarios.check(Job(scenario, overrides or [], offline, refresh), out)


@app.command()
def roads(
    source: Annotated[Path, typer.Argument(metavar="SCENARIO_OR_ROAD_FILE")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .gpkg, .geojson or .graphml file.")],
    overrides: Overrides = None,
    offline: Offline = False,
    refresh: Refresh = False,
) -> None:
    """Export the directed links, with their capacities and travel times."""
    from . import scenarios
    from .jobs import Job

    scenarios.export_roads(Job(source, overrides or [], offline, refresh), out)


@app.command()
def solve(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE.json")],
    method: Method = Method.exact,
    problem: Problem = Problem.fmdfis,
    bottleneck: Annotated[
        Bottleneck, typer.Option(help="For the paper's method.")
    ] = Bottleneck.corner,
    each_step: Annotated[
        bool, typer.Option("--each-step", help="Also solve each shorter horizon.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the arrivals.")] = False,
) -> None:
    """Run the solver alone on an instance file."""
    from .solve import solve_instance

    solve_instance(
        instance,
        problem=problem.value,
        method=method.value,
        bottleneck=bottleneck.value,
        each_step=each_step,
        as_json=as_json,
    )


@app.command()
def simulate(
    scenario: ScenarioFile,
    out: Folder = None,
    overrides: Overrides = None,
    offline: Offline = False,
    refresh: Refresh = False,
    engine: Annotated[
        Engine, typer.Option(help="uxsim is given our capacities. sumo reads the map itself.")
    ] = Engine.uxsim,
    seed: Annotated[
        int, typer.Option(min=0, max=2**31 - 1, help="Another seed gives other drivers.")
    ] = 0,
) -> None:
    """Replay the orders, and an evacuation with no plan, in a traffic simulator."""
    from .jobs import Job
    from .simulate import simulate_in_sumo, simulate_in_uxsim

    simulate_in = simulate_in_sumo if engine is Engine.sumo else simulate_in_uxsim
    simulate_in(Job(scenario, overrides or [], offline, refresh), out, seed)


@app.command()
def study(
    path: Annotated[Path, typer.Argument(metavar="STUDY", help="A TOML file.")],
    out: Folder = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Local processes; by default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler.")
    ] = None,
    offline: Offline = False,
    refresh: Refresh = False,
) -> None:
    """Run many variants of a scenario, and compare them. An interrupted study resumes."""
    from .jobs import Job
    from .study import run_study_file

    if workers and scheduler:
        raise InputError("--workers and --scheduler contradict each other. Give one.")
    job = Job(path, overrides=[], offline=offline, refresh=refresh)
    raise typer.Exit(run_study_file(job, out, workers, scheduler))


def main() -> None:
    """Exits with 2 for bad input, and with 1 for any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name may be beyond the console's code page.
            stream.reconfigure(errors="replace")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        app(prog_name="evacflow")
    except SystemExit as end:
        if end.code == _INTERRUPTED:
            # Files are cleaned up by now, and a normal exit would wait for the solver's threads.
            sys.stdout.flush()
            os._exit(_INTERRUPTED)
        raise
    except Exception as error:
        message = explain(error)
        if message is None:
            raise
        from .terminal import plain

        print(f"Error: {plain(message)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
