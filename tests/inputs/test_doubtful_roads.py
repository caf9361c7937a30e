"""Roads that are not what their class says, private streets, and roads' names and numbers."""

import random

import networkx
import numpy as np
import osmnx
import pandas
import pytest

from evacflow import InputError, Scenario
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.roads.measures import read_metres
from evacflow.roads.overrides import select_streets
from evacflow.roads.streets import TagReader
from evacflow.roads.walking import WalkReader
from evacflow.run_log import RunLog, Weight
from evacflow.scenario.levers import Walking
from evacflow.scenario.sections import RoadSettings
from towns import Town, at, box, links_of, metres, with_round_flows

CARS = TagReader(RoadSettings())
WALKERS = WalkReader(Walking())


def read(text, reader=CARS, highway="residential"):
    """A street with tags such as "lanes=2 & width=3"."""
    return reader.read(1, {"highway": highway} | tags_of(text))


def tags_of(text):
    return dict(tag.split("=", 1) for tag in text.split(" & ") if tag)


def homes(*rows):
    return {"file": pandas.DataFrame([at(x, y, people=n) for x, y, n in rows]), "spread_m": 0}


def cars_an_hour(places):
    """The greatest flow from the one origin to the exits."""
    links = places.links
    graph = networkx.DiGraph([(node, "safe") for node in places.safety.exits])
    for tail, head, vph in zip(links.tail, links.head, links.capacity_vph[1], strict=True):
        parallel = graph.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        graph.add_edge(tail, head, capacity=parallel + vph)
    (origin,) = places.origins.node
    return networkx.maximum_flow_value(graph, origin, "safe")


KEYS = {
    "danger": box(-50, -450, 100, 50),
    "safe": box(1900, -500, 2500, 500),
    "population": homes((20, 0, 500)),
}
WIDE = {"highway": "tertiary", "lanes": 6}


def fork(text="", node=""):
    """Two lanes of 600 cars an hour. The straight one has these tags, and so has its middle."""
    town = Town().road((0, 0), (500, 0), **WIDE).road((1500, 0), (2400, 0), **WIDE)
    town.road((500, 0), (1000, 200), (1500, 0))
    town.road((500, 0), (1000, 0), (1500, 0), name="Low Road", **tags_of(text))
    town.node((1000, 0), **tags_of(node))
    return town


@pytest.mark.parametrize(
    ("text", "doubts"),
    [
        ("winter_road=yes", "seasonal"),
        ("seasonal=Summer;autumn", "seasonal"),
        ("seasonal=no & ford=no & 4wd_only=no", ""),
        ("access:conditional=no @ winter", "conditional"),
        ("vehicle:conditional=destination @ (Sa; Su); private@(22:00-06:00)", "conditional"),
        ("motorcar:conditional=no @ (2001 May 1-2099 Jun 2)", "conditional"),
        ("motorcar:conditional=no @ (2011 May 1-2012 Jun 2; Su)", "conditional"),
        ("motorcar:conditional=no @ (2011 May 1-2012 Jun 2)", ""),
        ("access:conditional=no @ (06:00-19:00 AND weight>7.5)", ""),
        ("access:conditional=no @ (weight>1)", "conditional"),
        ("access:conditional=no @ Su & motor_vehicle=yes", ""),
        ("hgv:conditional=no @ Su & maxspeed:conditional=30 @ wet", ""),
        ("ford=stepping_stones & tidal=yes", "ford flood_prone"),
        ("smoothness=very bad", "rough"),
        ("tracktype=grade5", "rough"),
        ("smoothness=bad & tracktype=grade3", ""),
        ("maxwidth=5'", "narrow"),
        ("est_width=150 cm", "narrow"),
        ("maxwidth=6'6\" & width=2,5", ""),
        ("incline=-20°", "steep"),
        ("incline=20% & sac_scale=alpine_hiking", ""),
    ],
)
def test_doubts_for_cars(text, doubts):
    assert read(text).forward.doubts == tuple(doubts.split())


@pytest.mark.parametrize(
    ("text", "forward", "backward"),
    [
        ("oneway:conditional=yes @ (Mo-Fr 07:00-09:00)", False, True),
        ("oneway:conditional=-1 @ Su", True, False),
        ("motor_vehicle:backward:conditional=no @ Su", False, True),
    ],
)
def test_a_condition_may_hold_in_one_direction(text, forward, backward):
    street = read(text)
    assert (bool(street.forward.doubts), bool(street.backward.doubts)) == (forward, backward)


