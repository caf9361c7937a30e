"""Waiting, resuming and giving up, against a server on loopback. No wait is really slept."""

import gzip
import hashlib
import json
import re
import socket

import geopandas
import pytest
import shapely

import evacflow
from evacflow import DownloadError, InputError
from evacflow.geodesy import Projection
from evacflow.osm import download
from evacflow.osm.download import Downloader
from evacflow.places.features import Features
from evacflow.places.locate import locate
from evacflow.run_log import Weight
from towns import one_road

SMALL = shapely.box(10, 50, 10.01, 50.01)
LARGE = shapely.box(9.6, 49.7, 10.4, 50.3)
"""57 by 67 km, so four parts."""
RAILS = {"railway": None}


@pytest.fixture(autouse=True)
def _known_utm_zone(monkeypatch):
    """osmnx has the zone looked up before each request, which takes most of a test's time."""
    monkeypatch.setattr(geopandas.GeoDataFrame, "estimate_utm_crs", lambda _: "EPSG:32632")


def ways(log, extent=SMALL, **options):
    reply = Downloader(log, **options).roads(extent, ["residential"])
    return len(reply.read({"highway": None}).ways)


def slot(seconds):
    return f"Slot available after: 2001-01-01T00:00:00Z, in {seconds} seconds.\n"


def places(log, offline=False, **more):
    return locate(evacflow.Scenario(**one_road()[1] | more), Downloader(log, offline))


@pytest.mark.parametrize(
    ("fault", "status", "wait_s"),
    [
        (429, "Connected as: 7\nRate limit: 2\n" + slot(240) + slot(200), 201),
        (429, "Announced endpoint: none\r\n0 slots available now.\r\n" + slot(2), 3),
        (429, slot(-3), 1),
        (429, "1 slots available now.\n" + slot(99), 5),
        (429, "Rate limit: 1\nCurrently running queries (pid):\n17\t536870912\t180\n", 5),
        (429, "<html>Not found</html>", 5),
        (504, slot(99), 5),
        ((200, "<p>Error: request_read_and_idx::rate_limited.</p>"), slot(40), 41),
        ((503, "", {"Retry-After": 130}), "", 131),
        ((429, "", {"Retry-After": 10}), slot(50), 51),
        ((503, "", {"Retry-After": "Mon, 01 Jan 2001 00:00:00 GMT"}), "", 1),
        ((503, "", {"Retry-After": "soon"}), "", 5),
    ],
)
def test_the_wait_is_the_one_that_the_server_names(server, log, fault, status, wait_s):
    server.faults = [fault]
    server.status = status
    assert ways(log) == 1
    assert server.waits_s == [wait_s]
    assert all(agent.startswith("evacflow/") for agent in server.status_agents)


@pytest.mark.parametrize(("seconds", "waits_s"), [(9, [10] * 7), (399, [400] * 2), (5000, [])])
def test_waiting_for_slots_ends(server, log, seconds, waits_s):
    server.data = 429
    server.status = slot(seconds)
    with pytest.raises(DownloadError, match=f"asks for a wait of {seconds:,} s"):
        ways(log)
    assert server.waits_s == waits_s


@pytest.mark.parametrize(
    ("code", "body", "words"),
    [
        (
            400,
            "<html><head><title>Response</title></head><body><p>Made available under ODbL.</p>"
            '<p><strong style="color:red">Error</strong>: line 1:\n unknown &quot;x&quot; </p>',
            'Error: line 1: unknown "x"',
        ),
        (403, "<h1>Blocked</h1><p>See the <a href='x'>policy</a>.", "Blocked See the policy."),
        (400, '{"error": {"code": 400, "message": "Nothing to search"}}', "Nothing to search"),
        (502, "Wartung bis März\x1b", "Wartung bis März"),
        (200, "Sign in to the hotel's network", "Sign in to the hotel's network"),
        (406, "x" * 5000, "x" * 400 + "…"),
    ],
    ids=range(6),
)
def test_the_servers_words_are_quoted(server, log, code, body, words):
    server.data = code, body
    with pytest.raises(DownloadError, match=re.escape(f'saying "{words}"')):
        ways(log)


