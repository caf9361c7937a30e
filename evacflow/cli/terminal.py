"""Progress and warnings on standard error, and tables on standard output."""

import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..compile_notice import EVENT, CompileNotice
from ..run_log import RunLog

_UNLIMITED_WIDTH = 10**9


def plain(text: str) -> str:
    """Without the control characters by which a name could steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows with the first column aligned to the left, and the others to the right."""
    table = Table.grid(padding=(0, 0, 0, 3))
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))  # A `Text` is never read as markup.
    for column in table.columns[1:]:
        column.justify = "right"
    # Rich would fit the table to the terminal, by wrapping cells or cutting them short.
    text = io.StringIO()
    Console(file=text, width=_UNLIMITED_WIDTH, force_terminal=False).print(table)
    for line in text.getvalue().splitlines():
        print(line.rstrip())


class TerminalLog(RunLog):
    """Shows messages and progress on standard error: as bars on a terminal, and else as lines."""

    def __init__(self) -> None:
        super().__init__()
        self._console = Console(
            stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
            console=self._console,
            transient=True,
            redirect_stdout=False,
        )
        event.register(EVENT, CompileNotice(self))

    def say(self, text: str) -> None:
        self._console.print(plain(text))

    def answer(self, text: str) -> None:
        self.say(text)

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