@pytest.mark.parametrize(
    ("text", "doubts", "up", "down"),
    [
        ("sac_scale=hiking & width=0.5 & smoothness=horrible", "", 1, 1),
        ("sac_scale=mountain_hiking", "", 0.7, 0.7),
        ("sac_scale=T4", "steep", 0.7, 0.7),
        ("via_ferrata_scale=2", "steep", 1, 1),
        ("foot:conditional=no @ (sunset-sunrise)", "conditional", 1, 1),
        ("incline=20 %", "", 0.4966, 0.7047),  # exp(-0.7) and exp(-0.35)
        ("incline=70% & highway=steps", "", 0.5, 0.5),
    ],
)
def test_paths(text, doubts, up, down):
    path = read(text, WALKERS, "path")
    assert path.forward.doubts == tuple(doubts.split())
    paces = [passage.speed_kph / 3.96 for passage in (path.forward, path.backward)]
    assert paces == pytest.approx([up, down], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "length_m"),
    [("2,5 m", 2.5), ("6' 6\"", 1.9812), ("6-8 feet", 1.8288), ("3;2 Metres", 2), ("wide", None)],
)
def test_lengths(text, length_m):
    assert read_metres(text) == pytest.approx(length_m)


@pytest.mark.parametrize(
    ("text", "lanes"),
    [
        ("lanes=6 & busway:both=lane", 2),
        ("lanes=4 & busway:left=lane & busway:right=lane & lanes:psv=2", 1),
        ("lanes=5 & busway:right=lane", 2),
        ("lanes=2 & busway=lane", 1),
        ("lanes=3 & oneway=yes & busway=lane", 2),
        ("lanes=4 & oneway=yes & busway:left=opposite_lane & busway:right=lane", 2),
        ("lanes=3 & oneway=yes & access:lanes=yes|yes|psv", 2),
        ("width=3.2", 0.5),
        ("width=3.2 & oneway=yes", 1),
    ],
)
def test_lanes_left_to_cars(text, lanes):
    assert read(text).forward.lanes == lanes


def test_a_rough_road_is_slow_whatever_its_sign():
    assert read("maxspeed=80 & smoothness=bad").forward.speed_kph == 40


@pytest.mark.parametrize(
    ("way", "node", "kind", "length"),
    [
        ("seasonal=dry_season", "", "seasonal", "1.0 km"),
        ("", "ford=yes", "ford", "2 m"),
        ("", "barrier=gate & opening_hours=06:00-20:00", "conditional", "2 m"),
        ("", "barrier=bollard & access=yes & maxwidth=1.5", "narrow", "2 m"),
    ],
)
def test_a_doubtful_road_is_left_out_until_it_is_trusted(tmp_path, log, way, node, kind, length):
    town = fork(way, node)
    assert cars_an_hour(town.places(tmp_path, log, **KEYS)) == 600
    (caveat,) = log.caveats
    assert f"({length})" in caveat.text
    assert f'roads.trust = ["{kind}"]' in caveat.text
    assert {metres(*place)[1] for place in caveat.where} == {0}

    for roads in {"trust": [kind]}, {"override": [{"road": "Low Road", "lanes": 1}]}:
        quiet = RunLog(quiet=True)
        assert cars_an_hour(town.places(tmp_path, quiet, roads=roads, **KEYS)) == 1200
        assert not quiet.warnings


def test_a_doubtful_road_in_the_safe_area_is_only_noted(tmp_path, log):
    fork().road((2400, 0), (2400, 300), ford="yes").places(tmp_path, log, **KEYS)
    assert not log.warnings
    assert any("fords (0.3 km)" in text for _, text in log.notes)


def test_the_only_way_out_is_used_with_a_warning_and_keeps_its_inbound_lane(tmp_path, log):
    town = Town().road((0, 0), (500, 0)).road((500, 0), (2400, 0), flood_prone="yes")
    places = town.places(tmp_path, log, **KEYS)
    assert cars_an_hour(places) == 600
    assert places.safety.exits[0] in places.links.tail
    (caveat,) = log.caveats
    assert "500 people have no other way: flood-prone or tidal roads (1.4 km)" in caveat.text
    assert caveat.weight == Weight.PEOPLE


