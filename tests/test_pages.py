"""The pages in Chromium, opened from disk."""

import re
from contextlib import contextmanager
from dataclasses import replace

import pandas
import pytest

import evacflow
from browser import chromium
from evacflow.durations import parse_duration
from evacflow.results import Post
from towns import Town, at, box, jammed_plan, one_road

NAMES = [
    "{{7*7}}",
    "{{ {% raw",
    "${1+1}`",
    "</script><img src=x onerror=alert(1)>",
    "<!--<script>",
    "船橋 पोखरा \\ \u2028'\"",
]


@pytest.fixture(scope="module")
def visit():
    """Opens a page, and fails if it makes a request, logs anything or opens a dialog."""

    @contextmanager
    def open_page(file, width=1280):
        page, noise = browser.new_page(viewport={"width": width, "height": 900}), []
        page.route(lambda url: url.startswith("http"), lambda route: route.abort())
        page.on(
            "request",
            lambda r: (
                r.url == file.as_uri()
                or r.url.startswith(("data:", "blob:"))
                or noise.append(r.url)
            ),
        )
        for event in "console", "pageerror", "dialog":
            page.on(event, lambda heard: noise.append(heard))
        page.goto(file.as_uri())
        page.wait_for_selector("[data-ready]")
        yield page
        page.close()
        assert noise == []

    with chromium() as browser:
        yield open_page


@pytest.fixture(scope="module")
def helsinki(configs, tmp_path_factory):
    folder, plan = tmp_path_factory.mktemp("pages"), evacflow.run(configs / "helsinki.toml")
    plan.save(folder)
    return plan, folder


def drawing(page):
    return page.evaluate("document.querySelector('.leaflet-traffic-pane canvas').toDataURL()")


def as_shown(seconds):
    grain = 300 if seconds > 1800 else 60
    return grain * int(seconds / grain + 0.5)


def test_the_first_screen_has_the_summarys_numbers(visit, helsinki):
    summary = helsinki[0].summary()
    likely = {
        "expected": summary["expected"]["likely"],
        "orders": summary["orders"]["on_likely_roads"],
        "best": summary["cases"]["likely"],
    }
    with visit(helsinki[1] / "report.html") as page:
        assert page.inner_text("#population") == "4,500"
        for answer, times in likely.items():
            for key in "t90_s", "clearance_s":
                shown = page.inner_text(f"#{answer}-{key} strong")
                assert parse_duration(shown) == as_shown(times[key])
        slowest = page.inner_text("#best-t90_s small").partition(" to ")[2]
        assert parse_duration(slowest) == as_shown(summary["cases"]["low"]["t90_s"])
        for key in "safe_area", "sheltered", "left_behind":
            assert page.locator(f"#{key} td").all_inner_texts() == [
                f"{c[key]:,}" for c in summary["cases"].values()
            ]
        assert page.locator("#unreachable").count() == 0
        assert page.locator("#membership circle").count() == 10
        assert "OpenStreetMap" in page.inner_text("footer")


@pytest.mark.parametrize("width", [1366, 360])
def test_the_first_screen_answers_in_order(visit, helsinki, width):
    with visit(helsinki[1] / "report.html", width) as page:
        titles = page.locator(".answers h2").all_inner_texts()
        assert titles == ["With no plan", "With these orders", "At best"]
        worths = page.locator(".answers section > small").all_inner_texts()
        assert [text[:6] for text in worths] == ["An est", "An est", "Proved"]
        parts = ".answers", "#gain", "#not-safe", "#obstacle", "#remedy", "#cautions", "#map"
        tops = [page.locator(part).bounding_box()["y"] for part in parts]
        assert tops == sorted(tops)
        header = page.locator("header").bounding_box()
        assert width == 360 or header["y"] + header["height"] < 768
        lines = page.locator("header #curve polyline").count()
        assert lines == page.locator("#curve li").count() == 3
        assert page.locator("#gridlock").count() == 0


