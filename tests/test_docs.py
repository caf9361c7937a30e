"""What the docs show is run, and what the product has is in the docs."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from pydantic import BaseModel

import evacflow
import evacflow_solver
from evacflow.scenario import buses, groups, levers, model, sections, shelters
from evacflow.scenario.file import with_overrides
from towns import Town, box

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(page):
    return (ROOT / "docs" / f"{page}.md").read_text("utf-8")


def blocks(text, language):
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.fixture
def checkout(cli, tmp_path):
    """The working folder, with the files that the examples name."""
    for folder in "configs", "evacflow/demo":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


def run_commands(text, cli):
    lines = [line for block in blocks(text, "sh") for line in block.splitlines()]
    commands = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("evacflow ")
    ]
    assert commands
    for command in commands:
        done = cli(*command)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", ["roads", "studies", "python", "paper", "orders"])
def test_commands(checkout, cli, page):
    run_commands(text_of(page), cli)


def test_the_tutorial(checkout, cli, server):
    town = Town().road((0, 0), (2000, 0), name="Oakland Avenue", highway="primary", lanes=4)
    outline = box(-9, -99, 400, 99)["polygon"]
    server.data = town.overpass()
    server.places = [
        {"display_name": "Piedmont", "geojson": {"type": "Polygon", "coordinates": [outline]}}
    ]
    (checkout / "piedmont.toml").write_text("\n".join(blocks(text_of("tutorial"), "toml")), "utf-8")
    run_commands(text_of("tutorial"), cli)
    assert (
        json.loads((checkout / "maps/piedmont/summary.json").read_bytes())["population"] == 11_000
    )


def test_the_guide(cli, tmp_path):
    """Each TOML example is a whole file, which its first line names."""
    guide = text_of("guide")
    (tmp_path / "town").mkdir()
    for example in blocks(guide, "toml"):
        name = example.splitlines()[0].removeprefix("# ")
        (tmp_path / name).write_text(example, "utf-8")
    run_commands(guide, cli)

    drawn, calibrated = (
        evacflow.Plan.load(tmp_path / "maps" / name) for name in ("drawn", "calibrated")
    )
    assert drawn.summary()["expected"]["queues"][0]["name"] == "Unioninkatu"
    bridge = calibrated.roads.query("name == 'Pitkäsilta' and people_likely > 0")
    assert set(bridge.capacity_likely) == {1400}
    assert len(list(tmp_path.glob("maps/study/variants/*/cards.html"))) == 4
    (blocked,) = tmp_path.glob("maps/study/variants/fabianinkatu-*/summary.json")
    assert json.loads(blocked.read_bytes())["cases"]["likely"]["unreachable"] > 0


@pytest.mark.parametrize("code", blocks(text_of("python"), "python"))
def test_python_examples(checkout, code):
    assert "assert " in code
    exec(code, {})


def test_the_instance_example():
    """Steps 2 to 5 are open, so 80 reach d through z, which keeps all that it has room for."""
    (example,) = blocks(text_of("python"), "json")
    assert evacflow_solver.solve(json.loads(example)).loads == {
        "d": [80, 80, 80],
        "z": [40, 50, 60],
    }


def test_the_study_example(checkout, cli):
    (checkout / "study.toml").write_text(*blocks(text_of("studies"), "toml"))
    assert cli("study", "study.toml", "--workers", 1).returncode == 0
    assert len(list(checkout.glob("maps/study/variants/*/report.html"))) == 5


@pytest.mark.parametrize("example", blocks(text_of("scenario") + text_of("groups"), "toml"))
def test_scenario_examples(checkout, example):
    overrides = with_overrides(tomllib.loads(example), {"alpha": [], "population.total": 900})
    assert evacflow.run(evacflow.Scenario.load("configs/helsinki.toml", overrides)).summary()[
        "verified"
    ]


@pytest.mark.parametrize("lever", ["staged", "flood", "contraflow", "walk"])
def test_the_example_of_each_lever_clears_with_orders(configs, lever):
    summary = evacflow.run(configs / f"helsinki-{lever}.toml").summary()
    assert summary["cases"]["likely"]["clearance_s"] <= summary["orders"]["clearance_s"]


def test_every_key_is_documented():
    kinds = [
        k
        for m in (buses, groups, levers, model, sections, shelters)
        for k in vars(m).values()
        if isinstance(k, type) and issubclass(k, BaseModel)
    ]
    keys = {field.alias or name for kind in kinds for name, field in kind.model_fields.items()}
    pages = "scenario", "roads", "groups", "buses", "shelters"
    assert keys <= set(re.findall(r"\w+", "".join(map(text_of, pages))))


def test_every_field_of_the_summary_is_documented(configs):
    def keys_of(value):
        items = (
            value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        )
        return {
            *(value if isinstance(value, dict) else ()),
            *(k for item in items for k in keys_of(item)),
        }

    overrides = {
        "problem": "feafis",
        "shadow": {"within_m": 50, "share": 0.1},
        "contraflow.auto": True,
    }
    everyone = {
        "groups": [{"name": "Workers", "total": 200}],
        "shelters.share": 0.1,
        "shelters.open": 2,
        "closures": [{"road": "Fabianinkatu", "from": "20min"}],
    }
    pages = "outputs", "groups", "buses", "shelters", "ways-out", "latest-order"
    documented = {"Workers", *re.findall(r"`(\w+)`", "".join(map(text_of, pages)))}
    for name, changes in ("helsinki", overrides), ("helsinki-buses", everyone):
        summary = evacflow.run(evacflow.Scenario.load(configs / f"{name}.toml", changes)).summary()
        assert keys_of(summary | {"timings_s": None}) <= documented


def test_every_public_name_is_documented():
    assert {*evacflow.__all__, *evacflow_solver.__all__} <= set(
        re.findall(r"`(\w+)", text_of("python"))
    )


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`([\w/]+\.py)`", text_of("architecture"))
    paths = [
        path.as_posix()
        for top in ("evacflow", "solver", "tests", "benchmarks")
        for path in (ROOT / top).rglob("*.py")
    ]
    assert len(named) > 30
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in paths)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / (target or page.name)
        assert path.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
