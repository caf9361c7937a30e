"""Slips in typing TOML, each with its own remedy."""

import re
from collections.abc import Iterator
from typing import Any

from ..errors import InputError

_LONGEST_LINE = 2000
"""Nobody types more than this, and the rest is not searched for slips."""
_TEXT_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*""")
_VALUE_END = r"(?=\s*(?:$|[}\]]|,\s*[A-Za-z_]))"
_THOUSANDS = re.compile(
    rf"=\s*([1-9]\d{{0,2}}(?:[, '’.\xa0\u202f]\d{{2,3}})*[, '’.\xa0\u202f]\d{{3}}){_VALUE_END}"
)
_DECIMAL_COMMA = re.compile(r"=\s*(-?\d+,\d+)")
_BARE_VALUE = re.compile(r"([\w.]+)\s*=\s*([^\s\"'\[{=,}][^,}=]*)")
_IS_TOML_VALUE = re.compile(
    r"true|false|[-+]?(?:inf|nan|(?:0|[1-9][\d_]*)(?:\.\d+)?(?:e[-+]?\d+)?)"
)
_TRUTH = {
    "true": "true",
    "yes": "true",
    "on": "true",
    "false": "false",
    "no": "false",
    "off": "false",
}
_NUMBER_KEY = re.compile(r"(?:.*_(?:m|kph|vph|mps|factor)|.*(?:lat|lon|total|capacity|share))")
_POINT_FOR_THOUSANDS = re.compile(
    r"\b(radius_m|beyond_m|within_m|total|(?:default_)?capacity|(?:lane_)?capacity_vph)"
    r"[\"']?[ \t]*=[ \t]*([1-9]\d?\.\d\d0)\b"
)
"""Such as 1.200, for keys whose values are seldom small and never given to three decimals."""


def remedy_for(text: str, error: Exception) -> str:
    """What to do about the line at which the parser stopped."""
    lines = text.split("\n")
    place = re.search(r"at line (\d+)", str(error))
    line = lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    if re.search("overwrite|twice", str(error)):
        return "It is given twice. Keep one, or write [[closures]] for each of several entries."
    return _remedy_for_line(line[:_LONGEST_LINE]) or _remedy_for_text(text)


def _remedy_for_line(line: str) -> str | None:
    code = _TEXT_OR_COMMENT.sub('""', line).removesuffix('""' if "#" in line else "")
    if code.lstrip().startswith("```"):
        return "Remove the lines of ``` around it."
    if re.search("[‘’“”„«»]", re.sub(r"\d’\d", "", code)):
        return 'Write quotation marks as ", and not as a word processor curls them.'
    if "\\" in line and '"' in line:
        return "Write paths with /, as a backslash starts an escape."
    if remedy := _remedy_for_number(code):
        return remedy
    if odd := re.search(r"[^\S \t]|[\u200b\ufeff＝，［］｛｝−–]", code):
        return f"Type the character {odd[0]!a} again as a plain space or sign."
    if code.lstrip().startswith(("//", ";")):
        return "Start a comment with #."
    if re.match(r"\s*[\w.]+\s*:", code):
        return "Write = between a key and its value, and not a colon."
    if re.search(r"=\s*$", code):
        return "Give the key a value, or remove the line."
    if code.replace('""', "").count('"'):
        return "Close the quotation marks."
    return _remedy_for_bare_value(code)


def _remedy_for_number(code: str) -> str | None:
    thousands = _THOUSANDS.search(code)
    fraction = _DECIMAL_COMMA.search(code)
    remedies = []
    if thousands and thousands[1].count(".") != 1:
        digits = re.sub(r"\D", "", thousands[1])
        remedies.append(f"{digits}, with no mark for thousands")
    if fraction and (not thousands or thousands[1] == fraction[1]):
        remedies.append(f"{fraction[1].replace(',', '.')}, with a decimal point and no comma")
    return f"Write {'; or '.join(remedies)}." if remedies else None


def _remedy_for_bare_value(code: str) -> str | None:
    for key, padded in _BARE_VALUE.findall(code):
        value = padded.strip()
        if _IS_TOML_VALUE.fullmatch(value):
            continue
        if value.casefold() in _TRUTH:
            return f"Write {_TRUTH[value.casefold()]}, in small letters."
        if _NUMBER_KEY.fullmatch(key) or re.fullmatch(r"[-\d.]+", value):
            return f"Write {key} as a plain number such as 0.5 or 1500, in the unit of the key."
        as_text = value.replace("\\", "/")
        return f'Put text and durations in quotation marks: {key} = "{as_text}".'
    return None


def _remedy_for_text(text: str) -> str:
    code = _TEXT_OR_COMMENT.sub("", text)
    if code.count("[") != code.count("]") or code.count("{") != code.count("}"):
        return "Close each bracket that is opened."
    if re.search(r"\{[^}]*\n|,\s*\}", code):
        return "Keep what stands in { } on one line, with no comma at its end."
    return "Correct it there."


def refuse_points_for_thousands(text: str, keys: dict[str, Any]) -> None:
    """TOML reads `beyond_m = 1.200` as 1.2 without a word."""
    for number, line in enumerate(text.split("\n"), 1):
        if found := _POINT_FOR_THOUSANDS.search(_TEXT_OR_COMMENT.sub("", line)):
            key, value = found.groups()
            suspects = [
                path for path, each in leaves(keys) if path[-1] == key and each == float(value)
            ]
            raise InputError(
                f"line {number}: {key} is {value}, whose point could mark thousands or a fraction. "
                f"Write {value.replace('.', '')} or {float(value):g}.",
                key=".".join(suspects[0]) if suspects else None,
            )


def leaves(value: object, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], object]]:
    """Each plain value with the parts of its dotted key."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from leaves(inner, (*path, key))
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from leaves(inner, (*path, str(number)))
    else:
        yield path, value
