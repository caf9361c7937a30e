"""The app in Chromium, as a planner uses it."""

import json
import tomllib
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from browser import chromium
from grid_towns import grid
from served import PATIENCE_S, SCENARIO, served, small_town
from towns import Town, at, box, lonlat, metres

LAPTOP = {"width": 1280, "height": 620}
MARKUP = "<img src=x onerror=alert(1)>{{7*7}}</script>"

expect.set_options(timeout=1000 * PATIENCE_S)


@pytest.fixture(scope="module")
def visit():
    """Opens the app, and fails if the page asks another server, raises or opens an alert."""

    @contextmanager
    def open_app(*arguments, cwd=None):
        with served(*arguments, cwd=cwd) as app:
            page = browser.new_page(viewport=LAPTOP)
            page.set_default_timeout(1000 * PATIENCE_S)
            noise = []
            page.route(
                lambda url: not url.startswith(app.address),
                lambda route: (noise.append(route.request.url), route.abort()),
            )
            page.on("pageerror", lambda error: noise.append(error.stack))
            page.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
            page.on(
                "console", lambda line: "Failed to load" in line.text or noise.append(line.text)
            )
            page.goto(app.address)
            page.app = app
            yield page
            page.close()
            assert noise == []

    with chromium() as browser:
        yield open_app


def pixel(page, x, y):
    """Where a point of the test town is on the screen."""
    lon, lat = lonlat(x, y)
    point = page.evaluate("(place) => map.latLngToContainerPoint(place)", [lat, lon])
    frame = page.locator("#map").bounding_box()
    return frame["x"] + point["x"], frame["y"] + point["y"]


def click_at(page, x, y):
    page.mouse.move(*pixel(page, x, y), steps=2)
    page.mouse.click(*pixel(page, x, y))


def drag(page, start, end):
    page.mouse.move(*pixel(page, *start), steps=2)
    page.mouse.down()
    page.mouse.move(*pixel(page, *end), steps=5)
    page.mouse.up()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def type_in(page, key, text):
    page.locator(f'[data-key="{key}"]').click(click_count=3)
    page.keyboard.type(text)
    page.keyboard.press("Tab")


def checked(page):
    """Waits until the right panel shows the scenario as it now stands. Returns its keys."""
    page.evaluate("lastInLine")
    state = page.app.get("state")
    page.locator(f"#findings[data-checked='{state['revision']}'], #steps .problem").first.wait_for()
    assert page.locator("#steps .problem").all_inner_texts() == []
    return state["keys"]


def drop(page, selector, name, text):
    files = page.evaluate_handle(
        """([name, text]) => {
          const carried = new DataTransfer();
          carried.items.add(new File([text], name));
          return carried;
        }""",
        [name, text],
    )
    page.dispatch_event(selector, "drop", {"dataTransfer": files})


def maps_of_runs(page, count):
    expect(page.locator("#results iframe:visible")).to_have_count(count)
    frames = [page.frame_locator("iframe").nth(number) for number in range(count)]
    for frame in frames:
        frame.locator("[data-ready]").wait_for()
    return frames


def near(place, x, y, within_m=25):
    east, north = metres(*place)
    return abs(east - x) <= within_m and abs(north - y) <= within_m


def fits(page):
    page_size = page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]")
    too_wide = page.evaluate(
        "[...document.querySelectorAll('#steps, #told, #findings')]"
        ".filter((panel) => panel.scrollWidth > panel.clientWidth).length"
    )
    return page_size == [*LAPTOP.values()] and not too_wide


