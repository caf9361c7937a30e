"""What zones, exits and streets are called in every output."""

import numpy as np

from ..places.locate import Places
from ..roads.streets import Street


def street_name(street: Street) -> str:
    kind = street.highway.replace("_link", " ramp").replace("_", " ")
    is_noun = kind.endswith(("ramp", "road", "street", "way", "track", "path", "steps"))
    return street.name or f"unnamed {kind}{'' if is_noun else ' road'}"


def exit_names(places: Places) -> list[str]:
    """Each has a number, and the name of the widest road that leads to it."""
    links = places.links
    entering = np.flatnonzero(np.isin(links.head, places.safety.exits))
    widest_last = entering[np.argsort(links.capacity_vph[1, entering], kind="stable")]
    street = {links.head[link]: links.street[link] for link in widest_last}
    return [
        f"Exit {number}" + (f", {street_name(street[node])}" if node in street else "")
        for number, node in enumerate(places.safety.exits, 1)
    ]


def destination_names(places: Places) -> list[str]:
    return [*exit_names(places), *(shelter.name for shelter in places.shelters)]


def zone_names(places: Places) -> list[str]:
    zones = enumerate(zip(places.zones.street, places.zones.is_shadow, strict=True), 1)
    return [
        f"Zone {number}{' (shadow)' * bool(shadow)}{', ' * bool(street)}{street}"
        for number, (street, shadow) in zones
    ]