def test_a_shelter_keeps_its_only_way_in(tmp_path, log):
    town = fork().road((500, 0), (500, -600), access__conditional="no @ (08:00-09:00)")
    places = town.places(tmp_path, log, shelters={"places": [at(500, -590, capacity=9)]}, **KEYS)
    seconds = places.links.seconds_to(np.array([places.shelters[0].node]))
    assert np.isfinite(seconds[places.origins.node]).all()
    assert "Used" in log.warnings[0]


@pytest.mark.parametrize(
    ("side", "node", "vph"),
    [
        ({"highway": "residential"}, "barrier=block", 1200),
        ({"highway": "service", "service": "driveway"}, "barrier=gate & access=private", 1200),
        (None, "barrier=chain & access=permissive", 1200),
        (None, "barrier=cycle_barrier & access=yes", 600),
        (None, "barrier=bollard & access=yes & motor_vehicle=no", 600),
        (None, "barrier=lift_gate & access=private", 600),
    ],
)
def test_whom_a_barrier_stops(tmp_path, log, side, node, vph):
    town = fork(node=node)
    if side:
        town.road((1000, 0), (1000, -100), **side)
    places = town.places(tmp_path, log, **KEYS)
    assert cars_an_hour(places) == vph
    assert not log.warnings


def test_a_barrier_on_a_junction_still_cuts_the_side_road(tmp_path):
    town = fork(node="barrier=bollard").road((1000, 0), (1000, -100))
    assert "(1000,-100)>(1000,-1)" in links_of(town.save(tmp_path)).index


def test_a_barrier_on_a_crossing_of_equals_is_a_doubt(tmp_path, log):
    town = fork(node="barrier=bollard").road((1000, 50), (1000, 0), (1000, -100))
    assert cars_an_hour(town.places(tmp_path, log, **KEYS)) == 600
    assert 'roads.trust = ["barrier"]' in log.warnings[0]


def estate(text="", gate=""):
    """Its one lane leaves a wide road at (50, 0), and its street lies 300 m south of that."""
    town = Town().road((0, 0), (50, 0), (2400, 0), **WIDE)
    town.road((50, 0), (50, -20), (50, -300), **tags_of(text))
    town.road((50, -300), (-40, -300), **tags_of(text))
    town.node((50, -20), **tags_of(gate))
    return town


IN_ESTATE = KEYS | {"population": homes((0, -310, 500))}


@pytest.mark.parametrize(
    ("text", "gate", "vph"),
    [
        ("motor_vehicle=private", "barrier=gate & access=private", 600),
        ("access=permit", "", 600),
        ("", "barrier=lift_gate & vehicle=private", 600),
        ("highway=service & access=private", "barrier=gate", 300),
    ],
)
def test_an_estate_leaves_by_its_gate(tmp_path, log, text, gate, vph):
    places = estate(text, gate).places(tmp_path, log, **IN_ESTATE)
    assert cars_an_hour(places) == vph
    assert not log.warnings


def test_an_estate_with_no_way_out_is_warned_of(tmp_path, log):
    estate("access=private", "barrier=gate & locked=yes").places(tmp_path, log, **IN_ESTATE)
    assert log.warnings[0].startswith("500 people live on private streets")


def test_a_download_brings_an_estates_service_roads_and_no_driveways(server, tmp_path, log):
    server.data = estate("highway=service & access=private").overpass()
    scenario = Scenario(**IN_ESTATE, roads=with_round_flows({}))
    assert cars_an_hour(locate(scenario, Downloader(log, refresh=True))) == 300
    (query,) = [query for query, _ in server.requests if "residential" in query]
    assert '|service)$"]["service"!~"^(driveway|' in query


