"""The columns of a town's road layer as OpenStreetMap tags, so that one reader serves both."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas

from ..errors import SettingError, counted, listing, suggestion
from ..geodesy import Bools, Floats
from ..run_log import RunLog
from ..scenario.sections import NetworkSettings
from ..tables.columns import find_column, matching
from ..tables.numbers import text_of
from .classes import DEFAULTS
from .layer_directions import read_directions

_USUAL_HEADINGS = {
    "name_column": (
        "fullname streetname roadname strname stname straßenname straatnaam",
        "name street straße nom nombre nome naam 路線名",
    ),
    "class_column": (
        "highway fclass",
        "roadclass rdclass funcclass functionalclass straßenklasse",
        "class klasse classe clase",
    ),
    "direction_column": (
        "oneway onewaydir trafdir dirtravel einbahn einbahnstraße fahrtrichtung rijrichting "
        "sensunique 一方通行",
        "direction dir richtung sens sentido twoway",
    ),
    "lanes_column": (
        "lanes numlanes nlanes nolanes lanecount totallanes thrulanes fahrstreifen fahrspuren "
        "spuren rijstroken voies nbvoies carriles faixas corsie 車線数",
    ),
    "speed_column": (
        "maxspeed speedlimit speedlim spdlimit spdlim postedspeed speedmph speedkph speedkmh",
        "speed mph kph kmh tempo geschwindigkeit snelheid vitesse velocidad velocidade 制限速度",
    ),
}
_NUMBERS = "ref route routenumber routenum rtenum roadnumber roadno roadnum wegnummer straßennummer"
_ACCESS = "access"
_LEFT_OUT = "none"
_NOT_FOR_CARS = ("footway", "path", "pedestrian", "cycleway", "bridleway", "steps")
_CLASS_WORDS = {
    "motorway": "freeway interstate autobahn autoroute autopista",
    "motorway_link": "ramp",
    "trunk": "expressway",
    "primary": "principal_arterial major_arterial",
    "secondary": "arterial minor_arterial",
    "tertiary": "collector major_collector minor_collector",
    "residential": "local",
    "service": "alley driveway",
    "path": "trail walkway",
    _LEFT_OUT: "proposed planned construction abandoned platform busway raceway corridor "
    "rest_area services elevator",
}
_CLASSES = {name: name for name in (*DEFAULTS, *_NOT_FOR_CARS)} | {
    word: name for name, words in _CLASS_WORDS.items() for word in words.split()
}
_ONEWAY_TAG = {"forward": "yes", "backward": "-1", "both": "no"}
_SPEED = re.compile(r"([0-9]{1,3}(?:[.,][0-9]+)?) *(mph|km/?h|kph)?")
_IS_NOT = ("", "0", "f", "false", "n", "no", "nein", "non", "nee")


class _Column(NamedTuple):
    heading: str
    texts: list[str]


def tags_of_rows(
    cells: pandas.DataFrame, length_m: Floats, network: NetworkSettings, mode: str, log: RunLog
) -> list[dict[str, str]]:
    """A row that is no road gets the class "none". The log says what was taken for what."""
    layer = _Layer(cells, length_m, network, log)
    layer.read_names()
    layer.read_numbers_and_access()
    layer.read_classes()
    layer.read_bridges_and_tunnels()
    if mode == "drive":
        layer.read_directions()
        layer.read_lanes()
        layer.read_speeds()
    layer.report()
    return layer.tags


class _Layer:
    """Each `read_` method adds to the `tags` of every row."""

    def __init__(
        self, cells: pandas.DataFrame, length_m: Floats, network: NetworkSettings, log: RunLog
    ) -> None:
        self._texts = {heading: list(map(text_of, column)) for heading, column in cells.items()}
        self._rows = cells.index
        self._length_m = length_m
        self._network = network
        self._log = log
        self._used: set[str] = set()
        self._lacking: list[str] = []
        self._is_from_osm = any(text in DEFAULTS for text in self._texts.get("highway", ()))
        self.tags: list[dict[str, str]] = [{} for _ in length_m]
        if self._is_from_osm:  # Then its other columns are tags too, such as access.
            for heading, texts in self._texts.items():
                self._set(heading, texts)

    def read_names(self) -> None:
        if column := self._column("name_column", self._network.name_column):
            self._set("name", column.texts)
            self._log.note("Roads", f"Names are in the column {column.heading!r}.")

    def read_numbers_and_access(self) -> None:
        """Their values are read as those of OpenStreetMap's tags."""
        for key, meaning, headings in ("ref", "numbers", _NUMBERS), ("access", "access", _ACCESS):
            for heading in matching(self._texts, None, (headings,))[:1]:
                texts = self._texts[heading]
                self._set(key, texts if key == "ref" else [text.casefold() for text in texts])
                self._used.add(heading)
                self._log.note("Roads", f"The column {heading!r} gives the roads' {meaning}.")

    def read_classes(self) -> None:
        column = self._column("class_column", self._network.class_column)
        if not column:
            self._set("highway", ["road"] * len(self.tags))
            return
        allowed = [*DEFAULTS, *_NOT_FOR_CARS, _LEFT_OUT]
        for value, name in self._network.classes.items():
            if name not in allowed:
                raise SettingError(
                    f"classes.{value}: is {name!r}. {suggestion(name, allowed)}", setting="classes"
                )
        known = _CLASSES | {_word(value): name for value, name in self._network.classes.items()}
        meaning = {value: known.get(_word(value), "road") for value in sorted(set(column.texts))}
        self._set("highway", [meaning[text] for text in column.texts])
        self._note_meaning("Classes", column, meaning)
        is_unknown = np.array([_word(text) not in known for text in column.texts])
        if unknown := sorted(set(np.array(column.texts)[is_unknown].tolist()) - {""}):
            self._log.warn(
                f"{self._km(is_unknown)} of road have {listing(unknown, 12)} in the column "
                f"{column.heading!r}, and were taken as minor roads. Set network.classes, as in "
                f'{{ "{unknown[0]}" = "primary" }}, with "none" for what is no road.'
            )

    def read_bridges_and_tunnels(self) -> None:
        for key in "bridge", "tunnel":
            for heading in matching(self._texts, key, ()):
                is_one = [text.casefold() not in _IS_NOT for text in self._texts[heading]]
                self._set(key, ["yes" if flag else "no" for flag in is_one])
                self._used.add(heading)
                self._log.note(
                    "Roads", f"The column {heading!r} marks {counted(sum(is_one), key)}."
                )

    def read_directions(self) -> None:
        given = self._network.directions
        if isinstance(given, str):
            self._set("oneway", [_ONEWAY_TAG[given]] * len(self.tags))
            self._log.note("Roads", f"The direction of every line is {given!r}.")
            return
        column = self._column("direction_column", self._network.direction_column)
        if not column or not any(column.texts):
            self._take_all_as_two_way()
            return
        meaning = read_directions(column.heading, set(column.texts), given)
        self._note_meaning("Directions", column, meaning)
        for tags, text in zip(self.tags, column.texts, strict=True):
            if meaning[text] == _LEFT_OUT:
                tags["highway"] = _LEFT_OUT
            elif text or not self._is_from_osm:  # A blank tag leaves a roundabout one-way.
                tags["oneway"] = _ONEWAY_TAG[meaning[text]]

    def read_lanes(self) -> None:
        given = self._network.lanes_column
        if isinstance(given, tuple):
            self._read_lanes_each_way(*given)
        elif column := self._column("lanes_column", given):
            lanes = [_plain_number(text) for text in column.texts]
            self._set("lanes", ["" if text == "0" else text for text in lanes])
            self._log.note(
                "Roads",
                f"Lanes are in the column {column.heading!r}, for both directions together. If it "
                "counts them each way, name it twice in network.lanes_column.",
            )

    def read_speeds(self) -> None:
        column = self._column("speed_column", self._network.speed_column)
        if not column:
            return
        unit = self._network.speed_unit or _unit_in(column.heading)
        texts = [_plain_number(text) for text in column.texts]
        found = [_SPEED.fullmatch(text) for text in texts]
        speeds = [
            f"{speed[1].replace(',', '.')} {speed[2] or unit or 'kph'}" if speed else ""
            for speed in found
        ]
        self._set("maxspeed", speeds)
        self._log.note(
            "Roads",
            f"Speeds are in the column {column.heading!r}, in {unit or 'kph'} unless a cell says "
            f"otherwise; {speeds.count(''):,} of {len(speeds):,} cells hold none.",
        )
        is_odd = np.array([bool(text) and not _SPEED.fullmatch(text) for text in texts])
        if is_odd.any() and not self._is_from_osm:
            odd = sorted(set(np.array(column.texts)[is_odd].tolist()))
            self._log.warn(
                f"{self._km(is_odd)} of road have {listing(odd)} in the column {column.heading!r}, "
                "which is no speed, and take their class's. Correct it, or network.speed_column."
            )
        is_bare = np.array([bool(speed and not speed[2]) for speed in found])
        if not unit and is_bare.any():
            self._log.warn(
                f"The speeds of {self._km(is_bare)} of road, in the column {column.heading!r}, "
                'have no unit and were taken as km/h. Set network.speed_unit to "kph" or "mph".'
            )

    def report(self) -> None:
        """A layer's unused columns may hold what the defaults stand in for."""
        unused = [heading for heading in self._texts if heading not in self._used]
        others = f" The unused columns are {listing(unused, 25)}." if unused else ""
        lacking = [key for key in self._lacking if key not in ("name_column", "direction_column")]
        if lacking:
            keys = ", ".join(f"network.{key}" for key in lacking)
            text = f"No column was found for {keys}, so defaults hold on every road.{others}"
            if unused:
                self._log.warn(text)
            else:
                self._log.note("Roads", text)
        elif unused and not self._is_from_osm:
            self._log.note("Roads", others.strip())

    def _read_lanes_each_way(self, along: str, against: str) -> None:
        """A direction with no lane is shut, unless neither has one, which means not known."""
        columns = [self._column("lanes_column", heading) for heading in (along, against)]
        forward, backward = (map(_plain_number, column.texts) for column in columns if column)
        for row, tags, *lanes in zip(self._rows, self.tags, forward, backward, strict=True):
            if set(lanes) <= {"", "0"}:
                continue
            for side, text in zip(("forward", "backward"), lanes, strict=True):
                if text not in ("", "0"):
                    tags[f"lanes:{side}"] = text
            if "0" in lanes:
                oneway = _ONEWAY_TAG["backward" if lanes[0] == "0" else "forward"]
                if tags.get("oneway", "no") not in ("no", oneway):
                    raise SettingError(
                        f"row {row}: is one-way in the direction that has 0 lanes. Check the "
                        "order of network.lanes_column, and network.directions.",
                        setting="lanes_column",
                    )
                tags["oneway"] = oneway
        self._log.note("Roads", f"Lanes are in {along!r} as drawn, and in {against!r} against it.")

    def _take_all_as_two_way(self) -> None:
        self._set("oneway", ["no"] * len(self.tags))
        lanes = self._network.lanes_column
        if not isinstance(lanes, tuple) or lanes[0] == lanes[1]:
            total_km = self._length_m.sum() / 1000
            self._log.warn(
                f"No column says which roads are one-way, so all {total_km:,.1f} "
                "km were taken as two-way. Set network.direction_column, or set "
                'network.directions to "both" or "forward".'
            )

    def _column(self, key: str, given: str | None) -> _Column | None:
        heading = find_column(self._texts, f"network.{key}", given, _USUAL_HEADINGS[key])
        if heading is None:
            self._lacking.append(key)
            return None
        self._used.add(heading)
        return _Column(heading, self._texts[heading])

    def _set(self, key: str, texts: list[str]) -> None:
        for tags, text in zip(self.tags, texts, strict=True):
            if text:
                tags[key] = text

    def _note_meaning(self, topic: str, column: _Column, meaning: dict[str, str]) -> None:
        counts = Counter(column.texts).most_common(25)
        taken = ", ".join(f"{value!r} as {meaning[value]} ({count:,})" for value, count in counts)
        self._log.note("Roads", f"{topic} are in the column {column.heading!r}: {taken}.")

    def _km(self, rows: Bools) -> str:
        return f"{self._length_m[rows].sum() / 1000:,.1f} km"


def _word(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().casefold())


def _plain_number(text: str) -> str:
    """Such as "2" for "2,0", "2e0" and "２". A negative number stands for a blank."""
    text = unicodedata.normalize("NFKC", text).casefold()
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return text
    return f"{number:g}" if number >= 0 else ""


def _unit_in(heading: str) -> str | None:
    """OpenStreetMap's own heading stands for km/h."""
    if "mph" in heading.casefold():
        return "mph"
    return "kph" if heading == "maxspeed" or re.search("(?i)km.?h|kph", heading) else None
