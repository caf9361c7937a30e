"""Ways out and single-access roads, in towns worked by hand and against networkx."""

import itertools
import random
from collections import Counter

import networkx
import numpy as np
import pandas
import pytest

from evacflow.analysis.ways_out import find_ways_out
from evacflow.analysis.ways_out.dominators import Dominators
from evacflow.analysis.ways_out.graph import RoadsOut
from evacflow.analysis.ways_out.third_route import ThirdRoutes
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.run_log import RunLog
from towns import Town, at, box, metres

AREAS = {"danger": box(-3000, -3000, 900, 3000), "safe": box(1500, -3000, 2500, 3000)}


def homes_at(homes):
    rows = [at(*point, people=people) for point, people in homes.items()]
    return {"file": pandas.DataFrame(rows), "spread_m": 0}


def survey(town, folder, homes, **keys):
    keys = AREAS | keys | {"population": homes_at(homes) | keys.get("population", {})}
    scenario = town.scenario(folder, **keys)
    log = RunLog(quiet=True)
    places = locate(scenario, Downloader(log, offline=True))
    return places, find_ways_out(scenario, places, log)


def listed(neighbourhoods):
    return [(each.name, each.people) for each in neighbourhoods]


def position(places, node):
    return metres(*places.projection.degrees(places.links.points[[node]])[0])


def main_street():
    """It runs north along x = 0, and a road leads from each end to safety in the east."""
    town = Town().road((0, -600), (0, 0), (0, 600), name="Main Street")
    for y, name in (-600, "South Road"), (600, "North Road"):
        town.road((0, y), (2000, y), name=name, highway="tertiary")
    return town


def hill():
    """Hill Road climbs west from Main Street to a ring, past two closes.

    The ring has 300 people, Ash Close 40, Elm Close 25 and Main Street 1,000.
    """
    town = main_street().road((0, 0), (-400, 0), (-800, 0), (-1200, 0), name="Hill Road")
    town.road((-1200, 0), (-1200, 400), (-1600, 400), (-1600, 0), (-1200, 0), name="The Ring")
    town.road((-400, 0), (-400, 400), name="Ash Close")
    town.road((-800, 0), (-800, -400), name="Elm Close")
    return town, {(-1600, 390): 300, (-400, 390): 40, (-800, -390): 25, (0, 500): 1000}


def ways_by_street(places, ways):
    return dict(zip(places.zones.name, ways.of_zone.tolist(), strict=True))


def test_a_hill_worked_by_hand(tmp_path):
    town, homes = hill()
    places, ways = survey(town, tmp_path, homes)
    assert listed(ways.single_access) == [("Hill Road", 365), ("Ash Close", 40), ("Elm Close", 25)]
    assert [each.behind for each in ways.single_access] == [None, 1, 1]
    assert (ways.people, ways.one_way_people, ways.single_junction) == (365, 0, [])
    road = ways.single_access[0]
    assert position(places, road.node) == (0, 0)
    assert places.links.length_m[road.road].sum() == pytest.approx(400, abs=1)
    assert places.links.length_m[road.streets].sum() == pytest.approx(800 + 1600 + 800, abs=5)
    assert road.remarks == []
    by_street = {"The Ring": 1, "Ash Close": 1, "Elm Close": 1, "Main Street": 2}
    assert ways_by_street(places, ways) == by_street
    assert ways.sentence == "About 365 people depend on a single road, in 1 place."


def test_a_back_road_leaves_only_the_closes(tmp_path):
    town, homes = hill()
    town.road((-1200, 400), (-1200, 600), (0, 600), name="Back Road")
    places, ways = survey(town, tmp_path, homes)
    assert listed(ways.single_access) == [("Ash Close", 40), ("Elm Close", 25)]
    assert ways_by_street(places, ways)["The Ring"] == 2


