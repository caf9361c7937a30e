import json
import signal
import subprocess
import sys

import pytest

from evacflow.cli.terminal import print_table
from towns import one_road, write_scenario


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_init_then_check_then_run(cli, tmp_path):
    assert cli("init", "mine").returncode == 0
    schema = json.loads((tmp_path / "mine/scenario.schema.json").read_text())
    scenario = (tmp_path / "mine/scenario.toml").read_text("utf-8")
    assert scenario.startswith("#:schema ./scenario.schema.json")
    assert 'curve = "night"' in scenario
    assert schema["required"] == ["danger", "population"]

    checked = cli("check", "mine/scenario.toml")
    for told in (
        "3 rows",
        "encoding is utf-8",
        "columns 'lat' and 'lon'",
        "WGS 84",
        "m from their roads",
    ):
        assert told in checked.stdout
    assert set(files_in(tmp_path / "maps/scenario")) == {
        "check.html",
        "single_access.csv",
        "single_access.geojson",
        ".evacflow-files",
    }

    done = cli("run", "mine/scenario.toml", "--set", "population.total=900")
    assert done.returncode == 0
    assert "900 people" in done.stdout
    assert "At best (proved" in done.stdout
    assert "Warning" in done.stderr
    assert "Warning" not in done.stdout
    before = files_in(tmp_path / "maps/scenario")
    assert {"report.html", "map.html", "summary.json", "plan.gpkg", "schedule.csv"} < set(before)

    failed = cli("run", "mine/scenario.toml", "--set", "shelters.file=shelter.csv")
    assert failed.returncode == 2
    assert failed.stderr.splitlines()[-1].replace("\\", "/") == (
        "Error: mine/scenario.toml: shelters.file: mine/shelter.csv: does not exist. "
        "Did you mean 'shelters.csv'?"
    )
    assert files_in(tmp_path / "maps/scenario") == before


def test_a_scenario_with_no_curve_is_told_that_everyone_leaves_at_once(cli, tmp_path):
    write_scenario(tmp_path, *one_road())
    for settings, is_told in ([], True), (["--set", "departures.curve=night"], False):
        printed = [cli(command, "s.toml", *settings).stdout for command in ("check", "run")]
        report = (tmp_path / "maps/s/report.html").read_text("utf-8")
        for text in *printed, report.partition("</header>")[0]:
            assert ("Everyone leaves at once" in text) == is_told
            assert ("under [departures]" in text) == is_told


def test_init_overwrites_nothing(cli, tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    assert cli("init", ".").returncode == 2
    assert files_in(tmp_path) == {"scenario.toml": b"mine"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "none.toml"], "none.toml: does not exist"),
        (["run", "."], ".: is a folder"),
        (["run", "{}/helsinki.toml", "--set", "horizon"], "has no value"),
        (["run", "{}/helsinki.toml", "--out", "{}/helsinki.toml/out"], "cannot be written to"),
        (["run", "{}/kathmandu.toml", "--offline"], "Run once without --offline"),
        (["run", "{}/kathmandu.toml", "--offline", "--refresh"], "contradict"),
        (["roads", "{}/helsinki.toml", "--out", "links.txt"], "no known format"),
        (["solve", "{}/helsinki.toml"], "is not JSON"),
        (["solve", "{}/paper-fig3.json", "--method", "magic"], "magic"),
    ],
)
def test_bad_input_exits_with_2(cli, configs, arguments, message):
    done = cli(*(argument.format(configs) for argument in arguments))
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_solve_prints_json(cli, configs):
    answer = json.loads(cli("solve", configs / "paper-fig3.json", "--json", "--each-step").stdout)
    assert answer["loads"]["z"] == answer["by_step"][13]["z"] == [420, 534, 648]
    assert answer["arrivals"]["d"][1] == [0] * 6 + [10] * 5 + [22] * 3
    assert answer["verified"] is True


def test_solve_prints_the_papers_tables(cli, configs):
    printed = cli("solve", configs / "paper-fig3.json", "--method", "paper", "--each-step").stdout
    for told in (
        "y: ε (7, 10, 13)  δ (15, 20, 25)  t 2",
        "(1315, 1630, 1945)",
        "7 more could reach z",
    ):
        assert told in printed
    paths = json.loads(
        cli("solve", configs / "paper-fig3.json", "--method", "paper", "--json").stdout
    )["paths"]
    assert paths[2]["stops"]["y"] == {"epsilon": [20, 23, 26], "delta": [25, 30, 35], "time": 3}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGINT to send")
def test_ctrl_c_ends_a_run_and_leaves_nothing(configs, tmp_path):
    slow = ["--set", "step=1s", "--set", "population.total=40000"]
    arguments = ["run", configs / "helsinki.toml", "--out", tmp_path, *slow]
    with subprocess.Popen(
        [sys.executable, "-m", "evacflow", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        # A shell may have the signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("Finding the clearance" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, files_in(tmp_path)) == (130, {})


def test_a_table_is_plain_and_whole_on_any_terminal(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    monkeypatch.setenv("FORCE_COLOR", "1")
    long_name = "a long name " * 20 + "ends"
    print_table([["  [red]:car:\x1b", "1", ""], ["避難所", "1,000", "2"]])
    print_table([[long_name, "3"]])
    assert capsys.readouterr().out.splitlines() == [
        "  [red]:car:        1",
        "避難所          1,000   2",
        f"{long_name}   3",
    ]


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "evacflow", "--help"],
        capture_output=True,
        text=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pydantic", "numba", "shapely"}
