"""What SUMO can be told. Both sides of a comparison have to describe the same evacuation."""

from ...errors import counted, error_at
from ...places.places import Places
from ...results import OrdersResult, SumoSimulation
from ...roads.classes import DEFAULTS
from ...scenario import Scenario
from ...scenario.levers import Conditions
from ...scenario.sections import RoadClass
from .programs import sumo_home
from .town import Town

_AS_MAPPED = "It takes the roads as they are mapped"


def check_scenario(scenario: Scenario) -> None:
    """Refuse whatever changes the evacuation, and would be known to our side alone."""
    sumo_home()
    roads = scenario.roads
    junctions = scenario.junctions
    other_classes = [
        (f"roads.{name}.usable", True, "It chooses the classes of road itself")
        for name, defaults in DEFAULTS.items()
        if getattr(roads, name).usable not in (None, defaults.usable)
    ]
    for key, applies, reason in (
        ("mode", scenario.mode == "walk", "It is given only cars"),
        ("method", scenario.method == "paper", "Only the exact method gives orders"),
        ("population.unlimited", scenario.population.unlimited, "It needs a number of people"),
        ("closures", scenario.closures, _AS_MAPPED),
        ("contraflow", scenario.has_contraflow, _AS_MAPPED),
        (
            "conditions",
            dict(scenario.conditions) != dict(Conditions()),
            "Its drivers know no weather",
        ),
        ("roads.override", roads.override, _AS_MAPPED),
        ("roads.reserved_lanes", roads.reserved_lanes, _AS_MAPPED),
        *other_classes,
        ("junctions.control", junctions.control == "police", "It has no officers"),
        ("junctions.green_share", junctions.green_share, "It times its signals itself"),
        ("junctions.override", junctions.override, _AS_MAPPED),
    ):
        if applies:
            raise error_at(
                key,
                f"cannot be simulated in SUMO. {reason}, and would drive another "
                "evacuation than the plan's. Remove the key.",
            )


def not_told(scenario: Scenario, places: Places, town: Town) -> list[str]:
    """Sentences on what SUMO takes otherwise than the plan, in this scenario."""
    classes = [
        name for name in DEFAULTS if dict(getattr(scenario.roads, name)) != dict(RoadClass())
    ]
    has_refuges = len(places.safety.pocket_room) or any(each.capacity for each in places.shelters)
    lost_exits = sum(not town.ends[node] for node in places.safety.exits.tolist())
    notes = (
        (classes, f"SUMO is not told the scenario's values for {', '.join(classes)} roads."),
        (
            scenario.junctions.control == "none",
            "In the plan junctions hold nobody up. SUMO has its own signals and priorities.",
        ),
        (not scenario.junctions.turn_bans, "The plan ignores turn restrictions. SUMO obeys them."),
        (
            has_refuges,
            "SUMO has no shelter or dead end that fills up. With no plan, their room goes "
            "beforehand to the first cars that have no nearer exit, and those keep to that goal.",
        ),
        (lost_exits, f"SUMO has no road at {counted(lost_exits, 'exit')}, which no car can use."),
    )
    return [text for applies, text in notes if applies]


def on_posts(orders: OrdersResult, simulation: SumoSimulation) -> list[str]:
    """The same for the officers, on whom the orders' times count."""
    lost = len(orders.posts) - simulation.posts
    notes = (
        (
            simulation.posts,
            "SUMO has no officers. Under orders it has a signal at "
            f"{counted(simulation.posts, 'post')}, which stays green while cars keep coming.",
        ),
        (lost, f"SUMO has no junction at {counted(lost, 'post')}, and so no signal there."),
    )
    return [text for applies, text in notes if applies]
