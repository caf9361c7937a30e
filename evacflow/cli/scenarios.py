"""The commands that start from a scenario file."""

from pathlib import Path

from evacflow_solver.cases import LIKELY

from ..analysis.ways_out import find_ways_out
from ..durations import spell_duration
from ..errors import InputError, about
from ..osm.download import Downloader
from ..output.map_data import check_data
from ..output.map_page import folium_map
from ..output.saving import OPTIONAL_FILES, RUN_FILES, check_folder, replacing, write_text
from ..output.ways_out import CHECK_FILES, write_single_access
from ..pipeline import plan_evacuation
from ..places.geography import read_geography
from ..places.locate import locate
from ..places.shelter import Shelter
from ..plan import Plan
from ..results.ways_out import WaysOut
from ..roads.export import check_format, check_no_other_layers, links_to_export, write_links
from ..roads.load import Roads, load_roads
from ..scenario import Scenario
from ..scenario.file import parse_override, with_overrides
from ..scenario.model import RoadKeys, validated
from ..scenario.paths import input_files
from .jobs import Job
from .printed import print_summary
from .terminal import plain, print_table

_MOST_PRINTED = 5


def run(job: Job, out: Path | None) -> int:
    """Returns the exit code, which is 1 for a plan that fails its audit."""
    scenario = job.scenario()
    folder = job.folder(out, _files_of_a_run(scenario), input_files(scenario))
    with about(job.path):
        result = plan_evacuation(scenario, job.downloader())
    plan = Plan(result)
    plan.save(folder)
    print_summary(plan.summary(), scenario.start_time)
    for text in result.closed_roads:
        print(plain(text))
    if result.at_once_note:
        print(f"\n{result.at_once_note}")
    print(f"\nOpen {folder / 'report.html'}")
    return 1 if result.audit_fault else 0


def _files_of_a_run(scenario: Scenario) -> tuple[str, ...]:
    can_have_orders = scenario.method == "exact" and not scenario.population.unlimited
    return RUN_FILES + OPTIONAL_FILES if can_have_orders and scenario.orders.enabled else RUN_FILES


def check(job: Job, out: Path | None) -> None:
    scenario = job.scenario()
    folder = job.folder(out, ["check.html", *CHECK_FILES], input_files(scenario))
    downloader = job.downloader()
    with about(job.path):
        places = locate(scenario, downloader)
    ways_out = find_ways_out(scenario, places, downloader.log)
    is_counted = not scenario.population.unlimited
    data = check_data(places, ways_out, downloader.log.caveats, counted=is_counted)
    page = folium_map(data, scenario.name)
    with replacing(folder, downloader.log.say) as draft:
        write_text(draft / "check.html", page.get_root().render())
        write_single_access(places, ways_out, draft)

    notes = downloader.log.notes
    for topic in dict.fromkeys(topic for topic, _ in notes):
        print(topic, *(f"  {plain(text)}" for of, text in notes if of == topic), sep="\n")
    if places.shelters:
        rows = [_shelter_row(rank, shelter) for rank, shelter in enumerate(places.shelters, 1)]
        print()
        print_table([["Shelter", "room", "to its road", "from the danger area"], *rows])
    _print_ways_out(ways_out, folder)
    print(f"\nOpen {folder / 'check.html'}")


def _print_ways_out(ways_out: WaysOut, folder: Path) -> None:
    print(f"\n{ways_out.sentence}")
    for title, letter, listed in (
        ("The only road out", "W", ways_out.single_access),
        ("The only junction out", "J", ways_out.single_junction),
    ):
        if listed:
            print(f"{title}, for the largest neighbourhoods:")
        for rank, each in enumerate(listed[:_MOST_PRINTED], 1):
            people = "" if each.people is None else f": {each.people:,} people"
            remarks = f" ({'; '.join(each.remarks)})" if each.remarks else ""
            print(plain(f"  {letter}{rank}. {each.name}{people}{remarks}"))
    if ways_out.single_access:
        print(f"Every road is in {folder / CHECK_FILES[0]}, and in {CHECK_FILES[1]} beside it.")


def _shelter_row(rank: int, shelter: Shelter) -> list[str]:
    room = shelter.capacity[LIKELY] if shelter.capacity else 0
    return [
        f"{rank}. {shelter.name}",
        f"{room:,}",
        "" if shelter.remark else f"{shelter.snap_m:,.0f} m",
        shelter.remark or spell_duration(round(shelter.travel_time_s)),
    ]


def export_roads(job: Job, out: Path) -> None:
    check_format(out)
    if out.resolve() == job.path.resolve():
        raise InputError(f"{out}: is also the input. Choose another name for --out.")
    keys = _road_keys(job)
    check_no_other_layers(out)
    check_folder(out.parent, [out.name], input_files(keys))
    downloader = job.downloader()
    with downloader.log.stage("roads", "Reading the roads"):
        roads = _read_roads(job, keys, downloader)
        links = links_to_export(roads.segments)
    with replacing(out.parent, downloader.log.say) as draft:
        write_links(links, roads.segments, keys.mode, draft / out.name)
    print(f"Wrote {len(links.tail):,} directed links to {out}")


def _road_keys(job: Job) -> RoadKeys:
    """A whole scenario, or the keys that a road file stands for."""
    if job.path.suffix.lower() == ".toml":
        return job.scenario()
    overrides = dict(map(parse_override, job.overrides))
    return validated(RoadKeys, with_overrides({"network": {"file": job.path}}, overrides))


def _read_roads(job: Job, keys: RoadKeys, downloader: Downloader) -> Roads:
    if isinstance(keys, Scenario):
        with about(job.path):
            return read_geography(keys, downloader).source
    return load_roads(keys, None, downloader)
