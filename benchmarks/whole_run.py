"""From a scenario file to its report, with nothing cached but the compiled solver."""

import json
import tempfile
from pathlib import Path

import osmium

from evacflow.roads.classes import DEFAULTS

from .measuring import DATA, in_process

_OSMNX = "import osmnx, sys; osmnx.graph_from_xml(sys.argv[1], retain_all=True)"


def _drivable_xml(source, target):
    """osmnx reads no .pbf and filters nothing, so it gets just the roads, for free."""
    classes = [("highway", name) for name, values in DEFAULTS.items() if values.usable]
    with osmium.BackReferenceWriter(str(target), str(source)) as writer:
        for way in osmium.FileProcessor(source, osmium.osm.WAY).with_filter(
            osmium.filter.TagFilter(*classes)
        ):
            writer.add(way)


def rows():
    yield "porto-metro.toml", "time", "peak memory", "against osmnx"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _drivable_xml(DATA / "data/osm/porto_portugal.osm.pbf", folder / "roads.osm")
        _, theirs, megabytes = in_process("-c", _OSMNX, folder / "roads.osm")
        yield "osmnx loads and simplifies its roads", f"{theirs:.0f} s", f"{megabytes:,.0f} MB", "1"

        run = "-m", "evacflow", "run", "--out", folder
        in_process(
            *run, Path(__file__).parents[1] / "configs/helsinki.toml", EVACFLOW_CACHE=scratch
        )
        _, ours, megabytes = in_process(
            *run, DATA / "scenarios/porto-metro.toml", EVACFLOW_CACHE=scratch
        )
        size = (folder / "report.html").stat().st_size / 1e6
        yield (
            f"`evacflow run`, to a report of {size:.1f} MB",
            f"{ours:.0f} s",
            f"{megabytes:,.0f} MB",
            f"{ours / theirs:.1f}",
        )
        for stage, seconds in json.loads((folder / "summary.json").read_bytes())[
            "timings_s"
        ].items():
            yield f"– {stage}", f"{seconds:.0f} s", "", f"{seconds / theirs:.2f}"
