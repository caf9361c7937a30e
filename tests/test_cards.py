"""All that is written from the orders, on a plan whose orders are then set by hand."""

import itertools
import json
import random
import re
from dataclasses import replace
from datetime import datetime, time

import geopandas
import numpy as np
import pandas
import pytest
import shapely

import evacflow
from browser import chromium
from evacflow.output import layers
from evacflow.output.cards.drawing import Drawing
from evacflow.output.cards.page import cards_html
from evacflow.output.order_geojson import write_order_geojson
from evacflow.output.ownership import Origin, origin_of
from evacflow.results import Post, Times
from test_pages import NAMES
from towns import Town, at, box, crooked_town, metres, one_road

PIXELS_PER_MM = 96 / 25.4


def two_villages():
    """Each has its own road. The northern one leads to a school, and the other to the safe area."""
    town = Town().road((0, 2000), (600, 2000), (700, 2000), name="North Road")
    town.road((600, 2000), (600, 2400), name="School Lane")
    town.road((0, 0), (600, 0), (700, 0), name="Mill Lane")
    town.road((600, 0), (600, -1500), name="A48")
    homes = pandas.DataFrame([at(20, 2000, people=100), at(20, 0, people=200)])
    return town, {
        "name": "Two villages",
        "danger": box(-50, -100, 200, 2100),
        "safe": box(0, -2000, 2000, -1000),
        "population": {"file": homes, "spread_m": 0},
        "shelters": {"places": [at(570, 2400, name="Eastgate School", capacity=100)]},
        "closures": [{"road": "North Road", "from": "50min", "until": "61min"}],
        "start_time": "06:00",
    }


def with_orders(result, **fields):
    return replace(result, orders=replace(result.orders, **fields))