@pytest.mark.parametrize(
    ("tags", "keys", "people"),
    [
        ({"access": "private"}, {}, 365),
        ({"ford": "yes"}, {}, 365),
        ({}, {"closures": [{"road": "Back Road"}]}, 365),
        ({}, {"closures": [{"road": "Back Road", "from": "10min"}]}, 65),
        ({}, {"closures": [{"road": "Back Road", "capacity_factor": 0.2}]}, 65),
        ({"oneway": "yes"}, {}, 65),
        ({"oneway": "-1"}, {}, 365),
        ({"oneway": "-1"}, {"mode": "walk"}, 65),
        ({"highway": "footway"}, {}, 365),
        ({"highway": "footway"}, {"mode": "walk"}, 65),
    ],
)
def test_which_back_roads_count(tmp_path, tags, keys, people):
    town, homes = hill()
    town.road((-1200, 400), (-1200, 600), (0, 600), name="Back Road", **tags)
    assert survey(town, tmp_path, homes, **keys)[1].people == people


def test_a_one_way_street_that_leads_in_is_told(tmp_path):
    """Only those in the closes are shut in whichever way they drive."""
    town, homes = hill()
    town.road((0, 600), (-1200, 600), (-1200, 400), oneway="yes")
    ways = survey(town, tmp_path, homes)[1]
    assert [(each.name, each.one_way) for each in ways.single_access] == [
        ("Hill Road", True),
        ("Ash Close", False),
        ("Elm Close", False),
    ]
    assert (ways.people, ways.one_way_people) == (365, 300)


@pytest.mark.parametrize(("apart_m", "one_way"), [(20, False), (200, True)])
def test_a_divided_road_is_one_road_and_a_one_way_pair_is_two(tmp_path, apart_m, one_way):
    town = Town().road((0, -600), (0, 0), (0, apart_m), (0, 600))
    town.road((0, -600), (2000, -600)).road((0, 600), (2000, 600))
    town.road((0, apart_m), (-900, apart_m), (-900, 0), (0, 0), oneway="yes", name="Park Avenue")
    ways = survey(town, tmp_path, {(-800, 0): 70, (-800, apart_m): 30})[1]
    assert listed(ways.single_access) == [("Park Avenue", 100)]
    assert ways.single_access[0].one_way == one_way


def test_roads_that_meet_in_one_junction_are_two_ways_but_are_told(tmp_path):
    town = main_street().road((0, 0), (-500, 300), (-500, -300), (0, 0), name="Loop")
    places, ways = survey(town, tmp_path, {(-500, 0): 80})
    assert (ways.of_zone.tolist(), ways.single_access) == ([2], [])
    assert listed(ways.single_junction) == [("Loop / Main Street", 80)]
    assert position(places, ways.single_junction[0].node) == (0, 0)
    town.road((0, 600), (-500, 300), oneway="yes")
    assert survey(town, tmp_path, {(-500, 0): 80})[1].single_junction == []


def test_a_one_way_street_is_no_dead_end_and_hides_none(tmp_path):
    town = main_street()
    town.road((0, 600), (-400, 600), (-400, 0), (0, 0), oneway="yes", name="Hill Road")
    ways = survey(town, tmp_path, {(-30, 0): 20})[1]
    assert (ways.people, ways.one_way_people) == (20, 20)
    town.road((-400, 0), (-900, 0), name="Hill Road")
    ways = survey(town, tmp_path, {(-30, 0): 20, (-890, 0): 100})[1]
    assert [(each.people, each.one_way) for each in ways.single_access] == [
        (120, True),
        (100, False),
    ]


def test_a_long_road_that_changes_its_name_and_has_side_streets_is_one_entry(tmp_path):
    town = main_street().road((0, 0), (-100, 0), name="Bridge")
    town.road(*[(x, 0) for x in range(-100, -2001, -100)], name="Valley Road")
    for x in range(-100, -2000, -100):
        town.road((x, 0), (x, 50))
    homes = {(x, 0): 10 for x in range(-500, -2001, -100)}
    assert listed(survey(town, tmp_path, homes)[1].single_access) == [("Valley Road – Bridge", 160)]


def test_homes_near_the_mouth_of_a_short_close_count_whatever_its_name(tmp_path):
    """The 12 in its nearer half start at the junction, with 50 of Main Street."""
    homes = {(-60, 0): 12, (-180, 0): 20, (0, 40): 50}
    for name in "Short Close", "Main Street":
        town = Town().road((0, -200), (0, 0), (0, 200), name="Main Street")
        for y in -200, 200:
            town.road((-30, y), (0, y), (2000, y))
        town.road((0, 0), (-200, 0), name=name)
        places, ways = survey(town, tmp_path, homes)
        assert sorted(places.origins.people) == [20, 62]
        assert listed(ways.single_access) == [(name, 32)]


