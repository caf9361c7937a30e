"""From a scenario file to its report, with all stages on."""

import json
import tempfile
from pathlib import Path

import osmium

from evacflow.roads.classes import DEFAULTS

from .measuring import DATA, in_process

_CITIES = (
    ("malta.toml", "malta.osm.pbf", "4"),
    ("porto-metro.toml", "porto_portugal.osm.pbf", "2, in 3 GB"),
)
_DEMO = Path(__file__).parents[1] / "configs/helsinki.toml"
_OSMNX = "import osmnx, sys; osmnx.graph_from_xml(sys.argv[1], retain_all=True)"


def _drivable_xml(source, target):
    """osmnx reads no .pbf and filters nothing, so it gets just the roads, for free."""
    classes = [("highway", name) for name, values in DEFAULTS.items() if values.usable]
    with osmium.BackReferenceWriter(str(target), str(source)) as writer:
        for way in osmium.FileProcessor(source, osmium.osm.WAY).with_filter(
            osmium.filter.TagFilter(*classes)
        ):
            writer.add(way)


def tables():
    return {"Whole runs": _against_osmnx(), "The demo's first run": _first_run()}


def _against_osmnx():
    yield "work", "time", "peak memory", "against osmnx", "aim"
    for name, extract, aim in _CITIES:
        with tempfile.TemporaryDirectory() as scratch:
            yield from _city(name, DATA / "data/osm" / extract, aim, Path(scratch))


def _city(name, extract, aim, folder):
    _drivable_xml(extract, folder / "roads.osm")
    _, theirs, megabytes = in_process("-c", _OSMNX, folder / "roads.osm")
    yield f"{name}: osmnx loads its roads", f"{theirs:.0f} s", f"{megabytes:,.0f} MB", "1", ""

    _run(_DEMO, folder)  # It compiles whatever has not been compiled.
    ours, megabytes = _run(DATA / "scenarios" / name, folder)
    ratio = f"{ours / theirs:.1f}"
    yield f"{name}: `evacflow run`", f"{ours:.0f} s", f"{megabytes:,.0f} MB", ratio, aim
    summary = json.loads((folder / "out/summary.json").read_bytes())
    for stage, seconds in summary["timings_s"].items():
        yield f"– {stage}", f"{seconds:.0f} s", "", f"{seconds / theirs:.2f}", ""


def _first_run():
    """The first has no compiled code, and no roads in its cache."""
    yield "first run", "second run", "ratio", "aim"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        first, _ = _run(_DEMO, folder, NUMBA_CACHE_DIR=str(folder / "compiled"))
        second, _ = _run(_DEMO, folder, NUMBA_CACHE_DIR=str(folder / "compiled"))
    yield f"{first:.1f} s", f"{second:.1f} s", f"{first / second:.1f}", "4"


def _run(scenario, folder, **environment):
    """Its time, and its peak megabytes. Python keeps its bytecode, as it does for most users."""
    environment |= {"EVACFLOW_CACHE": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": ""}
    command = "-m", "evacflow", "run", scenario, "--out", folder / "out"
    _, seconds, megabytes = in_process(*command, **environment)
    return seconds, megabytes
