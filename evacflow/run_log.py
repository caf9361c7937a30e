"""What a run has to say beside its result: warnings, notes on its inputs, progress and timings."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, NamedTuple

_logger = logging.getLogger("evacflow")
_MOST_MARKS = 200
"""For one warning on the map."""

CLOSED_ROADS = "Closed roads"
"""The topic of the notes that are also shown beside a run's result."""
AT_ONCE = "No departure curve"
"""So is the note of this topic."""


class Weight(IntEnum):
    """How much a warning matters. The least number is listed first."""

    FAULT = 0
    """The figures must not be used."""
    PEOPLE = 1
    """People are left out, or may be counted as safe where they are not."""
    RESULT = 2
    """The times or the loads may be wrong."""
    DETAIL = 3
    """Something was repaired or passed over, which probably changes nothing."""


class Caveat(NamedTuple):
    """A warning with all that belongs to it."""

    text: str
    weight: Weight
    where: Any
    """Rows of `[lon, lat]` that `evacflow check` marks on its map. There may be none."""


class RunLog:
    """Collects warnings, notes and timings, and passes messages on to `logging`.

    The command line has a subclass that shows them on the terminal instead.
    """

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._is_holding_back = False
        self.caveats: list[Caveat] = []
        """The weightiest first."""
        self.notes: list[tuple[str, str]] = []
        self.timings_s: dict[str, float] = {}

    @property
    def warnings(self) -> list[str]:
        return [caveat.text for caveat in self.caveats]

    def warn(self, text: str, weight: Weight = Weight.RESULT, where: Any = ()) -> None:
        """Record and show something that the reader of the result must know.

        Give one warning for each kind of doubt, with the people or the kilometres that it concerns.
        """
        if text not in self.warnings:
            sample = where[:: 1 + len(where) // _MOST_MARKS]
            self.caveats.append(Caveat(text, weight, [list(map(float, place)) for place in sample]))
            self.caveats.sort(key=lambda caveat: caveat.weight)
            if not self._is_holding_back:
                self.say(f"Warning: {text}")

    @contextmanager
    def weightiest_first(self) -> Iterator[None]:
        """Hold back the warnings of a piece of work, and show them in order when it ends."""
        shown = self.warnings
        self._is_holding_back = True
        try:
            yield
        finally:
            self._is_holding_back = False
            for text in self.warnings:
                if text not in shown:
                    self.say(f"Warning: {text}")

    def note(self, topic: str, text: str) -> None:
        """Record how an input was understood."""
        if (topic, text) not in self.notes:
            self.notes.append((topic, text))

    def say(self, text: str) -> None:
        """Show a message to whoever is waiting. It is not recorded."""
        if not self._quiet:
            _logger.warning(text)

    def answer(self, text: str) -> None:
        """Show a result that is known before the run ends. It is not recorded."""
        _logger.info(text)

    @contextmanager
    def stage(self, key: str, title: str) -> Iterator[Callable[[float], None]]:
        """Time a piece of work, which may report the share of it that is done."""
        start = time.perf_counter()
        with self.progress(title) as progress:
            yield progress
        self.timings_s[key] = self.timings_s.get(key, 0) + time.perf_counter() - start

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        """Announce a piece of work. Yields a function that takes the share that is done."""
        _logger.info(title)
        yield lambda _share: None