def test_a_shelter_is_no_second_way_unless_there_is_no_exit(tmp_path):
    town, homes = hill()
    shelters = {"places": [at(-1600, 100)], "allow_in_danger": True}
    assert survey(town, tmp_path, homes, shelters=shelters)[1].people == 365
    ways = survey(town, tmp_path, homes, shelters=shelters, safe={"none": True})[1]
    assert listed(ways.single_access)[0] == ("Hill Road", 1065)
    assert ways.people == 1065


def test_a_dead_end_in_the_safe_area_is_no_second_way(tmp_path):
    town = Town().road((0, 0), (2400, 0), name="Through Road", highway="primary")
    town.road((0, 0), (0, 400), (1900, 400)).road((0, 0), (-100, 900))
    places, ways = survey(town, tmp_path, {(0, 200): 600})
    assert sorted(places.safety.pocket) == [-1, 0]
    assert listed(ways.single_access) == [("Through Road", 600)]


def test_the_only_safe_point_and_a_road_cut_off_by_the_data_are_told(tmp_path):
    town, homes = hill()
    ways = survey(town, tmp_path, homes, safe={"points": [at(1800, 600)]})[1]
    assert listed(ways.single_access)[:3] == [
        ("North Road", 1365),
        ("Hill Road – Main Street", 365),
        ("Ash Close", 40),
    ]
    doubts = [(each.only_exit, each.may_go_on) for each in ways.single_access[:3]]
    assert doubts == [(True, True), (False, True), (False, False)]  # South Road lies behind two.
    assert ways.people == 1365
    assert "only exit" in ways.sentence


def test_riders_and_facilities_count_and_the_shadow_does_not(tmp_path):
    town, homes = hill()
    town.road((0, -600), (0, -1000), name="Outer Close")
    keys = {
        "danger": box(-3000, -500, 900, 3000),
        "shadow": {"within_m": 600, "share": 1, "total": 900},
        "population": {"without_car": 0.2},
        "facilities": [at(-400, 380, name="Care Home", people=50)],
        "buses": {"count": 1},
    }
    places, ways = survey(town, tmp_path, homes, **keys)
    assert places.riders.origins.people.sum() == 273 + 50
    assert listed(ways.single_access) == [("Hill Road", 415), ("Ash Close", 90), ("Elm Close", 25)]
    assert 1 in ways.of_zone[places.zones.is_shadow]


def test_an_unlimited_population_has_roads_but_no_numbers(tmp_path):
    town, _ = hill()
    scenario = town.scenario(tmp_path, **AREAS, population={"unlimited": True}, horizon="5min")
    log = RunLog(quiet=True)
    ways = find_ways_out(scenario, locate(scenario, Downloader(log, offline=True)), log)
    assert listed(ways.single_access)[0] == ("Hill Road", None)
    assert (ways.people, ways.one_way_people, ways.people_of_zone) == (None, None, None)


def test_a_zone_that_is_cut_off_has_none(tmp_path):
    town, homes = hill()
    places, ways = survey(town, tmp_path, homes, closures=[{"road": "Elm Close"}])
    assert ways_by_street(places, ways)["Elm Close"] == 0
    assert listed(ways.single_access) == [("Hill Road", 340), ("Ash Close", 40)]


