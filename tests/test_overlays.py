"""The map's layers that a tick box turns on and off."""

import numpy as np
import pytest
import shapely

import test_pages
from evacflow.output.map_data import plan_data
from evacflow.output.map_page import folium_map
from evacflow.output.overlays import Area, Line, Overlay, Point, Style, overlays_data
from test_pages import NAMES
from towns import one_road

visit = test_pages.visit
EARLY = Style("early", "#aa0000")
LATE = Style("late", "#0000aa")


@pytest.fixture(scope="module")
def page_of_layers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overlays")
    town, keys = one_road()
    result = town.run(folder, **keys)._result
    places = result.places
    start = places.links.points[places.origins.node[0]]
    stops = [
        Point(np.add(start, (300, 0)), Style(NAMES[3], "#6a3d9a", "S"), NAMES[3], NAMES),
        Point(np.add(start, (400, 0)), Style("depot", "#000"), "Depot"),
        Line(np.arange(len(places.links.tail)), Style("trip", "#6a3d9a"), "Depot"),
    ]
    shaded = [
        Area(shapely.Point(np.add(start, (x, 200))).buffer(50), style, f"At {x}", ["A row"])
        for x, style in [(0, LATE), (200, EARLY)]
    ]
    overlays = [
        Overlay(NAMES[3], stops),
        Overlay("Nothing", []),
        Overlay("Times", shaded, is_on=False, legend=[EARLY, LATE], hides_zones=True),
    ]
    data = plan_data(result) | {"overlays": overlays_data(places, overlays)}
    folium_map(data, "Layers").save(folder / "map.html")
    return folder / "map.html"


def test_a_tick_box_shows_a_layer_and_its_legend(visit, page_of_layers):
    with visit(page_of_layers) as page:
        assert page.locator("#ef-layers label").all_text_contents() == [f" {NAMES[3]}", " Times"]
        assert page.locator(".ef-overlay").count() == 3
        assert page.is_visible("#ef-zone-key")
        page.check("#ef-layers >> text=Times")
        assert page.locator(".ef-overlay").count() == 5
        assert page.locator("#ef-layers li").all_inner_texts()[-2:] == ["early", "late"]
        assert page.is_hidden("#ef-zone-key")
        page.locator("#ef-layers input").first.uncheck()
        assert page.locator(".ef-overlay").count() == 2
        assert page.locator("#ef-layers li:visible").count() == 2


def test_a_click_tells_of_an_item_in_plain_text(visit, page_of_layers):
    with visit(page_of_layers) as page:
        page.click(".leaflet-marker-pane .ef-symbol")
        assert page.text_content("#ef-details h2") == NAMES[3]
        assert page.locator("#ef-details p").all_text_contents() == NAMES
        assert page.locator("img").count() == 0
        page.locator("#ef-layers input").first.uncheck()
        assert page.is_hidden("#ef-details")


def test_the_list_of_places_leads_to_an_item_and_its_namesakes(visit, page_of_layers):
    with visit(page_of_layers) as page:
        line = page.locator(".leaflet-lines-pane path")
        assert line.get_attribute("stroke-width") == "3"
        page.select_option("#ef-find", label="Depot")
        assert line.get_attribute("stroke-width") == "7"
        page.select_option("#ef-find", label="At 200")
        assert page.is_checked("#ef-layers >> text=Times")
        assert page.inner_text("#ef-details p") == "A row"
        assert line.get_attribute("stroke-width") == "3"