@pytest.mark.parametrize("name", ["Mill Lane", NAMES[3]])
def test_a_gridlock_stands_at_the_top_and_a_queue_leads_to_the_map(visit, tmp_path, name):
    jammed_plan(tmp_path, name).save(tmp_path)
    with visit(tmp_path / "report.html") as page:
        assert f"block each other on {name}, High St." in page.inner_text("#gridlock")
        alarm, answers = (page.locator(part).bounding_box() for part in ("#gridlock", ".answers"))
        assert alarm["y"] < answers["y"]
        assert page.locator("#queues td").all_inner_texts() == ["812 m", "9 min", "2 min", "2"]

        assert page.locator(".ef-queue").all_inner_texts() == ["Q1"]
        page.fill("#ef-time", "3")
        assert page.locator(".ef-queue").count() == 0
        page.click("[data-queue='0']")
        assert page.text_content("#ef-details h2") == f"Q1. {name}"
        assert "After 9 min the queue reaches back 812 m" in page.inner_text("#ef-details")
        with_queue = drawing(page)
        page.click("#ef-details button")
        assert drawing(page) != with_queue
        assert page.locator("img").count() == 0


def test_an_area_that_never_clears_says_how_many_are_caught(visit, tmp_path):
    """Two in five are ready only when the hazard has come."""
    town, keys = one_road()
    keys["departures"] = {"interval": "1h", "shares": [3, 2]}
    town.run(tmp_path, **keys, closures=[box(-9, -9, 500, 9) | {"from": "50min"}]).save(tmp_path)
    with visit(tmp_path / "report.html", width=360) as page:
        assert "With no plan, 240 are caught by the hazard." in page.inner_text("#not-safe")
        assert page.inner_text("#expected-t90_s strong") == "never"
        assert page.inner_text("#expected-left_behind strong") == "240"
        assert page.inner_text("#expected-t50_s strong") == "17 min"
        assert page.inner_text("#best-left_behind strong") == "240"
        assert "It reaches 240 at home before they are ready" in page.inner_text("#obstacle")
        assert page.inner_text("#ef-totals") == "360 in the safe area · 240 never safe"
        assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize(
    ("junctions", "said"),
    [
        ({}, "Signals, signs and roundabouts are as mapped.*restrictions are obeyed"),
        ({"control": "police"}, "Officers"),
        ({"control": "none", "turn_bans": False}, "Nobody is held up.*restrictions are ignored"),
    ],
)
def test_the_assumptions_say_what_rules_the_junctions(tmp_path, junctions, said):
    town, keys = one_road()
    town.run(tmp_path, **keys, junctions=junctions).save(tmp_path)
    assert re.search(said, (tmp_path / "report.html").read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("file", ["report.html", "map.html"])
def test_switching_the_case(visit, helsinki, file):
    with visit(helsinki[1] / file) as page:
        assert page.is_hidden("#ef-cases")
        page.click("#ef-answers >> text=Best possible")
        drawings = set()
        for name, case in helsinki[0].summary()["cases"].items():
            page.click(f"#ef-cases >> text={name}")
            assert page.inner_text("#ef-totals") == (
                f"{case['safe_area']:,} in the safe area · {case['sheltered']:,} in shelters"
                + (f" · {case['left_behind']:,} left behind" if case["left_behind"] else "")
            )
            drawings.add(drawing(page))
        assert len(drawings) == 3


def test_the_slider_and_play(visit, tmp_path):
    """One road delivers 20 people a minute from the 90th second."""
    town, keys = one_road()
    town.run(tmp_path, **keys).save(tmp_path)
    with visit(tmp_path / "report.html") as page:
        page.click("#ef-answers >> text=Best possible")
        whole = drawing(page)
        page.fill("#ef-time", "9")
        assert page.inner_text(".ef-readout").startswith(
            "After 10 min: 170 in the safe area · 430 not yet"
        )
        assert drawing(page) != whole
        page.fill("#ef-time", "29")
        page.click("#ef-play")
        page.wait_for_selector("text=The whole 31 min 30 s")
        assert (page.inner_text("#ef-play"), drawing(page)) == ("Play", whole)


def test_clicking_a_zone_and_a_shelter(visit, helsinki):
    plan, folder = helsinki
    routes = plan.routes.query("case == 'likely'")
    with visit(folder / "report.html") as page:
        page.click("#ef-answers >> text=Best possible")
        zone = plan.zones.to_crs(3067).area.idxmax()
        page.locator(".ef-zone").nth(zone).click()
        assert page.inner_text("#ef-details h2").startswith(f"Zone {zone + 1}")
        people = routes[routes.zone == zone + 1].people.sort_values(ascending=False)
        assert page.locator("#ef-details td:last-child").all_inner_texts() == [
            f"{n:,}" for n in people
        ]
        assert "leave " in page.inner_text("#ef-details small")

        shelter = plan.summary()["shelters"][2]
        page.locator(".ef-shelter").nth(2).click()
        assert page.inner_text("#ef-details h2") == shelter["name"]
        assert f"{shelter['load']['likely']:,} people come here" in page.inner_text("#ef-details")
        assert "arrive " in page.inner_text("#ef-details small")


def test_metered_orders_have_their_table_and_their_map(visit, tmp_path):
    town, keys = one_road()
    plan = town.run(tmp_path, **keys, orders={"style": "metered"})
    plan.save(tmp_path)
    with visit(tmp_path / "report.html") as page:
        assert "all after 30 min" in page.inner_text("#scheduled")
        assert page.locator("#zones td").all_inner_texts() == [
            "at once",
            "600",
            "Long Road",
            "Exit 1, Long Road",
        ]
        page.click("#show-orders")
        assert page.inner_text("#ef-totals") == "600 in the safe area"
        assert page.inner_text("#ef-zone-title") == "Zones: where they are sent"


def red_pixels(page):
    return page.evaluate("""() => {
        const canvas = document.querySelector('.leaflet-traffic-pane canvas');
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((red, n) => n % 4 === 0 && red > 200 && data[n + 1] < 40).length;
    }""")


def test_with_no_plan_a_queue_grows_in_red_and_goes(visit, tmp_path):
    """Of 300 cars that come at 50 a minute, a narrow road takes 10 a minute."""
    town = Town().road((0, 0), (900, 0), highway="primary", lanes=4).road((900, 0), (1500, 0))
    shelters = {"places": [at(900, 9, capacity=2)]}  # It keeps the two roads apart as links.
    town.run(tmp_path, **one_road()[1], shelters=shelters).save(tmp_path)
    with visit(tmp_path / "report.html") as page:
        red = {}
        for minute in 1, 8, 28:
            page.fill("#ef-time", str(minute - 1))
            red[minute] = red_pixels(page)
        assert red[8] > 3 * max(red[1], red[28], 100)
        page.click("#ef-answers >> text=Best possible")
        assert page.inner_text("#ef-clock") == "After 28 min:"
        page.fill("#ef-time", "7")
        assert red_pixels(page) == 0


def two_phases(folder, name):
    """Two villages with a road each. The second's later start and a post are made up."""
    town = Town()
    for y, road in (0, "South Road"), (2000, "North Road"):
        town.road((0, y), (1500, y), name=road)
    homes = pandas.DataFrame([at(50, 2000, people=100), at(50, 0, people=300)])
    result = town.run(
        folder,
        danger=box(-99, -99, 200, 2099),
        safe=box(1003, -500, 2000, 2500),
        population={"file": homes, "spread_m": 0},
        start_time="23:50",
    )._result
    north, south = sorted(result.orders.orders, key=lambda order: order.route.people)
    south = replace(south, name=name, phase=2, route=south.route._replace(first_departure_s=900))
    node = result.places.links.tail[south.route.links[0]]
    orders = replace(
        result.orders,
        orders=[north, south],
        posts=[Post(name, node, people=300, from_s=910, until_s=1810)],
        without_posts=result.expected.likely,
        routes_are_advice=False,
    )
    evacflow.Plan(replace(result, orders=orders)).save(folder)
    return south


@pytest.mark.parametrize("name", ["Harbour", NAMES[3]])
def test_phased_orders_have_their_zones_their_posts_and_the_clock(visit, tmp_path, name):
    """The 300 in the south leave at 20 a minute, and drive for two: 17 minutes in all."""
    south = two_phases(tmp_path, name)
    with visit(tmp_path / "report.html") as page:
        assert page.inner_text("#expected-clearance_s time") == "about 00:07 +1 d"
        row = page.locator("#zones tr", has_text="South Road")
        assert row.locator("td").all_inner_texts()[:3] == ["00:05 +1 d", "300", "South Road"]
        assert row.locator("a").text_content() == f"{south.zone}. {name}"
        assert row.locator("a").get_attribute("href") == f"cards.html#zone-{south.zone}"
        assert f'id="zone-{south.zone}"' in (tmp_path / "cards.html").read_text("utf-8")
        assert page.locator(".ef-post").count() == 0

        page.click("[data-post='0']")
        assert page.is_checked("[name=ef-answer][value=orders]")
        assert page.locator(".ef-post").all_inner_texts() == ["P1"]
        assert "from 00:05 +1 d to 00:21 +1 d, while 300" in page.inner_text("#ef-details")
        phases = page.locator("#ef-zone-key li").all_inner_texts()
        assert phases == ["leave at 23:50", "leave at 00:05 the next day"]

        zone = page.locator(".ef-zone").nth(south.route.zone)
        zone.dispatch_event("click")
        assert page.text_content("#ef-details h2") == f"Zone {south.zone}, {name}"
        order = page.inner_text("#ef-details p")
        assert re.fullmatch(r"Leave at 00:05 the next day for Exit \d.*, by South Road.", order)
        page.fill("#ef-time", "9")
        assert page.inner_text("#ef-clock") == "After 10 min (00:00):"
        assert page.locator("img").count() == 0


def test_people_in_the_shadow_are_played_though_they_have_no_zone(visit, tmp_path):
    town, keys = one_road()
    town.run(tmp_path, **keys, shadow={"within_m": 300, "share": 0.5, "total": 200}).save(tmp_path)
    with visit(tmp_path / "map.html") as page:
        zones = page.locator(".ef-zone").count()
        page.click("#ef-answers >> text=Orders")
        assert page.inner_text("#ef-totals") == "700 in the safe area, with the shadow evacuation"
        assert page.locator(".ef-zone").count() == 1 < zones


def test_a_bottleneck_leads_to_the_map(visit, helsinki):
    with visit(helsinki[1] / "report.html") as page:
        before = drawing(page)
        page.click("[data-bottleneck='0']")
        assert drawing(page) != before
        assert abs(page.locator("#map").bounding_box()["y"]) < 50


def test_the_keyboard_reaches_everything(visit, helsinki):
    with visit(helsinki[1] / "map.html") as page:
        for key in "Tab", "ArrowRight", "ArrowRight", "Tab", "ArrowRight", "Tab", "Tab", "Home":
            page.keyboard.press(key)
        assert page.is_checked("[name=ef-case][value='2']")
        assert page.inner_text("#ef-clock") == "After 1 min:"
        page.focus("#ef-find")
        page.keyboard.press("ArrowDown")
        assert page.inner_text("#ef-details h2") == helsinki[0].summary()["shelters"][0]["name"]


def test_printing_keeps_the_map_on_a_few_pages(visit, helsinki):
    with visit(helsinki[1] / "report.html") as page:
        printed = page.pdf(format="A4")
    assert 2 <= len(re.findall(rb"/Type /Page\b", printed)) <= 4
    assert printed.count(b"/SMask") >= 3  # Roads, traffic and labels, each seen through.


def test_a_phone_needs_no_sideways_scrolling(visit, helsinki):
    with visit(helsinki[1] / "report.html", width=360) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("#ef-map").bounding_box()["width"] > 320


@pytest.mark.parametrize("name", NAMES)
def test_any_name_stays_text(visit, tmp_path, name):
    town, keys = one_road(name=name)
    report = {"tiles": "http://127.0.0.1/{z}/{x}/{y}.png", "tiles_credit": name}
    town.run(
        tmp_path, **keys, name=name, shelters={"places": [at(500, 9, name=name)]}, report=report
    ).save(tmp_path)
    for file in "report.html", "map.html":
        with visit(tmp_path / file) as page:
            assert page.text_content("h1") == name
            page.locator(".ef-shelter").click()
            assert page.text_content("#ef-details h2") == name
            assert page.locator(".leaflet-tooltip").last.text_content() == name
            page.select_option("#ef-find", "zone 0")
            assert page.text_content("#ef-details h2") == f"Zone 1, {name}"
            assert page.locator("img").count() == 0


def test_the_pages_of_other_runs_open(visit, cli, configs, tmp_path):
    assert cli("check", configs / "helsinki.toml", "--out", ".").returncode == 0
    with visit(tmp_path / "check.html") as page:
        page.locator(".ef-shelter").first.click()
        assert "It has room for 450" in page.inner_text("#ef-details")
    assert cli("run", configs / "helsinki-paper.toml", "--out", ".").returncode == 0
    with visit(tmp_path / "report.html") as page:
        page.fill("#ef-time", "3")
        assert "paper's method" in page.inner_text("header")
