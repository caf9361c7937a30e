"""Starts the app and Chromium, for the benchmarks, the page tests and the README's pictures."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

_NAMES = "chromium", "chromium-browser", "google-chrome"
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    """The one on the PATH, or else Playwright's own. It is kept from calling home."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def serving(*arguments: object, cwd: str | Path | None = None) -> Iterator[subprocess.Popen[str]]:
    """`evacflow serve` in a process of its own. The first line that it prints is its address."""
    command = [sys.executable, "-m", "evacflow", "serve", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, cwd=cwd, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server
        finally:
            server.terminate()
