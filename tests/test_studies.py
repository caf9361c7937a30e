import contextlib
import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

from evacflow import InputError
from evacflow.osm.download import Downloader
from evacflow.studies.bundle import JobBundle
from evacflow.studies.file import Study, Variant, load_study
from evacflow.studies.local_pool import local_pool
from evacflow.studies.worker import WORKER_DIED, Task
from towns import Town, box, one_road, write_scenario

GRID = """base = "in/s.toml"
[vary]
"population.total" = [300, 600, 900]
population.per_vehicle = [1, 2]
"""


@pytest.fixture
def study(tmp_path):
    write_scenario(tmp_path / "in", *one_road())

    def write(text=GRID):
        (tmp_path / "study.toml").write_text(text, "utf-8")
        return tmp_path / "study.toml"

    return write


def rows_in(folder):
    return list(csv.DictReader((folder / "study.csv").read_text("utf-8-sig").splitlines()))


def assert_right(folder):
    """A car leaves every 6 s, and the drive is 90 s."""
    found = [
        (row["population.total"], row["population.per_vehicle"], row["clearance_s_likely"])
        for row in rows_in(folder)
    ]
    assert found == [
        (str(n), str(each), str(6 * n // each + 90)) for n in (300, 600, 900) for each in (1, 2)
    ]
    assert all((folder / row["report"]).is_file() for row in rows_in(folder))


def test_a_grid_and_named_variants(study):
    named = """[[variants]]
        name = "round"
        danger.circle = { lat = 50, lon = 10, radius_m = 9 }
        shelters.file = "a.csv"
    """
    path = study(GRID + named)
    variants = load_study(path).variants
    assert [variant.name for variant in variants[::6]] == [
        "population.total=300, population.per_vehicle=1",
        "round",
    ]
    assert variants[6].keys["danger"] == {"circle": {"lat": 50, "lon": 10, "radius_m": 9}}
    assert variants[6].keys["shelters"]["file"] == path.parent / "a.csv"
    assert variants[6].keys["network"]["file"] == path.parent / "in" / "town.osm"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "in/s.toml"', "has no variant"),
        ('base = "s.toml"\nvary.step = ["1s"]', "base: .* does not exist"),
        ('base = "in/s.toml"\nvary.step = "1s"', "vary.step: .* Give a list"),
        ('base = "in/s.toml"\nvary.step = ["1s", "1s"]', "2 variants named"),
        ('base = "in/s.toml"\n[[variants]]\nstep = "1s"', r"variants\[1\].name: is missing"),
        (
            'base = "in/s.toml"\n' + "".join(f"vary.{k} = {list(range(99))}\n" for k in "abcdef"),
            "the limit is 2,000",
        ),
    ],
)
def test_a_bad_study_is_refused(study, text, message):
    with pytest.raises(InputError, match=message):
        load_study(study(text))


def test_a_failed_variant_stops_nothing_and_a_second_run_redoes_only_what_changed(
    study, cli, tmp_path
):
    bad = '[[variants]]\nname = "=typo <b>"\nclosures = [{ road = "Lng Road" }]\n'
    done = cli("study", study(GRID + bad), "--out", "out", "--workers", 2)
    assert done.returncode == 2
    assert "=typo <b>: closures[1]: no road is named" in done.stderr
    *good, failed = rows_in(tmp_path / "out")
    assert failed["variant"] == "'=typo <b>"
    assert failed["clearance_s_likely"] == ""
    assert len(good) == 6
    page = (tmp_path / "out/study.html").read_text("utf-8")
    assert "=typo &lt;b&gt;" in page
    assert page.count("<polyline") == 6
    assert page.count("/report.html") == 6

    done = cli("study", study(), "--out", "out")
    assert done.returncode == 0
    assert "6 of 6 variants are already done" in done.stderr
    assert_right(tmp_path / "out")
    one_road(lanes=4)[0].save(tmp_path / "in")
    assert "already done" not in cli("study", study(), "--out", "out", "--workers", 1).stderr
    assert rows_in(tmp_path / "out")[0]["clearance_s_likely"] == "990"


def test_closing_each_bottleneck_ranks_the_roads(cli, tmp_path):
    """Without the road for 1,200 cars an hour, that for 600 takes 1,800 s; the other way 900 s.

    Both take 600 s. The drive is 95 s, which is rounded down on the quicker road, and else up.
    """
    town = Town().road((0, 0), (300, 0), lanes=12, maxspeed=36)
    town.road((300, 0), (1500, 0), name="Narrow", maxspeed=36)
    town.road((300, 0), (303, 3), (1500, 3), name="Wide", lanes=4, maxspeed=36)
    write_scenario(tmp_path / "in", town, one_road()[1] | {"danger": box(-9, -9, 100, 9)})
    (tmp_path / "study.toml").write_text('base = "in/s.toml"\nclose_bottlenecks = 5')
    assert cli("study", "study.toml", "--out", "out", "--workers", 1).returncode == 0
    assert [(row["variant"], row["clearance_s_likely"]) for row in rows_in(tmp_path / "out")] == [
        ("all roads open", "700"),
        ("B1, Wide, closed", "1890"),
        ("B2, Narrow, closed", "990"),
    ]