def test_nominatims_words_are_quoted(server, log):
    server.places = 403, "Access blocked"
    with pytest.raises(DownloadError, match=r'Nominatim answered 403 .* "Access blocked"'):
        Downloader(log).place("town")


def test_a_split_download_goes_on_where_it_stopped(server, log, tmp_path):
    server.faults = [server.data, 429, {"elements": []}, 504, 504, 504, 504]
    with pytest.raises(DownloadError, match="2 of 4 parts are kept"):
        ways(log, LARGE)
    with pytest.raises(InputError, match="the cache lacks"):
        ways(log, LARGE, offline=True)
    assert (ways(log, LARGE), ways(log, LARGE, offline=True)) == (1, 1)
    queries = [query for query, _ in server.requests]
    parts = list(dict.fromkeys(queries))
    assert [parts.index(query) for query in queries] == [0, 1, 1, 2, 2, 2, 2, 2, 3]
    assert not list((tmp_path / "cache" / "parts").iterdir())

    outlines = [re.search("poly:'(.*?)'", query)[1].split() for query in parts]
    asked = [shapely.Polygon(zip(text[1::2], text[::2], strict=True)) for text in outlines]
    assert shapely.union_all(asked).covers(LARGE)


def test_refresh_uses_no_part_of_an_earlier_download(server, log):
    server.faults = [one_road()[0].road((0, 9), (9, 9)).overpass(), 403]
    with pytest.raises(DownloadError):
        ways(log, LARGE)
    assert ways(log, LARGE, refresh=True) == 1


def test_what_the_first_release_cached_is_read_offline(server, log, tmp_path):
    key = ["Overpass", '["highway"~"^(residential)$"]', shapely.to_wkt(LARGE, rounding_precision=6)]
    path = tmp_path / "cache" / "downloads" / hashlib.sha256(json.dumps(key).encode()).hexdigest()
    path.parent.mkdir(parents=True)
    data = gzip.compress(json.dumps([{"elements": []}, server.data]).encode())
    path.write_bytes(hashlib.sha256(data).digest() + data)
    assert ways(log, LARGE, offline=True) == 1


def test_a_layer_that_is_rightly_empty_is_kept(server, log):
    server.data = {"elements": []}
    for offline in False, True:
        assert not Downloader(log, offline).features("railways", SMALL, RAILS).ways
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("fault", "status", "waits_s"),
    [(504, "", [5]), (400, "", []), (429, slot(300), []), (429, slot(11), [12])],
)
def test_an_optional_layer_is_soon_given_up_with_one_warning(server, log, fault, status, waits_s):
    server.data = fault
    server.status = status
    features = Features(None, Downloader(log), Projection(10, 50))
    for side_m in 100, 200:
        area = shapely.box(0, 0, side_m, side_m)
        assert not len(features.within(area, "railways", RAILS, optional=True).shapes)
    assert server.waits_s == waits_s
    (warning,) = log.warnings
    assert re.search(f"railways could not be had.*answered {fault}", warning)


def test_an_optional_layer_does_not_wait_twice_for_a_silent_server(server, log, monkeypatch):
    monkeypatch.setattr(download, "_little_patience", lambda _: download.Patience(20, 0.05))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("EVACFLOW_OVERPASS_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(DownloadError, match="sent nothing for"):
            Downloader(log).features("railways", SMALL, RAILS, optional=True)
    assert not server.waits_s


@pytest.mark.parametrize("offline", [False, True])
def test_a_run_goes_on_without_buildings_and_water(server, log, offline):
    server.refused = {"building": 504, "coastline": 500}
    if offline:
        places(type(log)(quiet=True))
    places(log, offline)
    weights = {re.search(r"'s (\w+) |$", text)[1]: weight for text, weight, _ in log.caveats}
    assert (weights["buildings"], weights["water"]) == (Weight.RESULT, Weight.RESULT)
    assert ("People", "They are spread along the streets in the danger area.") in log.notes


def test_buildings_that_were_asked_for_are_waited_for(server, log):
    server.refused = {"building": 504}
    with pytest.raises(DownloadError):
        places(log, population={"total": 9, "spread_over": "buildings"})
    assert server.waits_s == [5, 20, 60]