def starting(result, start_time):
    return replace(result, scenario=result.scenario.model_copy(update={"start_time": start_time}))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Zone 1 goes at once, and fills the school. Zone 2 waits, and 12.4 of its people are lost."""
    town, keys = two_villages()
    found = town.run(tmp_path_factory.mktemp("villages"), **keys)._result
    north, south = sorted(found.orders.orders, key=lambda order: order.route.people)
    assert (north.zone, south.zone) == ("1", "2")

    def timed(order, start_s, empty_s, arrived_s, **fields):
        times = {"last_departure_s": empty_s, "last_arrival_s": arrived_s}
        route = order.route._replace(first_departure_s=start_s, **times)
        return replace(order, route=route, **fields)

    lost = np.where(found.places.origins.people == 200, 12.4, 0)
    likely = replace(
        found.orders.on_likely_roads,
        times=Times(2290, None),
        left_behind=lost,
        caught=lost,
        filled_s=np.array([np.inf, 1010]),
    )
    junction = found.places.links.tail[south.route.links[-1]]
    return with_orders(
        found,
        orders=[
            timed(north, 0, 740, 1010, name="Overdorp", phase=1),
            timed(south, 900, 2030, 2590, name="Brunnepe", phase=2, left_behind=12.4),
        ],
        on_likely_roads=likely,
        posts=[Post("Mill Lane / A48", junction, people=188, from_s=970, until_s=2480)],
        without_posts=replace(likely, times=Times(3350, None)),
        routes_are_advice=False,
    )


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    evacflow.Plan(result).save(folder)
    return folder


@pytest.fixture(scope="module")
def browser_page():
    """It fails a page that asks for anything."""
    with chromium() as browser:
        page = browser.new_page()
        asked = []
        page.route("**/*", lambda route: (asked.append(route.request.url), route.abort()))
        page.emulate_media(media="print")
        yield page
    assert asked == []


@pytest.fixture
def show(browser_page):
    def open_cards(result):
        browser_page.set_content(cards_html(result, result.orders))
        return browser_page

    return open_cards


def text_of(page, selector):
    return " ".join(page.inner_text(selector).split())


def features(path):
    return json.loads(path.read_text("utf-8"))["features"]


def messages(result, folder, name="order_routes.geojson"):
    folder.mkdir(exist_ok=True)
    write_order_geojson(result, result.orders, folder)
    return [feature["properties"]["message"] for feature in features(folder / name)]


def test_the_summary_has_the_phases_and_the_posts_and_counts_nobody_twice(saved):
    orders = json.loads((saved / "summary.json").read_text("utf-8"))["orders"]
    assert (orders["style"], orders["routes_are_advice"]) == ("phased", False)
    assert orders["phases"] == [
        {"start_s": 0, "zones": 1, "people": 100},
        {"start_s": 900, "zones": 1, "people": 200},
    ]
    assert orders["left_behind"] == orders["on_likely_roads"]["left_behind"] == 13
    (post,) = orders["posts"]
    assert metres(post.pop("lon"), post.pop("lat")) == (600, 0)
    assert post == {"name": "Mill Lane / A48", "people": 188, "from_s": 970, "until_s": 2480}
    assert orders["without_posts"] == {"t90_s": 3350, "clearance_s": None}


@pytest.mark.parametrize(("style", "left_behind"), [("phased", 13), ("metered", 13 + 50)])
def test_only_metered_runs_leave_out_the_people_with_no_order(result, style, left_behind):
    first, second = (order.route for order in result.orders.orders)
    routes = [first._replace(zone=0), second._replace(zone=1, people=150)]
    movement = replace(result.orders.movement, routes=routes)
    summary = evacflow.Plan(with_orders(result, style=style, movement=movement)).summary()
    assert summary["orders"]["left_behind"] == left_behind


def test_the_table_and_the_layers(saved):
    table = pandas.read_csv(saved / "orders.csv")
    columns = ["zone", "name", "phase", "leave_from_s", "leave_until_s", "leave_at"]
    assert table[columns].to_numpy().tolist() == [
        [1, "Overdorp", 1, 0, 740, "06:00"],
        [2, "Brunnepe", 2, 900, 2030, "06:15"],
    ]
    zones = geopandas.read_file(saved / "plan.gpkg", layer="order_zones")
    assert zones[["zone", "people", "left_behind"]].to_numpy().tolist() == [
        ["1", 100, 0],
        ["2", 200, 13],
    ]
    home = at(20, 0)
    assert zones.contains(shapely.Point(home["lon"], home["lat"])).tolist() == [False, True]
    (post,) = geopandas.read_file(saved / "plan.gpkg", layer="posts").geometry
    assert metres(post.x, post.y) == (600, 0)


def test_the_zones_lost_people_add_up_to_the_summarys(result):
    orders = [replace(order, left_behind=6.2) for order in result.orders.orders]
    layer = layers.order_zones(with_orders(result, orders=orders))
    assert sorted(layer.left_behind) == [6, 7]


def test_the_geojson_follows_rfc_7946(saved):
    for name in "order_zones.geojson", "order_routes.geojson":
        text = (saved / name).read_text("utf-8")
        assert "crs" not in json.loads(text)
        assert "OpenStreetMap" in text
        assert not re.search(r"\.\d{7}", text)
        assert [feature["properties"]["message"] for feature in features(saved / name)] == [
            "Zone 1, Overdorp: leave at 06:00 by North Road and School Lane, to Eastgate School.",
            "Zone 2, Brunnepe: leave at 06:15 by Mill Lane and the A48, "
            "to the safe area (the plan's Exit 1, A48). Leave earlier only if you are in danger.",
        ]
    for feature in features(saved / "order_zones.geojson"):
        outline = shapely.geometry.shape(feature["geometry"])
        assert outline.is_valid
        assert all(part.exterior.is_ccw for part in shapely.get_parts(outline))
    lines = [each["geometry"]["coordinates"] for each in features(saved / "order_routes.geojson")]
    assert [metres(*point) for point in lines[0][-3:]] == [(600, 2000), (600, 2400), (570, 2400)]
    assert [metres(*point) for point in lines[1][-2:]] == [(600, 0), (600, -1000)]


def test_a_card_tells_when_to_go_and_which_way(result, show):
    page = show(result)
    assert text_of(page, "#zone-2 h2") == "Zone 2 Brunnepe"
    assert text_of(page, "#zone-2 dl").startswith(
        "Leave at 06:15 or as soon after as you are ready."
    )
    assert text_of(page, "#zone-2 .where b") == "the safe area, on the A48"
    assert text_of(page, "#zone-1 ol") == (
        "1 Go east along North Road for 600 m 2 Turn left onto School Lane for 400 m "
        "Arrive at Eastgate School, 30 m on your left"
    )
    on_map = set(page.locator("#zone-1 .map text").all_text_contents())
    assert {"Zone 1", "North Road", "School Lane", "Eastgate School", "1", "2", "N"} <= on_map
    assert "OpenStreetMap" in text_of(page, "#zone-1 footer")
    assert "suggest" not in text_of(page, "body")
    assert page.locator("script").count() == 0


def test_a_map_has_north_up_arrows_that_lead_out_and_a_true_scale(result, show):
    """Zone 2's route runs east from its homes, and then 1,000 m south."""
    page = show(result)
    overview = page.locator("#zone-2 .map").last
    turns = [
        re.search(r"rotate\((.*)\)|$", arrow.get_attribute("transform"))[1] or "0"
        for arrow in overview.locator("use[href='#arrow']").all()
    ]
    assert (turns[0], turns[-1]) == ("0", "90")
    number, unit = overview.locator(".scale text").last.text_content().split()
    bar = overview.locator(".bar").evaluate("bar => bar.getBBox().width")
    route = overview.locator(".route").evaluate("route => route.getBBox().height") / 10
    assert route / bar * int(number) * {"m": 1, "km": 1000}[unit] == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize(
    ("start_time", "on_card", "in_message"),
    [
        (None, "Leave 15 minutes after the order or", "leave 15 minutes after the order, by"),
        (time(23, 50), "Leave at 00:05 the next day or", "leave at 00:05 the next day by"),
        (datetime(2031, 2, 28, 23, 50), "Leave at 00:05 on 1 Mar or", "at 00:05 on 1 Mar by"),
    ],
)
def test_the_time_with_no_clock_and_past_midnight(
    result, show, tmp_path, start_time, on_card, in_message
):
    changed = starting(result, start_time)
    assert text_of(show(changed), "#zone-2 dl").startswith(on_card)
    assert in_message in messages(changed, tmp_path)[1]