@pytest.mark.parametrize("seed", range(12))
def test_nobody_with_a_public_way_gets_onto_a_private_or_doubtful_road(tmp_path, log, seed):
    rng = random.Random(seed)
    town = Town().road((0, 0), (600, 0), **WIDE).road((600, 0), (2400, 0), **WIDE)
    town.road((0, 0), (0, 200))
    for x in range(0, 601, 200):
        for y in range(200, 801, 200):
            for end in (x + 200, y), (x, y - 200):
                kind = rng.choice(["", "", "access=private", "ice_road=yes"])
                town.road((x, y), end, oneway=rng.choice(["no", "no", "yes"]), **tags_of(kind))
    keys = KEYS | {"danger": box(-50, -50, 850, 850), "population": {"total": 5000}}
    places = town.places(tmp_path, log, **keys)

    roads = places.roads
    graph = networkx.DiGraph(roads.ends[roads.is_open[:, 0]].tolist())
    graph.add_edges_from(roads.ends[roads.is_open[:, 1], ::-1].tolist())
    (exit_node,) = places.safety.exits
    public = graph.copy()
    for (one, other), number in zip(roads.ends.tolist(), roads.street, strict=True):
        street = roads.streets[number]
        if street.is_private or street.forward.doubts:
            public.remove_edges_from([(one, other), (other, one)])
    outside = networkx.ancestors(public, exit_node) | {exit_node}
    # Whoever goes into the rest can come out only where they went in.
    for district in networkx.weakly_connected_components(graph.subgraph(set(graph) - outside)):
        ins = {tail for tail, _ in graph.in_edges(district)} & outside
        outs = {head for _, head in graph.out_edges(district)} & outside
        assert not ins or not outs or len(ins | outs) == 1


@pytest.mark.parametrize("road", ["b 27", "B-27", "E45", "Stryd Fawr", "the  strip", "High St"])
def test_a_road_answers_to_its_names_and_numbers(road):
    streets = [
        read("name=High St & ref=B27;L 5 & int_ref=E 45 & name:cy=Stryd Fawr & alt_name=The Strip"),
        read("name=Low St & ref=B270 & old_ref=B27 & destination:ref=E45 & old_name=High St"),
    ]
    assert select_streets(streets, road, None) == [0]


def varied_town():
    town = Town().road((0, 0), (50, 0), (200, 0), name="First St", ref="B 27")
    town.road((200, 0), (300, 0), name="Second St", bridge="yes")
    town.road((300, 0), (600, 0), name="Second St", ref="B 27;E45", tunnel="yes")
    town.road((600, 0), (2400, 0), name="Second St").road((50, 0), (600, 300), ice_road="yes")
    return town.road((600, 300), (600, 0)).road((50, 0), (50, -300), access="private")


@pytest.mark.parametrize("form", ["a.gpkg", "a.geojson", "a.graphml", "osmnx"])
def test_every_source_keeps_what_is_known_of_a_street(tmp_path, cli, log, monkeypatch, form):
    town = varied_town()
    source = tmp_path / form
    if form == "osmnx":
        wanted = [*osmnx.settings.useful_tags_way, "ice_road"]
        monkeypatch.setattr(osmnx.settings, "useful_tags_way", wanted)
        source = osmnx.graph_from_xml(town.save(tmp_path), simplify=False)
    else:
        assert cli("roads", str(town.save(tmp_path)), "--out", form).returncode == 0
    keys = KEYS | {"population": homes((50, -290, 500)), "network": {"file": source}}
    places = town.places(tmp_path, log, closures=[{"road": "B27", "from": "1h"}], **keys)

    roads = places.roads
    ((_, closed),) = places.restrictions
    streets = [roads.streets[number] for number in roads.street]
    chosen = closed, [s.is_bridge for s in streets], [s.is_tunnel for s in streets]
    lengths_m = [roads.length_m[mask].sum() for mask in (*chosen, roads.is_private)]
    assert lengths_m == pytest.approx([500, 100, 300, 300], abs=0.5)
    assert any("Left out: seasonal or ice roads (0.6 km)" in text for text in log.warnings)


def test_an_unknown_doubt_in_a_links_file_is_refused(tmp_path, cli):
    cli("roads", str(varied_town().save(tmp_path)), "--out", "a.geojson")
    path = tmp_path / "a.geojson"
    path.write_text(path.read_text().replace("seasonal", "sesonal"))
    with pytest.raises(InputError, match=r"doubts: has 'sesonal'\. Did you mean 'seasonal'"):
        links_of(path)


def test_a_whole_run_with_levers_on_roads_that_are_left_out(tmp_path):
    town = estate("access=private").road((0, 0), (0, 40), (2400, 40), name="Ice", ice_road="yes")
    town.road((-40, -300), (-40, -440), (300, -440), access="private")
    levers = {
        "closures": [{"road": "Ice", "from": "5min"}],
        "shadow": {"within_m": 150, "share": 1, "total": 20},
        "contraflow": {"auto": True},
    }
    likely = town.run(tmp_path, **IN_ESTATE, **levers).summary()["cases"]["likely"]
    # 250 cars or more take the gate at 600 an hour, or at 1,200 were its lanes reversed.
    assert likely["clearance_s"] > 1500