@contextlib.contextmanager
def midway(path, *options):
    """Starts the command, and hands it over once one variant is done."""
    out = path.parent / "out"
    command = [sys.executable, "-m", "evacflow", "study", path, "--out", out, *options]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        assert any(" done: " in line for line in process.stderr)
        yield process
        process.stderr.read()


def workers_of(process):
    return [
        child
        for child in psutil.Process(process.pid).children()
        if "spawn_main" in " ".join(child.cmdline())
    ]


def test_a_killed_worker_costs_no_variant(study, tmp_path):
    with midway(study(), "--workers", "1") as process:
        (worker,) = workers_of(process)
        worker.kill()
    assert process.returncode == 0
    assert_right(tmp_path / "out")


class Fatal:
    """Ends the process that unpickles it, and counts how often it was sent to one."""

    times_sent = 0

    def __reduce__(self) -> tuple:
        self.times_sent += 1
        return os._exit, (1,)


def test_a_variant_that_always_kills_its_worker_fails_alone(study, log):
    variants = load_study(study()).variants[:2]
    bundle = JobBundle()
    bundle.add(variants, Downloader(log, offline=True))
    fatal = Fatal()
    tasks = [Task(variant, "") for variant in [Variant("fatal", {}, {"key": fatal}), *variants]]
    outputs = {task.variant.name: output for task, output in local_pool(2, tasks, bundle)}
    assert outputs.pop("fatal") == WORKER_DIED
    assert fatal.times_sent == 3
    assert len(outputs) == 2
    assert all("report.html" in files for files in outputs.values())


class TooLarge(JobBundle):
    """Raises `MemoryError` in the process that unpickles it."""

    def __reduce__(self) -> tuple:
        return bytearray, (sys.maxsize // 2,)


class Unreadable(JobBundle):
    """Raises `OSError` in the process that unpickles it."""

    def __reduce__(self) -> tuple:
        return os.stat, ("",)


@pytest.mark.parametrize(
    ("bundle", "message"), [(TooLarge(), "for want of memory"), (Unreadable(), "FileNotFoundError")]
)
def test_a_worker_that_cannot_load_the_bundle_fails_its_variant_and_not_the_study(bundle, message):
    tasks = [Task(Variant(name, {}, {}), "") for name in ("first", "second")]
    outputs = list(local_pool(1, tasks, bundle))
    assert [task for task, _ in outputs] == tasks
    assert all(message in failure.error for _, failure in outputs)


@pytest.fixture
def ctrl_c_is_heard():
    """A shell may have SIGINT ignored, which the commands that a test starts would inherit."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGINT to send")
@pytest.mark.usefixtures("ctrl_c_is_heard")
def test_ctrl_c_ends_a_study_without_waiting_for_its_worker(study):
    with midway(study(), "--workers", "1") as process:
        (worker,) = workers_of(process)
        worker.suspend()  # It will never finish its variant.
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 130
    assert not worker.is_running()
    assert "Traceback" not in said
    assert "leaked" not in said


def test_a_killed_study_leaves_no_worker_and_resumes(study, cli, tmp_path):
    with midway(study(), "--workers", "1") as process:
        (worker,) = workers_of(process)
        process.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.05)
    assert not (tmp_path / "out/study.csv").exists()
    resumed = cli("study", study(), "--out", "out", "--workers", 1)
    assert "of 6 variants are already done" in resumed.stderr
    assert_right(tmp_path / "out")


def test_dask_workers_need_none_of_our_files_and_may_die(study, tmp_path):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    elsewhere = {"EVACFLOW_CACHE": str(tmp_path / "unused")}
    with LocalCluster(**options, env=elsewhere, silence_logs=50) as cluster:
        with midway(study(), "--scheduler", cluster.scheduler_address) as process:
            Path(tmp_path / "in").rename(tmp_path / "gone")
            os.kill(cluster.workers[0].pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        assert process.returncode == 0
    assert_right(tmp_path / "out")
    assert not (tmp_path / "unused").exists()


def test_roads_are_downloaded_once_before_the_study_fans_out(study, cli, server, tmp_path):
    base = tmp_path / "in/s.toml"
    base.write_text(base.read_text().replace('network.file = "town.osm"', ""))
    assert cli("study", study(), "--out", "out", "--workers", 2).returncode == 0
    assert_right(tmp_path / "out")
    queries = [query for query, _ in server.requests]
    assert len(set(queries)) == len(queries) > 0


@pytest.mark.parametrize(
    ("table", "base", "variant"),
    [
        ("population", {"file": "a.tif", "unit": "per_ha", "nodata": 0}, {"total": 9}),
        ("danger", {"file": "a.tif", "threshold": 1, "nodata": 0}, {"place": "A"}),
        ("departures", {"curve": "day"}, {"interval": "5min", "shares": [1, 2]}),
        ("departures", {"interval": "5min", "shares": [1, 2]}, {"curve": "day"}),
    ],
)
def test_another_form_takes_all_that_qualified_the_old_one_with_it(table, base, variant):
    study = Study("A", base={table: base}, variants=[], close_bottlenecks=0)
    changes = {f"{table}.{key}": value for key, value in variant.items()}
    assert study.variant("B", changes).keys[table] == variant
