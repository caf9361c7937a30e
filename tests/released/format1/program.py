"""Uses every name in docs/python.md of the release, as that page describes it."""

import logging
from pathlib import Path

import folium
import geopandas
import networkx
import osmnx
import pandas

import evacflow
from evacflow_solver import (
    CheckError,
    InstanceError,
    Solution,
    Triangle,
    instance_from_graph,
    solve,
)


def error_of(work, *arguments):
    try:
        work(*arguments)
    except Exception as error:
        return error
    return None


# Plans
plan = evacflow.run("plain.toml", offline=True, refresh=False)
assert isinstance(plan, evacflow.Plan)
assert plan.summary()["verified"] is True
for layer in plan.roads, plan.zones, plan.shelters, plan.exits, plan.routes, plan.orders:
    assert isinstance(layer, geopandas.GeoDataFrame)
    assert layer.crs == "EPSG:4326"
assert plan.exits["load_likely"].sum() == plan.orders["people"].sum() == 600
assert isinstance(plan.map(), folium.Map)
assert "<iframe" in plan._repr_html_()
plan.save("saved")
assert Path("saved/report.html").is_file()

smaller = evacflow.Scenario.load(Path("plain.toml"), {"population.total": 200})
assert evacflow.run(smaller).summary()["cases"]["likely"]["clearance_s"] == 690

# A graph and a data frame in place of files, and a warning by the logger
heard = []
listener = logging.Handler(logging.WARNING)
listener.emit = heard.append
logging.getLogger("evacflow").addHandler(listener)
scenario = evacflow.Scenario(
    network={"file": osmnx.graph_from_xml("town.osm")},
    danger={"circle": {"lat": 50.0, "lon": 10.0, "radius_m": 100}},
    safe={"none": True},
    population={"total": 90},
    shelters={"file": pandas.DataFrame({"lat": [50.0], "lon": [10.01], "capacity": [70]})},
)
summary = evacflow.run(scenario).summary()
logging.getLogger("evacflow").removeHandler(listener)
assert summary["cases"]["likely"]["sheltered"] == 70
assert any("At most 70 people" in record.getMessage() for record in heard)

assert isinstance(error_of(evacflow.run, "missing.toml"), evacflow.InputError)
assert issubclass(evacflow.DownloadError, RuntimeError)

# The solver alone. Of what enters in steps 0 to 3, 2 a step get through from steps 0 and 1.
graph = networkx.DiGraph()
graph.add_edge("home", "hall", capacity=Triangle(3, 4, 5), transit=1)
graph.add_edge("hall", "safe", capacity=2, transit=2)
instance = instance_from_graph(graph, "home", "safe", 4, storage=["hall"], priority="nearest")
exact = solve(instance, problem="fmdfis", method="exact", arrivals=True, each_step=True)
assert isinstance(exact, Solution)
assert exact.loads == exact.by_step[4] == {"safe": [4, 4, 4], "hall": [8, 12, 16]}
assert exact.arrivals["safe"][1] == [0, 0, 0, 2, 2]
assert (exact.verified, exact.warnings, "best" in exact.verdict) == (True, (), True)
assert solve(instance, problem="feafis").shortfall == [0, 0, 0]

by_paper = solve(instance, method="paper", bottleneck="rank")
assert by_paper.loads == exact.loads
assert by_paper.excess["hall"] == Triangle(1, 2, 3)
assert str(by_paper.paths[0]).startswith("home → hall → safe")
assert isinstance(error_of(solve, {"horizon": 1}), InstanceError)
assert issubclass(CheckError, RuntimeError)

triangle = Triangle(2, 4, 10)
assert (triangle.low, triangle.likely, triangle.high) == (2, 4, 10)
assert (triangle.membership(7), triangle.cut(0.5), triangle.rank) == (0.5, (3, 7), 5)
assert triangle + triangle == 2 * triangle == Triangle(4, 8, 20)
assert triangle - Triangle(1, 2, 3) == Triangle(-1, 2, 9)
assert triangle.less(Triangle(1, 2, 3)) == Triangle(1, 2, 7)

FINISHED = True
