"""Which way each line of a town's road layer may be driven."""

import re
from collections.abc import Mapping

from ..errors import SettingError, listing

_WORDS = {
    "forward": "ft fromto forward with along 1 yes y true oneway ja j oui sí si sim tak да",
    "backward": "tf tofrom backward reverse against -1",
    "both": "b both bothways twoway 2way bidirectional beide 0 no n false nein nee non não nie нет",
    "none": "closed",
}
_MEANING = {word: way for way, words in _WORDS.items() for word in words.split()} | {"": "both"}
_SIDES = {"ft", "tf", "f", "t", "b"}
_ANSWERS = re.compile(
    "0|1|yes|no|y|n|true|false|j|ja|nein|nee|oui|non|sí|si|sim|não|tak|nie|да|нет"
)
_ASKS_IF_TWO_WAY = re.compile("two|2way|bidi|both|doub|dobl|dupl|beid|zwei|twee|gegenverk")


def read_directions(column: str, values: set[str], given: Mapping[str, str]) -> dict[str, str]:
    """For each value in the column: "forward", "backward", "both" or "none".

    Only codes that mean one thing everywhere are known. Any other must be `given`.
    """
    stated = {_code(value): way for value, way in given.items()}
    meaning = _usual_meaning(column, set(map(_code, values))) | stated
    if unknown := sorted(value for value in values if _code(value) not in meaning):
        raise SettingError(
            f"has {listing(unknown, 12)} in the column {column!r}, and which way that runs cannot "
            f'be told. Set network.directions, as in {{ "{unknown[0]}" = "both" }}, with '
            '"forward" (as drawn), "backward", "both" or "none" for each; or set '
            "network.direction_column to another.",
            setting="directions",
        )
    return {value: meaning[_code(value)] for value in sorted(values)}


def _usual_meaning(column: str, codes: set[str]) -> dict[str, str]:
    meaning = dict(_MEANING)
    if "b" in codes:  # Without it, F and T may be false and true.
        meaning |= {"f": "forward", "t": "backward"}
    if codes & _SIDES:  # Beside FT and TF, N is "not one-way" in some towns and "shut" in others.
        del meaning["n"]
    if any(code.isdecimal() and int(code) > 1 for code in codes):  # The town's own numbering.
        del meaning["0"], meaning["1"]
    if _ASKS_IF_TWO_WAY.search(_code(column)):
        return {code: way for code, way in meaning.items() if code and not _ANSWERS.fullmatch(code)}
    return meaning


def _code(value: str) -> str:
    """Such as "oneway" for "One-Way", and "-1" for "-1.0"."""
    text = re.sub(r"(?<=[0-9])[.,]0+$", "", value.strip().casefold().replace("−", "-"))
    return re.sub(r"[\s_]|(?<=.)-", "", text)
