"""A first run compiles on a second core too, and leaves no process behind."""

import subprocess
import sys

import psutil
import pytest

from evacflow import compile_ahead
from evacflow_solver.threads import MOST_THREADS


def rehearsals():
    return [each for each in psutil.Process().children() if "evacflow.rehearsal" in each.cmdline()]


@pytest.fixture
def first_run(monkeypatch):
    monkeypatch.setattr(compile_ahead, "is_on_disk", lambda _: False)
    monkeypatch.setattr("os.cpu_count", lambda: 2)


def test_the_rehearsal_ends_with_a_run_that_fails(first_run):
    with pytest.raises(KeyboardInterrupt), compile_ahead.compiling_ahead():  # noqa: PT012
        (rehearsal,) = rehearsals()
        raise KeyboardInterrupt
    assert not rehearsal.is_running()


def test_a_studys_worker_starts_none(first_run):
    token = MOST_THREADS.set(1)
    with compile_ahead.compiling_ahead():
        started = rehearsals()
    MOST_THREADS.reset(token)
    assert not started


def test_a_program_that_embeds_python_is_not_started_again(first_run, monkeypatch):
    monkeypatch.setattr(sys, "executable", "qgis")
    monkeypatch.delattr(subprocess, "Popen")
    with compile_ahead.compiling_ahead():
        assert not rehearsals()


def test_once_the_rehearsal_has_run_no_other_starts(monkeypatch):
    from evacflow.rehearsal import rehearse

    monkeypatch.setattr("os.cpu_count", lambda: 2)
    rehearse()
    with compile_ahead.compiling_ahead():
        assert not rehearsals()
