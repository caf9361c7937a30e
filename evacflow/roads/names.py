"""The names and numbers by which a road is known, and when two spellings mean the same."""

import re
import unicodedata
from collections.abc import Iterable

from ..osm.elements import Tags

_LANGUAGE = r"[a-z]{2,3}(?:[-_][A-Za-z]+)*"
_NAME_KEY = re.compile(
    r"(?:(?:alt|official|short|loc|reg|nat|int)_|bridge:|tunnel:)?"
    rf"(?:name(?:_[0-9])?(?::(?:{_LANGUAGE}|left|right))?|ref)"
)
_GAP_BESIDE_NUMBER = re.compile(r"(?<=[^\W\d])[\s.‐–-]+(?=\d)|(?<=\d)\s+(?=[^\s\d])")


def is_name_key(key: str) -> bool:
    """Such as `ref`, `int_ref`, `alt_name` or `name:cy`, and not `old_name` or `name:etymology`."""
    return ("name" in key or "ref" in key) and bool(_NAME_KEY.fullmatch(key))


def other_names(tags: Tags, name: str) -> tuple[str, ...]:
    """All that a way is called besides `name`."""
    names = split_names(value for key, value in tags.items() if is_name_key(key))
    return tuple(other for other in names if other != name)


def split_names(texts: Iterable[str]) -> tuple[str, ...]:
    """The single names in texts such as "A1;E45" or "High St / Low St", each once."""
    parts = (part.strip() for text in texts for part in re.split(" / |;", text))
    return tuple(dict.fromkeys(part for part in parts if part))


def folded(name: str) -> str:
    """One spelling for "A48", "a 48" and "A-48"."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return _GAP_BESIDE_NUMBER.sub("", " ".join(words))