def test_advice_is_called_a_suggestion_everywhere(result, show, tmp_path):
    advice = with_orders(result, routes_are_advice=True)
    page = show(advice)
    assert "only a suggestion" in text_of(page, "#zone-1 dl")
    assert "Orders gain nothing" in text_of(page, "#control-room")
    assert all("only a suggestion" in message for message in messages(advice, tmp_path))


def test_a_second_route_names_its_homes(result, show, tmp_path):
    first, second = result.orders.orders
    route = second.route._replace(zone=first.route.zone)
    further = replace(second, zone="1", number=2, name="Overdorp", route=route)
    both = with_orders(result, orders=[first, further])
    page = show(both)
    assert page.locator(".card").count() == 1
    assert "Some homes have another route" in text_of(page, ".card dl")
    assert text_of(page, ".further").startswith(
        "Homes on Mill Lane with no direct way to the main route: leave at 06:15. "
        "(3) Go east along Mill Lane for 600 m. (4) Turn right onto A48 for 1.0 km."
    )
    assert messages(both, tmp_path)[1].startswith(
        "Zone 1, Overdorp, from Mill Lane: leave at 06:15"
    )
    (of_zone,) = messages(both, tmp_path, "order_zones.geojson")
    assert of_zone.endswith("to Eastgate School. Some homes have another route.")


def test_a_second_route_that_joins_the_first_is_told_up_to_there(result, show):
    first, _ = result.orders.orders
    page = show(with_orders(result, orders=[first, replace(first, number=2)]))
    assert text_of(page, ".further").endswith(
        "(3) Go east along North Road for 600 m. Go on as the main route does, from step 2."
    )


@pytest.mark.parametrize("name", ["cards.html", "order_zones.geojson", "order_routes.geojson"])
def test_our_own_file_is_known_by_its_marks_and_a_users_is_kept(result, saved, tmp_path, name):
    assert origin_of(saved / name, manifest={}) is Origin.UNLISTED
    (tmp_path / name).write_text('{"type": "FeatureCollection", "message": "mine"}')
    with pytest.raises(evacflow.InputError, match=f"{name}: was not written by evacflow"):
        evacflow.Plan(result).save(tmp_path)
    assert "mine" in (tmp_path / name).read_text()


