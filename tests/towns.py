"""Tiny towns, drawn in metres east and north of 50° N, 10° E, and written as OpenStreetMap XML."""

from xml.sax.saxutils import quoteattr

import numpy as np
import pyproj

import evacflow
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.roads.export import link_layer
from evacflow.roads.links import merge_into_links
from evacflow.roads.load import load_roads
from evacflow.run_log import RunLog
from evacflow.scenario.model import RoadKeys

_FLAT = pyproj.Proj(proj="aeqd", lat_0=50, lon_0=10, ellps="WGS84")


def lonlat(x, y):
    return [round(degrees, 7) for degrees in _FLAT(x, y, inverse=True)]


def metres(lon, lat):
    return tuple(round(length) for length in _FLAT(lon, lat))


def at(x, y, **more):
    lon, lat = lonlat(x, y)
    return {"lat": lat, "lon": lon, **more}


def box(west, south, east, north):
    corners = (west, south), (east, south), (east, north), (west, north)
    return {"polygon": [lonlat(*corner) for corner in corners]}


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in tags.items())


class Town:
    def __init__(self):
        self.nodes, self.node_tags, self.ways = {}, {}, []

    def node(self, point, **tags):
        """A third coordinate makes another node in the same spot."""
        number = self.nodes.setdefault(point, len(self.nodes) + 1)
        self.node_tags[number] = self.node_tags.get(number, {}) | tags
        return number

    def way(self, *points, **tags):
        """`lanes__forward` stands for `lanes:forward`. A number is a node that the data lacks."""
        nodes = [point if isinstance(point, int) else self.node(point) for point in points]
        self.ways.append((nodes, {k.replace("__", ":"): str(v) for k, v in tags.items()}))
        return self

    def road(self, *points, highway="residential", **tags):
        return self.way(*points, highway=highway, **tags)

    def building(self, x, y, side=10, **tags):
        ring = (x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)
        return self.way(*ring, **{"building": "yes", **tags})

    def xml(self, *, sign=1, ways_first=False):
        nodes = [
            f'<node id="{sign * n}" lat="{lat}" lon="{lon}">{_tags(self.node_tags[n])}</node>'
            for point, n in self.nodes.items()
            for lon, lat in [lonlat(*point[:2])]
        ]
        ways = [
            f'<way id="{sign * n}">'
            + "".join(f'<nd ref="{sign * r}"/>' for r in refs)
            + f"{_tags(tags)}</way>"
            for n, (refs, tags) in enumerate(self.ways, 1)
        ]
        body = "\n".join(ways + nodes if ways_first else nodes + ways)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'

    def overpass(self):
        nodes = [
            {"type": "node", "id": n, **at(*p[:2]), "tags": self.node_tags[n]}
            for p, n in self.nodes.items()
        ]
        ways = [
            {"type": "way", "id": n, "nodes": w[0], "tags": w[1]}
            for n, w in enumerate(self.ways, 1)
        ]
        return {"version": 0.6, "elements": nodes + ways}

    def save(self, folder):
        path = folder / "town.osm"
        path.write_text(self.xml(), "utf-8")
        return path

    def scenario(self, folder, **keys):
        defaults = {"step": "10s", "report": {"lane_trials": 0}}
        network = {"file": self.save(folder), **keys.pop("network", {})}
        return evacflow.Scenario(network=network, **defaults | keys)

    def run(self, folder, **keys):
        return evacflow.run(self.scenario(folder, **keys))

    def places(self, folder, log, **keys):
        return locate(self.scenario(folder, **keys), Downloader(log, offline=True))


def links_of(source, log=None, *, bbox=None, mode="drive", **settings):
    """The directed links of a road file or a graph, indexed by their ends in metres."""
    downloader = Downloader(log or RunLog(quiet=True), offline=True)
    roads = load_roads(
        RoadKeys(mode=mode, network={"file": source, "bbox": bbox}, roads=settings),
        None,
        downloader,
    )
    links = merge_into_links(roads.segments, np.empty(0, int))
    layer = link_layer(links, links.line)
    layer.index = [
        f"{metres(*line.coords[0])}>{metres(*line.coords[-1])}".replace(" ", "")
        for line in links.line
    ]
    return layer.sort_index()


def one_road(**tags):
    """People live on the first 100 m, and are safe 1,003 m east of its start.

    The road takes 420, 600 or 1,000 cars an hour, at 10 m/s.
    """
    town = Town().road((0, 0), (1500, 0), **{"maxspeed": 36, "name": "Long Road", **tags})
    keys = {
        "danger": box(-10, -50, 100, 50),
        "safe": box(1003, -500, 2000, 500),
        "population": {"total": 600},
    }
    return town, keys


def random_town(rng):
    town = Town()
    for line in range(0, 801, 200):
        for points in (
            [(x, line) for x in range(0, 1201, 200)],
            [(line, y) for y in range(0, 801, 200)],
        ):
            tags = {"oneway": rng.choice(["no", "no", "yes"]), "lanes": rng.choice([1, 2, 4])}
            town.road(*points, name=f"Street {len(town.ways)}", **tags)
    shelters = {"places": [at(rng.randrange(500, 800), 400, capacity=[20, 50, 90])]}
    keys = {
        "danger": box(-9, -9, 410, 810),
        "safe": box(1090, -99, 1300, 900),
        "shelters": shelters,
    }
    return town, keys | {"population": {"total": rng.randrange(500, 2500)}, "step": "20s"}


def write_scenario(folder, town, keys):
    """As s.toml, with the areas of `keys` and 600 people."""
    folder.mkdir(exist_ok=True)
    lines = ['step = "10s"', f'network.file = "{town.save(folder).name}"', "population.total = 600"]
    lines += [f"{name}.polygon = {keys[name]['polygon']}" for name in ("danger", "safe")]
    (folder / "s.toml").write_text("\n".join(lines))
