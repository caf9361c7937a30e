"""The ways in which a run can fail, and the wording that errors share."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Raised when a scenario, or a file that it names, cannot be used as it is.

    A key may be unknown or out of range, a file missing or malformed, or the parts may not fit
    together, as when the danger area has no road. It is also raised when an offline run needs a
    download that is not in the cache, and when the output folder cannot be written to.

    The message names the file or the key, and says what to do. The command exits with 2.
    """


class DownloadError(RuntimeError):
    """Raised when an OpenStreetMap server (Overpass or Nominatim) gives no usable answer.

    It may refuse the request, send something unexpected, or still fail after several tries. The
    scenario may well be right: try again later, or give the roads as a file. The command exits
    with 1.
    """


@contextmanager
def about(place: object) -> Iterator[None]:
    """Put a file or a key in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def counted(count: int, noun: str) -> str:
    """Such as "1 place" or "1,200 places"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and a count of the rest."""
    texts = [repr(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that offers the nearest known words, or else a list of them."""
    by_folded = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word.casefold(), by_folded, n=3):
        return f"Did you mean {' or '.join(repr(by_folded[name]) for name in near)}?"
    return f"Choose from {listing(by_folded.values(), 25)}." if by_folded else "There are none."