def test_the_control_room_has_exact_starts_and_rounded_estimates(result, show):
    """740 s is 12 min, 1,010 s is 17, 2,030 s is 35 to the nearest 5, and 2,590 s is 45."""
    page = show(result)
    rows = [" ".join(row.split()) for row in page.locator("#time-line tbody tr").all_inner_texts()]
    assert rows == [
        "1 1 Overdorp to Eastgate School 100 06:00 06:12 06:17",
        "2 2 Brunnepe to Exit 1, A48 200 13 06:15 06:35 06:45",
    ]
    assert "Not expected to reach safety: 13 people" in text_of(page, "#not-safe")
    assert "zone 2 (13)" in text_of(page, "#not-safe")
    posts = text_of(page, "#posts")
    assert "With officers at every post 06:40 never With none 06:55 never" in posts
    assert posts.endswith("188 06:16 06:40")
    assert text_of(page, "#closures tbody") == "North Road closed 06:50 07:01"
    assert text_of(page, "#destinations tbody tr") == "Eastgate School 1 100 100 06:17"


def test_the_control_room_sees_a_hazard_and_those_whom_no_order_saves(tmp_path, show):
    """The road carries 600 people an hour, and the hazard takes the homes after 20 minutes."""
    town, keys = one_road()
    hazard = box(-10, -50, 150, 50) | {"from": "20min"}
    keys["population"] |= {"per_vehicle": 1}
    plan = town.run(tmp_path, **keys, closures=[hazard], start_time="06:00")
    page = show(plan._result)
    lost = int(re.search(r"safety: (\d+) people", text_of(page, "#not-safe"))[1])
    assert lost == plan.summary()["orders"]["left_behind"] == pytest.approx(400, abs=25)
    assert "cuts the route of zone 1, on Long Road closed 06:20" in text_of(page, "#closures")


def test_reversed_lanes_are_on_the_card_and_the_sheet(tmp_path, show):
    town = Town().road((100, 0), (1500, 0), name="Long Road")
    town.road((0, 0), (100, 0), name="The Green").road((100, 0), (100, 200))
    keys = one_road()[1] | {"contraflow": {"roads": ["Long Road"]}}
    found = town.run(tmp_path, **keys)._result
    order = found.orders.orders[0]
    links = found.places.links
    (turned,) = found.reversed_links
    green = [
        link
        for link in np.flatnonzero(links.head == links.tail[turned])
        if links.street[link].name == "The Green"
    ]
    route = order.route._replace(links=np.array([*green, turned]))
    use = np.zeros((9, len(links.tail)), np.uint8)
    use[:7, turned] = 50
    movement = replace(found.orders.movement, use=use, interval_s=60)
    page = show(with_orders(found, orders=[replace(order, route=route)], movement=movement))
    first, second, _ = page.locator("#zone-1 ol li").all_inner_texts()
    assert "reversed" not in first
    assert "Long Road" in second
    assert "Lanes are reversed here" in second
    assert text_of(page, "#closures tbody") == "Long Road 900 m reversed 0 min last used 7 min"


def test_a_metered_card_has_its_window_and_its_rate(tmp_path, show):
    town, keys = one_road()
    found = town.run(tmp_path, **keys, orders={"style": "metered"})._result
    order = found.orders.orders[0]
    route = order.route._replace(first_departure_s=300, last_departure_s=3630, people=600)
    metered = with_orders(found, orders=[replace(order, route=route, people_per_hour=648.6)])
    assert text_of(show(metered), "#zone-1").endswith(
        "For 600 people in Long Road. Leave between 5 minutes and 1 hour 30 seconds after the "
        "order, at about 649 people an hour. Go to Exit 1, Long Road, by Long Road. "
        "The times hold only if all keep to their orders. Map data © OpenStreetMap contributors"
    )
    (message,) = messages(starting(metered, time(6)), tmp_path / "out")
    assert "leave between 06:05 and 07:00:30 by Long Road" in message