def test_from_a_name_to_a_saved_plan_with_the_mouse(visit, server, cli, tmp_path):
    town, _ = grid(3, 2)
    town.road((1600, 0), (2600, 0), name="Way Out", highway="primary")
    town.road((600, 400), (1600, 400), (1600, 0), name="Long Way")
    server.data = town.overpass()
    outline = {"type": "Polygon", "coordinates": [box(0, 0, 600, 400)["polygon"]]}
    server.places = [{"display_name": "Gridtown, Franconia", "geojson": outline, **at(300, 200)}]
    folder = tmp_path / "evacflow-demo"

    with visit(cwd=tmp_path) as page:
        checked(page)
        expect(page.locator("#people-count")).to_contain_text("6,000")

        # 1. The town.
        page.click("#find-name")
        page.keyboard.type("Gridtown")
        press(page, "Find")
        press(page, "Gridtown, Franconia")
        press(page, "Start a new scenario")
        expect(page.locator("#map")).to_have_attribute("data-streets", "10")
        expect(page.locator(".next-step")).to_contain_text("Draw the area")
        page.mouse.move(*pixel(page, 800, 200))
        page.mouse.wheel(0, -100)
        page.wait_for_timeout(600)

        # 2. The danger area: a circle, then a shape in its place, of which one corner is moved.
        press(page, "Draw a circle")
        click_at(page, 300, 200)
        click_at(page, 650, 200)
        assert checked(page)["danger"]["circle"]["radius_m"] == pytest.approx(350, abs=25)
        press(page, "Draw a shape")
        for corner in (-80, -80), (500, -80), (680, 480), (-80, 480), (-80, -80):
            click_at(page, *corner)
        checked(page)
        drag(page, (500, -80), (680, -80))
        (form,) = danger = checked(page)["danger"]
        assert (form, near(danger[form][1], 680, -80)) == ("polygon", True)
        page.select_option("#safe", "beyond")
        type_in(page, "safe.beyond_m", "1.200")
        assert checked(page)["safe"] == {"beyond_m": 1200}
        expect(page.locator("#counts")).to_have_text("?people1exit0shelters")

        # 3. The people: a number, and then a file whose column has to be chosen.
        type_in(page, "population.total", "2,000")
        checked(page)
        expect(page.locator("#people-count")).to_contain_text("2,000")
        rows = [(*lonlat(x, y), 1, 400) for x in (0, 200, 400) for y in (200, 400)]
        lines = ["x;y;Häuser;gemeldet", *(";".join(map(str, row)) for row in rows)]
        drop(page, "[data-holds=people] h2", "register.csv", "\n".join(lines))
        expect(page.locator("#file-verdict .problem")).to_contain_text("has no column")
        expect(page.locator("#use-file")).to_be_disabled()
        page.select_option("[data-option=column]", "gemeldet")
        press(page, "Use this file")
        expect(page.locator("#people-count")).to_contain_text("2,400")

        # 4. A shelter, a reversed road, an officer, the clock and the curve.
        press(page, "Add a shelter")
        click_at(page, 1000, 420)
        expect(page.locator('[data-key="shelters.places.1.capacity"]')).to_be_focused()
        page.keyboard.type("150\n")
        press(page, "Reverse a road")
        click_at(page, 1100, 400)
        press(page, "Place an officer")
        click_at(page, 610, 10)
        type_in(page, "start_time", "06:30")
        page.select_option("#curve", "workers")
        page.select_option("#mode", "walk")
        expect(page.locator("#reversed-list + .problem")).to_contain_text("on foot")
        page.select_option("#mode", "drive")
        checked(page)
        expect(page.locator("#understood")).to_contain_text("room for 150")
        expect(page.locator("#officer-list")).to_contain_text("Officer at Column 600 and ")
        assert fits(page)

        # 5. A run that would take long is cancelled, and another ends.
        type_in(page, "population.per_vehicle", "0.1")
        press(page, "Run")
        expect(page.locator("#stages")).to_contain_text("Reading the roads")
        page.click("#cancel")
        expect(page.locator("#progress")).to_be_hidden()
        expect(page.locator("#show-results")).to_be_disabled()
        press(page, "Undo")
        press(page, "Run")

        # 6. The answers and the map; then a closure, and both runs side by side.
        (frame,) = maps_of_runs(page, 1)
        titles = ["With no plan", "With these orders", "At best"]
        assert page.locator(".answers b").all_inner_texts() == titles
        frame.locator("#ef-play").click()
        expect(frame.locator("#ef-clock")).to_contain_text("(06:")
        press(page, "Scenario")
        press(page, "Close a road")
        click_at(page, 1100, 0)
        page.click(".road-choice >> text=Close this stretch (1.0 km)")
        type_in(page, "closures.1.from", "2min")
        type_in(page, "closures.1.until", "1min")
        expect(page.locator("#closure-list li .problem")).to_contain_text("ends before it begins")
        type_in(page, "closures.1.until", "3h")
        press(page, "Run")
        first, second = maps_of_runs(page, 2)
        expect(page.locator("#answers")).to_contain_text("Way Out is closed from 2min until 3h")
        assert page.locator(".answers thead th").all_inner_texts() == ["", "Run 1", "Run 2"]
        expect(first.locator("#ef-clock")).to_have_text("In the end:")
        first.locator("#ef-answers >> text=Best possible").click()
        expect(second.locator("[name=ef-answer][value=best]")).to_be_checked()
        shown = page.locator(".answers tbody tr td:last-child strong").all_inner_texts()
        assert fits(page)

        # 7. Saving, which a reload does not undo.
        press(page, "Save")
        expect(page.locator("#saved a").first).to_have_text("Report")
        page.reload()
        expect(page.locator("#file-state")).to_have_text("gridtown.toml, saved")

    keys = tomllib.loads((folder / "gridtown.toml").read_text("utf-8"))
    (shelter,) = keys["shelters"]["places"]
    assert (near((shelter["lon"], shelter["lat"]), 1000, 420), shelter["capacity"]) == (True, 150)
    (officer,) = keys["junctions"]["override"]
    assert near((officer["lon"], officer["lat"]), 600, 0, within_m=1)
    assert keys["closures"] == [{"osm_way": 8, "from": "2min", "until": "3h"}]
    assert keys["contraflow"] == {"roads": ["Long Way"]}
    assert keys["population"] == {
        "file": "register.csv",
        "column": "gemeldet",
        "lat_column": "y",
        "lon_column": "x",
    }
    saved = folder / "maps/gridtown"
    assert {"report.html", "cards.html", "plan.gpkg"} <= {path.name for path in saved.iterdir()}

    done = cli("run", folder / "gridtown.toml", "--offline", "--out", "again")
    assert done.returncode == 0, done.stderr
    ours, theirs = (
        json.loads((at / "summary.json").read_bytes()) for at in (saved, tmp_path / "again")
    )
    assert ours | {"timings_s": None} == theirs | {"timings_s": None}
    printed = [line[18:29].strip() for line in done.stdout.splitlines() if " safe  " in line[:18]]
    assert shown == printed