def sparse_town(rng):
    """A grid with streets missing, one-way or doubled, and homes at some junctions."""
    town = Town()
    kept = rng.choice([0.65, 0.8, 1])
    one_way = rng.choice([0, 0.1, 0.3])
    corners = list(itertools.product(range(-1000, 1001, 250), range(0, 1501, 250)))
    for (x, y), (east, north) in itertools.product(corners, [(250, 0), (0, 250)]):
        if (x + east, y + north) in corners and rng.random() < kept:
            ends = rng.sample([(x, y), (x + east, y + north)], 2)
            town.road(*ends, oneway="yes" if rng.random() < one_way else "no")
            if rng.random() < 0.05:
                town.road(ends[0], (x + 125 - north // 3, y + 125 - east // 3), ends[1])
    for y in rng.sample(range(0, 1501, 250), rng.choice([1, 2, 3, 5, 7])):
        town.road((750, y), (1000, y), (2000, y), highway="primary")
        last = (750, y)
    at_corners = [point for point in town.nodes if point in corners and point[0] < 900]
    return town, {point: rng.randrange(1, 50) for point in [last, *rng.sample(at_corners, 25)]}


def flow_graph(places, without=()):
    """Each link is an edge through a node of its own, and each exit has three to safety."""
    links = places.links
    graph = networkx.DiGraph()
    graph.add_nodes_from(places.origins.node.tolist())
    for link, (tail, head) in enumerate(zip(links.tail.tolist(), links.head.tolist(), strict=True)):
        if link not in without:
            networkx.add_path(graph, [tail, f"link {link}", head])
    for node, copy in itertools.product(places.safety.exits.tolist(), range(3)):
        networkx.add_path(graph, [node, f"exit {node}, {copy}", "safety"])
    return graph


def where_people_live(places):
    """Nodes, people and zones. Who lives along a link is at its tail, if that has no other way."""
    links = places.links
    origins = places.origins
    rows = []
    for origin, node in enumerate(origins.node.tolist()):
        zone = places.zones.of_origin[origin]
        at_node = origins.people[origin]
        for tail, people in origins.up_streets[origin].items():
            between = np.flatnonzero((links.tail == tail) & (links.head == node)).tolist()
            others = flow_graph(places, without=between[:1])
            has_route = networkx.has_path(flow_graph(places), node, "safety")
            if between and has_route and tail not in networkx.ancestors(others, "safety"):
                rows.append((tail, round(people), zone))
                at_node -= round(people)
        rows += [(node, at_node, zone)] if at_node else []
    return np.array(rows).T


@pytest.mark.parametrize("seed", range(16))
def test_random_towns_agree_with_networkx(tmp_path, seed):
    town, homes = sparse_town(random.Random(seed))
    places, ways = survey(town, tmp_path, homes)
    graph = flow_graph(places)
    nodes, people, zones = where_people_live(places)
    routes = np.array(
        [networkx.edge_connectivity(graph, node, "safety", cutoff=3) for node in nodes.tolist()]
    )
    for zone, found in enumerate(ways.of_zone):
        own = routes[zones == zone]
        assert found == min(3, min(own[own > 0], default=0))
    assert ways.people == people[routes == 1].sum()
    assert ways.people == sum(each.people for each in ways.single_access if not each.behind)

    behind = Counter()
    for road in ways.single_access:
        behind[road.behind] += road.people
        for link in road.road:
            get_out = networkx.ancestors(flow_graph(places, without=[link]), "safety")
            is_trapped = (routes > 0) & ~np.isin(nodes, [n for n in get_out if type(n) is int])
            assert road.people == people[is_trapped].sum()
    assert all(behind[rank] <= road.people for rank, road in enumerate(ways.single_access, 1))


def test_every_node_of_random_graphs_agrees_with_networkx():
    """These have crossings that no map of streets has, on which a search must undo a route."""
    counts = Counter()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        tail, head = rng.integers(0, 20, (2, rng.integers(30, 80)))
        graph = networkx.DiGraph([(0, "safety"), (1, "safety")])
        for start, end in zip(tail.tolist(), head.tolist(), strict=True):
            if start > 1 and start != end:
                graph.add_edge(start, end, capacity=1)
        graph = graph.subgraph({"safety", *networkx.ancestors(graph, "safety")})
        tail, head = np.array([e for e in graph.edges if e[0] > 1], int).reshape(-1, 2).T
        roads = RoadsOut(np.arange(len(tail)), tail, head, np.arange(2), np.zeros(20), is_open=None)
        tree = Dominators(roads)
        search = ThirdRoutes(roads)
        dominators = networkx.immediate_dominators(graph.reverse(), "safety")
        for node in rng.permutation(np.unique(tail)).tolist():
            assert tree.parent[node] == (20 if dominators[node] == "safety" else dominators[node])
            routes = min(networkx.maximum_flow_value(graph, node, "safety"), 3)
            assert (tree.neck_ahead[node] >= 0) == (routes == 1)
            assert search.has_three(node) == (routes == 3)
            counts[routes] += 1
    assert min(counts[routes] for routes in (1, 2, 3)) > 50