def staircase(turns, name):
    """A route that turns at every block, where another street goes straight on."""
    corners = [(100 * ((n + 1) // 2), 100 * (n // 2)) for n in range(turns + 2)]
    town = Town()
    for number, (start, end) in enumerate(itertools.pairwise(corners)):
        beyond = end[0] + 0.3 * (end[0] - start[0]), end[1] + 0.3 * (end[1] - start[1])
        town.road(start, end, beyond, name=f"{number} {name}")
    return town, {
        "name": name,
        "danger": box(-20, -40, 60, 40),
        "safe": {"none": True},
        "population": {"total": 20},
        "shelters": {"places": [at(*corners[-1], name=name, capacity=50)]},
    }


def assert_each_card_is_one_page(page):
    for card in page.locator(".card").all():
        assert card.evaluate(
            "c => [c.scrollHeight - c.clientHeight, c.scrollWidth - c.clientWidth]"
        ) == [0, 0]
        size = card.bounding_box()  # A4 is 210 mm wide and Letter 279 high, less the margins.
        assert size["width"] < 186.1 * PIXELS_PER_MM
        assert size["height"] < 255 * PIXELS_PER_MM
        assert card.locator(".maps").bounding_box()["height"] > 70 * PIXELS_PER_MM
    page.evaluate("document.querySelector('.control').remove()")
    for paper in "A4", "Letter":
        pages = re.findall(rb"/Type /Page\b", page.pdf(format=paper))
        assert len(pages) == page.locator(".card").count()


@pytest.mark.parametrize("name", ["Mill Lane", "W" * 400, "船橋 पोखरा شارع النصر " * 12])
def test_a_card_never_spills(tmp_path, show, name):
    town, keys = staircase(70, name)
    found = town.run(tmp_path, **keys)._result
    (order,) = found.orders.orders
    route = order.route._replace(first_departure_s=41_400)
    orders = [
        replace(order, zone=zone, number=number, name=name, route=route, homes=[name] * 9)
        for zone, number in [("1", 1), *(("140", number) for number in range(1, 7))]
    ]
    page = show(with_orders(found, orders=orders, routes_are_advice=True))
    assert page.locator(".card").count() >= 3
    assert text_of(page, "body").count("no direct way to the main route") == 5
    assert "Follow the arrows on the map" in text_of(page, "#zone-1 ol")
    assert_each_card_is_one_page(page)


def test_twenty_turns_are_all_told(tmp_path, show):
    town, keys = staircase(20, "Mill Lane")
    page = show(town.run(tmp_path, **keys)._result)
    assert re.findall(r"Turn (\w+)", text_of(page, "#zone-1 ol")) == ["left", "right"] * 10


def test_names_stay_text(tmp_path, show):
    name = " ".join(NAMES[:4])
    town, keys = staircase(2, name)
    found = town.run(tmp_path, **keys)._result
    named = with_orders(found, orders=[replace(found.orders.orders[0], name=name)])
    page = show(named)
    assert page.locator("script, img").count() == 0
    assert text_of(page, ".zone-title") == text_of(page, ".where b") == name
    assert f", to {name}." in messages(named, tmp_path / "out")[0]


def test_a_zone_that_lies_at_its_shelter_has_a_card_and_a_feature(result, show, tmp_path):
    first, second = result.orders.orders
    there = replace(first, route=first.route._replace(links=first.route.links[:0]))
    changed = with_orders(result, orders=[there, second])
    assert text_of(show(changed), "#zone-1 ol") == "Arrive at Eastgate School"
    assert messages(changed, tmp_path)[0] == "Zone 1, Overdorp: leave at 06:00, to Eastgate School."
    assert layers.orders(changed).geometry.isna().tolist() == [True, False]


@pytest.mark.parametrize("seed", range(4))
def test_on_any_town_each_card_fits_and_no_names_overlap(tmp_path, show, seed):
    town, keys = crooked_town(random.Random(seed))
    page = show(town.run(tmp_path, **keys)._result)
    corners = """texts => texts.map(text => {
        const {x, y, width, height} = text.getBBox(), turn = text.getCTM();
        return [[0, .25], [1, .25], [1, .75], [0, .75]]
            .map(([across, down]) => new DOMPoint(x + across * width, y + down * height))
            .map(point => point.matrixTransform(turn)).map(point => [point.x, point.y]);
    })"""
    for drawing in page.locator(".map").all():
        names = shapely.polygons(drawing.locator("> text").evaluate_all(corners))
        assert shapely.intersects(names[:, None], names).sum() == len(names) > 0
    assert_each_card_is_one_page(page)


def test_a_leader_of_no_length_keeps_nothing_clear_and_other_lines_still_do():
    drawing = Drawing(np.array([0, 0, 100, 100]), (100, 100), margin_mm=0)
    drawing.keep_clear(shapely.linestrings([[(9, 9), (9, 9)], [(0, 50), (100, 50)]]), 1)
    assert drawing.label("street", "Free", 3, np.array([[50.0, 20]]), np.zeros(1))
    assert not drawing.label("street", "Taken", 3, np.array([[50.0, 50]]), np.zeros(1))