def tab_to(page, selector, key="Tab"):
    for _ in range(80):
        if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press(key)
    pytest.fail(f"Tab never comes to {selector}")


def test_with_the_keyboard_alone(visit, tmp_path):
    scenario = small_town(tmp_path)
    with visit(scenario) as page:
        checked(page)
        keys = page.keyboard
        for key, text in ("danger.circle.radius_m", "330"), ("population.total", "800"):
            tab_to(page, f'[data-key="{key}"]')
            keys.type(f"{text}\n")
        tab_to(page, "#find-name", "Shift+Tab")
        keys.type("column 0\n")
        tab_to(page, "#found button")
        keys.press("Enter")
        tab_to(page, "[data-tool=close]")
        keys.press("Enter")
        expect(page.locator("#crosshair")).to_be_visible()
        keys.press("Enter")
        keys.press("Enter")
        expect(page.locator('[data-key="closures.1.from"]')).to_be_focused()
        keys.type("5min\n")
        tab_to(page, "[data-tool=shelter]", "Shift+Tab")
        keys.press("Enter")
        keys.press("Escape")
        expect(page.locator("[data-tool=shelter]")).to_be_focused()
        keys.press("Control+Enter")
        (frame,) = maps_of_runs(page, 1)
        tab_to(page, "iframe")
        keys.press("ArrowRight")
        expect(frame.locator("[name=ef-answer][value=orders]")).to_be_checked()
        tab_to(page, "#save", "Shift+Tab")
        keys.press("Enter")
        expect(page.locator("#saved a").first).to_have_text("Report")
    changed = SCENARIO.replace("= 320", "= 330").replace("= 900", "= 800")
    assert scenario.read_text().strip() == changed + '\n[[closures]]\nosm_way = 4\nfrom = "5min"'


def test_slips_cost_no_work(visit, tmp_path):
    scenario = small_town(tmp_path)
    closures = "".join(f'\n[[closures]]\nroad = "Column {x}"\nuntil = "1min"\n' for x in (0, 200))
    scenario.write_text(SCENARIO + closures)
    with visit(scenario) as page:
        checked(page)
        page.locator("#closure-list button").first.dblclick(delay=150)
        assert [closure["road"] for closure in checked(page)["closures"]] == ["Column 200"]

        # Undo takes back the slip alone, and a slip goes with its field.
        type_in(page, "population.total", "many")
        press(page, "Undo")
        expect(page.locator("#total")).to_have_value("900")
        assert len(checked(page)["closures"]) == 1
        type_in(page, "population.per_vehicle", "two")
        page.select_option("#mode", "walk")
        checked(page)

        # Typed text outlives Escape, and a change from elsewhere.
        press(page, "Edit the scenario as text…")
        places = ", ".join(f"{{ lat = 50, lon = {10.008 + n / 4000} }}" for n in range(21))
        page.fill("#text", f"{SCENARIO}\n[shelters]\nplaces = [{places}]\n")
        page.keyboard.press("Escape")
        expect(page.locator("#text-problem")).to_contain_text("You have changed the text")
        page.app.edit({"name": "From another tab"})
        press(page, "Use this text")
        expect(page.locator("#text-problem")).to_contain_text("changed elsewhere")
        press(page, "Use this text")
        expect(page.locator("#text-dialog")).to_be_hidden()
        assert checked(page)["name"] == "Gridtown"

        # So many marks are drawn only when asked for, and then beside the shelters' ranks.
        expect(page.locator("#map .ef-warning")).to_have_count(0)
        page.locator("#ef-warnings li", has_text="default_capacity").get_by_text("Show").click()
        expect(page.locator("#map .ef-warning.is-beside")).to_have_count(21)
        type_in(page, "shelters.default_capacity", "10")
        expect(page.locator("#understood")).to_contain_text("room for 210")


