"""`run` tells a function how far it is, and stops if that raises."""

import pickle
import subprocess
import sys
import threading
import time

import pytest

import evacflow
from evacflow import reporting
from evacflow.reporting import ReportingLog
from evacflow_solver import InstanceError
from evacflow_solver.threads import in_parallel
from towns import one_road, write_scenario

STAGES = [
    "Reading the roads",
    "Placing people and shelters",
    "Finding the ways out",
    "Choosing the time step",
    "Finding the clearance times",
    "Planning and checking the three cases",
    "Driving out with no plan",
    "Working out orders, and trying remedies",
]


class CancelledError(Exception):
    pass


@pytest.fixture
def scenario_file(tmp_path):
    write_scenario(tmp_path, *one_road())
    return tmp_path / "s.toml"


def test_each_stage_starts_and_ends_in_its_turn(scenario_file, tmp_path):
    heard = []
    plan = evacflow.run(scenario_file, progress=lambda *call: heard.append(call))
    plan.save(tmp_path / "out")
    ends = [call for call in heard if call[1] in (None, 1)]
    assert ends == [(stage, share) for stage in STAGES for share in (None, 1)]
    assert plan.summary()["cases"]["likely"]["clearance_s"] == 1890


def test_shares_are_few_and_never_go_back(monkeypatch):
    now_s = 0
    monkeypatch.setattr(reporting.time, "monotonic", lambda: now_s)
    heard = []
    log = ReportingLog(lambda _stage, share: heard.append(share))
    reports = {0.05: 0.1, 0.15: 0.2, 0.2: 0.5, 0.3: 0.4, 0.5: float("nan"), 0.7: 1.5}
    with log.stage("work", "Working") as advance:
        for at_s, share in reports.items():
            now_s = at_s
            advance(share)
    now_s = 9
    advance(0.3)
    assert heard == [None, 0.2, 0.5, 0.5, 0.99, 1]


def test_a_stage_that_fails_does_not_end():
    heard = []
    log = ReportingLog(lambda *call: heard.append(call))
    with pytest.raises(KeyError), log.stage("work", "Working"):
        raise KeyError
    assert heard == [("Working", None)]


def test_calls_from_threads_never_overlap():
    events = []

    def listen(_stage, _share):
        events.append("in")
        time.sleep(0.005)
        events.append("out")

    def work():
        with log.progress("Working"):
            pass

    log = ReportingLog(listen)
    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert events == ["in", "out"] * 8


@pytest.mark.parametrize(
    "kind", [CancelledError, KeyboardInterrupt, StopIteration, evacflow.InputError, InstanceError]
)
@pytest.mark.parametrize("moment", [(STAGES[0], None), (STAGES[4], 1)])
def test_an_exception_comes_out_as_it_was_raised(scenario_file, kind, moment):
    error = kind("Enough.")
    heard = []

    def listen(*call):
        heard.append(call)
        if call == moment:
            raise error

    with pytest.raises(kind) as caught:
        evacflow.run(scenario_file, progress=listen)
    assert caught.value is error
    assert error.args == ("Enough.",)
    assert heard[-1] == moment


def test_a_cancellation_that_a_stage_swallows_is_raised_again():
    def listen(stage, _share):
        if stage == "Downloading":
            raise evacflow.DownloadError

    log = ReportingLog(listen)
    with pytest.raises(evacflow.DownloadError), log.progress("Placing"):  # noqa: SIM117
        with pytest.raises(evacflow.DownloadError), log.progress("Downloading"):
            pass


def test_cancelling_leaves_no_thread_behind():
    def slow(report):
        while True:
            time.sleep(0.15)
            report(0.5)

    def nested(report):
        return in_parallel([slow, slow], report)

    def listen(_stage, share):
        if share is not None:
            raise CancelledError

    before = set(threading.enumerate())
    with pytest.raises(CancelledError), ReportingLog(listen).progress("Working") as advance:
        in_parallel([slow, nested], advance)
    assert set(threading.enumerate()) <= before


def test_the_log_can_be_pickled_without_its_function():
    log = ReportingLog(lambda _stage, _share: pytest.fail("It was called."))
    log.note("Roads", "Few.")
    copied = pickle.loads(pickle.dumps(log))
    with copied.stage("output", "Writing"):
        assert copied.notes == [("Roads", "Few.")]


def test_the_log_imports_no_large_library():
    code = "import sys, evacflow.reporting; print({'numba', 'numpy', 'shapely'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
