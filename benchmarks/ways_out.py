"""Finding the ways out, against reading the roads and placing the people."""

from evacflow.analysis.ways_out import find_ways_out
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.run_log import RunLog

from .measuring import scenario_of, timed

TOWNS = ("kampen", "heidelberg", "studies/roxborough", "studies/berkeley", "malta")


def rows():
    yield "town", "links", "people", "on one road", "owing to one-way streets", "s", "of placing"
    for name in TOWNS:
        scenario = scenario_of(name)
        log = RunLog(quiet=True)
        places, placing_s = timed(locate, scenario, Downloader(log, offline=True))
        ways, seconds = timed(find_ways_out, scenario, places, log, repeat=3)
        counts = (
            len(places.links.tail),
            places.origins.people.sum(),
            ways.people,
            ways.one_way_people,
        )
        yield name, *(f"{n:,}" for n in counts), f"{seconds:.2f}", f"{seconds / placing_s:.0%}"
