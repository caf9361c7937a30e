"""What a user adds to `plan.map()` works as on any folium map, and offline."""

import folium
import pytest

from test_pages import visit  # noqa: F401
from towns import lonlat, one_road

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def spot(x, y):
    return lonlat(x, y)[::-1]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    town, keys = one_road()
    return town.run(tmp_path_factory.mktemp("folium"), **keys)


@pytest.fixture
def show(visit, tmp_path):  # noqa: F811
    def open_map(drawn):
        drawn.save(tmp_path / "map.html")
        return visit(tmp_path / "map.html")

    return open_map


def test_markers_popups_icons_and_layers(plan, show):
    drawn = plan.map()
    icons = {
        "Plain": None,
        "Glyph": folium.Icon(color="red", icon="home", angle=45),
        "Awesome": folium.Icon(color="green", icon="truck-medical", prefix="fa"),
    }
    for number, (name, icon) in enumerate(icons.items()):
        marker = folium.Marker(spot(300 + 200 * number, 100), f"{name} post", icon=icon, title=name)
        marker.add_to(drawn)
    fields = folium.GeoJsonPopup(["name"])
    style = {"radius": 20, "className": "mine", "fill": True}
    layer = folium.GeoJson(
        plan.exits, name="My exits", popup=fields, marker=folium.CircleMarker(**style)
    )
    layer.add_to(drawn)
    folium.Circle(spot(500, -100), 50, fill=True, color="#123456", tooltip="Pump").add_to(drawn)
    folium.LayerControl().add_to(drawn)
    drawn.keep_in_front(layer)

    with show(drawn) as page:
        for name in icons:
            page.click(f"[title={name}]")
            page.wait_for_selector(f".leaflet-popup:has-text('{name} post')")
        assert page.eval_on_selector("[title=Plain]", "image => image.naturalWidth") > 0
        fonts = page.evaluate("document.fonts.ready.then(all => [...all].map(f => f.status))")
        assert fonts == ["loaded", "loaded"]
        page.hover("path[stroke='#123456']")
        page.wait_for_selector(".leaflet-tooltip:has-text('Pump')")
        page.hover(".leaflet-control-layers")
        assert page.locator(".leaflet-overlay-pane path").count() == 2
        page.get_by_label("My exits").uncheck()
        assert page.locator(".leaflet-overlay-pane path").count() == 1


def test_fit_bounds_decides_the_view(plan, show):
    drawn = plan.map()
    corners = [spot(5000, 3000), spot(5400, 3400)]
    drawn.fit_bounds(corners)
    with show(drawn) as page:
        name = drawn.get_name()
        assert page.evaluate(f"{name}.getBounds().contains({corners})")
        south, north = page.evaluate(f"(b => [b.getSouth(), b.getNorth()])({name}.getBounds())")
    assert (north - south) * 111_229 < 400 * 2**0.25  # The zoom goes in quarters.


def test_fit_bounds_takes_a_single_point(plan, show):
    drawn = plan.map()
    drawn.fit_bounds([spot(700, 0)])
    with show(drawn) as page:
        centre = page.evaluate(f"{drawn.get_name()}.getCenter()")
    assert [centre["lat"], centre["lng"]] == pytest.approx(spot(700, 0), abs=1e-5)


def test_a_page_holds_only_the_libraries_that_it_uses(plan, tmp_path):
    plan.save(tmp_path)
    for name in "report.html", "map.html":
        assert "jQuery" not in (tmp_path / name).read_text("utf-8")
    drawn = plan.map()
    drawn.get_root().render()  # As when a notebook shows it before anything is added.
    folium.Marker(spot(0, 0), icon=folium.Icon()).add_to(drawn)
    page = drawn.get_root().render()
    assert "Glyphicons Halflings" in page
    assert "Font Awesome 6" not in page
