"""Chromium, for the tests that need it."""

import pytest

from benchmarks import driving_the_app


def chromium():
    if driving_the_app.find_chromium() is None:
        pytest.skip("Chromium is not on PATH")
    return driving_the_app.chromium()
