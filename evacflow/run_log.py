"""What a run has to say beside its result: warnings, notes on its inputs, progress and timings."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_logger = logging.getLogger("evacflow")


class RunLog:
    """Collects warnings, notes and timings, and passes messages on to `logging`.

    The command line has a subclass that shows them on the terminal instead.
    """

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self.warnings: list[str] = []
        self.notes: list[tuple[str, str]] = []
        self.timings_s: dict[str, float] = {}

    def warn(self, text: str, *, first: bool = False) -> None:
        """Record and show something that the reader must know, if need be before all else."""
        if text not in self.warnings:
            self.warnings.insert(0 if first else len(self.warnings), text)
            self.say(f"Warning: {text}")

    def note(self, topic: str, text: str) -> None:
        """Record how an input was understood."""
        if (topic, text) not in self.notes:
            self.notes.append((topic, text))

    def say(self, text: str) -> None:
        """Show a message to whoever is waiting. It is not recorded."""
        if not self._quiet:
            _logger.warning(text)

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
