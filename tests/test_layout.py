"""Imports run one way, as docs/architecture.md says."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import evacflow
import evacflow_solver

LAYERS = [
    "errors run_log reporting files sidecars drafts cache geodesy durations rounding parallel",
    "failures compile_notice compile_ahead processes",
    "scenario",
    "osm tables",
    "roads",
    "junctions",
    "places",
    "results",
    "output audit",
    "model",
    "optimise traffic",
    "orders analysis",
    "pipeline",
    "plan rehearsal",
    "studies app",
    "cli",
    "__init__ __main__",
]


def imports_of(package):
    """For each module, the dotted names that it imports."""
    root, found = Path(package.__file__).parent, {}
    for path in root.rglob("*.py"):
        parts = (root.name, *path.relative_to(root).with_suffix("").parts)
        found[".".join(parts)] = names = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), ".".join(parts[:-1])
                )
                names |= {base} if node.module else {f"{base}.{alias.name}" for alias in node.names}
    return found


def test_no_stage_imports_a_later_one():
    level = {name: number for number, layer in enumerate(LAYERS) for name in layer.split()}
    for module, names in imports_of(evacflow).items():
        for name in names:
            if name.startswith("evacflow."):
                assert level[name.split(".")[1]] <= level[module.split(".")[1]], (module, name)


def test_output_reads_values_and_no_stage():
    values = {
        "results",
        "places.places",
        "places.zones",
        "roads.links",
        "roads.streets",
        "roads.classes",
    }
    shared = {"roads.export", "errors", "geodesy", "durations", "rounding", "run_log"}
    shared |= {"drafts", "sidecars", "tables.writing"}
    used = {
        name.removeprefix("evacflow.")
        for module, names in imports_of(evacflow).items()
        for name in names
        if module.startswith("evacflow.output.") and name.startswith("evacflow.")
    }
    others = {name for name in used if not name.startswith(("output.", "results."))}
    assert others == values | shared


def test_the_audit_shares_no_code_with_what_it_audits():
    used = imports_of(evacflow)["evacflow.audit"]
    assert "evacflow.places.places" in used
    assert {name for name in used if name.startswith("evacflow_solver")} == {"evacflow_solver.jit"}
    assert not [name for name in used if name.startswith(("evacflow.model", "evacflow.optimise"))]


def test_no_modules_import_each_other_in_a_circle():
    modules = imports_of(evacflow) | imports_of(evacflow_solver)
    graph = {m.removesuffix(".__init__"): names for m, names in modules.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > len(modules)


def test_the_solver_knows_nothing_of_maps():
    used = {name.split(".")[0] for names in imports_of(evacflow_solver).values() for name in names}
    assert "numba" in used
    assert not used & {"evacflow", "shapely", "geopandas", "pandas", "pyproj", "osmnx", "folium"}


def test_the_checker_imports_no_solver():
    own = {m: names for m, names in imports_of(evacflow_solver).items() if ".checker." in m}
    used = {
        n.split(".")[1] for names in own.values() for n in names if n.startswith("evacflow_solver.")
    }
    assert used == {"cases", "checker", "errors", "instance", "jit"}
