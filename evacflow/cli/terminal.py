"""Progress and warnings on standard error, and tables on standard output."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from numba.core import event
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ..run_log import RunLog


def plain(text: str) -> str:
    """Without the control characters by which a name could steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """The first column to the left and the rest to the right. No cell is ever cut short."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        print("   ".join([row[0] + gaps[0], *map(str.__add__, gaps[1:], row[1:])]).rstrip())


class TerminalLog(RunLog):
    def __init__(self) -> None:
        super().__init__()
        self._console = Console(
            stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
        self._bars = Progress(
            *columns, console=self._console, transient=True, redirect_stdout=False
        )
        event.register("numba:compile", _CompileNotice(self))

    def say(self, text: str) -> None:
        self._console.print(plain(text))

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        if not sys.stderr.isatty():
            self.say(f"{title}…")
            yield lambda _share: None
            return
        self._bars.start()
        task = self._bars.add_task(plain(title), total=None)
        try:
            yield lambda share: self._bars.update(task, total=1, completed=min(share, 0.99))
        finally:
            self._bars.remove_task(task)
            if not self._bars.tasks:
                self._bars.stop()


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Numba tells of a compilation, and not of loading one from its cache."""

    def __init__(self, log: RunLog) -> None:
        self._log, self._said = log, False

    def on_start(self, started: Any) -> None:
        if not self._said and started.data["dispatcher"].__module__.startswith("evacflow"):
            self._said = True
            self._log.say("Compiling the solver. This takes about a minute, and only this once.")

    def on_end(self, _ended: Any) -> None:
        pass