def test_results_say_whether_they_are_of_the_scenario_as_it_stands(visit, tmp_path):
    with visit(small_town(tmp_path)) as page:
        checked(page)
        press(page, "Run")
        maps_of_runs(page, 1)
        press(page, "Scenario")
        type_in(page, "population.total", "400")
        press(page, "Run")
        maps_of_runs(page, 2)
        assert page.locator(".leaving strong").all_inner_texts() == ["900", "400"]
        expect(page.locator("#outdated")).to_be_hidden()
        page.select_option("#second-run", label="Run 1")
        expect(page.locator("#outdated")).to_be_visible()
        expect(page.locator("#outdated")).to_contain_text("Run 2 is")
        press(page, "Undo")
        expect(page.locator("#outdated")).to_be_hidden()

        # An error finds its field while the fields are out of sight.
        (tmp_path / "town.osm").unlink()
        expect(page.locator("#steps .problem")).to_contain_text("does not exist")
        expect(page.locator("#outdated")).to_be_visible()


def test_files_and_names_from_a_user_stay_text(visit, tmp_path):
    town = Town().road((0, 0), (400, 0), (2000, 0), name=MARKUP, highway="primary")
    town.road((400, 0), (400, 300), name="Side")
    (tmp_path / "roads.osm").write_text(town.xml())
    (tmp_path / "work").mkdir()
    area = {
        "type": "Polygon",
        "coordinates": [[*(ring := box(-9, -99, 500, 400)["polygon"]), ring[0]]],
    }
    hazard = {"type": "Feature", "geometry": area, "properties": {MARKUP: 90}}
    place = at(900, 10)

    with visit(tmp_path / "work/new.toml", "--offline") as page:
        expect(page.locator(".next-step")).to_contain_text("Find the town")
        with page.expect_file_chooser() as chooser:
            press(page, "Open a road file…")
        chooser.value.set_files(tmp_path / "roads.osm")
        expect(page.locator("#file-verdict")).to_contain_text("2.3 km of road")
        press(page, "Use this file")
        expect(page.locator("#map")).to_have_attribute("data-streets", "2")

        drop(page, "[data-holds=danger] h2", "area.geojson", json.dumps(area))
        press(page, "Use this file")
        expect(page.locator("#danger-source")).to_contain_text("area.geojson")
        type_in(page, "population.total", "many")
        expect(page.locator("#steps .problem")).to_contain_text("Type a whole number")
        type_in(page, "population.total", "0")
        expect(page.locator("#total")).to_have_attribute("aria-invalid", "true")
        expect(page.locator(".row:has(#total) + .problem")).to_contain_text("This is 0.")
        type_in(page, "population.total", "300")
        type_in(page, "name", MARKUP)

        lines = f"name,lat,lon,capacity\n{MARKUP},{place['lat']},{place['lon']},40"
        drop(page, "#map", "shelters.csv", lines)
        expect(page.locator("#first-rows")).to_contain_text(MARKUP[:30])
        press(page, "Use this file")
        expect(page.locator("#shelter-source")).to_contain_text("shelters.csv")
        drop(page, "#map", "flood.geojson", json.dumps(hazard))
        page.select_option("[data-option=from_column]", MARKUP)
        expect(page.locator("#use-file")).to_be_disabled()
        page.select_option("[data-option=from_unit]", "min")
        press(page, "Use this file")
        expect(page.locator("#closure-list")).to_contain_text("flood.geojson")
        press(page, "Reverse a road")
        click_at(page, 200, 0)
        expect(page.locator("#reversed-list")).to_contain_text(MARKUP)
        keys = checked(page)
        assert keys["closures"] == [
            {"file": "flood.geojson", "from_column": MARKUP, "from_unit": "min"}
        ]
        page.locator(".ef-shelter").hover()
        expect(page.locator(".leaflet-tooltip", has_text="room for")).to_contain_text(MARKUP)
        press(page, "Run")
        maps_of_runs(page, 1)
        assert page.locator("img[src=x]").count() == 0
        assert MARKUP in page.title()

        # The file has appeared meanwhile, and is overwritten only when that is asked for.
        (tmp_path / "work/new.toml").write_text("# Someone else's\n")
        press(page, "Save")
        page.locator("#question").get_by_role("button", name="Cancel").click()
        assert (tmp_path / "work/new.toml").read_text() == "# Someone else's\n"
        press(page, "Save")
        press(page, "Overwrite it")
        expect(page.locator("#saved a").first).to_have_text("Report")
        assert tomllib.loads((tmp_path / "work/new.toml").read_text("utf-8")) == keys

        page.app.process.terminate()
        expect(page.locator("#no-server")).to_be_visible()
