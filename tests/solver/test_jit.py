"""Compiled code that is kept on disk follows a change in any file that it was built from."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from evacflow_solver.jit import bundle, jit, jit_in_place

FILES = {
    "rates.py": "RATE = 2\n",
    "inner.py": (
        "from evacflow_solver.jit import jit\nfrom rates import RATE\n\n"
        "@jit\ndef scaled(x):\n    return RATE * x\n"
    ),
    "outer.py": (
        "from evacflow_solver.jit import jit\nfrom inner import scaled\n\n"
        "@jit\ndef total(x):\n    return scaled(x) + 1\n"
    ),
}


def result_and_loads(folder):
    program = "from outer import total; print(total(10), len(total.stats.cache_hits))"
    done = subprocess.run(
        [sys.executable, "-B", "-c", program],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")},
        capture_output=True,
        text=True,
        check=True,
    )
    return tuple(map(int, done.stdout.split()))


@pytest.mark.parametrize(
    ("name", "old", "new", "after"), [("rates.py", "2", "3", 31), ("inner.py", "* x", "+ x", 13)]
)
def test_a_change_in_another_file_is_compiled(tmp_path, name, old, new, after):
    for file, text in FILES.items():
        (tmp_path / file).write_text(text)
    assert result_and_loads(tmp_path) == (21, 0)
    assert result_and_loads(tmp_path) == (21, 1)
    (tmp_path / name).write_text(FILES[name].replace(old, new))
    assert result_and_loads(tmp_path) == (after, 0)


def test_a_change_in_an_imported_module_is_compiled(tmp_path):
    by_module = FILES["outer.py"].replace("from inner import scaled", "import inner")
    for file, text in (FILES | {"outer.py": by_module.replace("scaled", "inner.scaled")}).items():
        (tmp_path / file).write_text(text)
    assert result_and_loads(tmp_path) == (21, 0)
    (tmp_path / "rates.py").write_text("RATE = 3\n")
    assert result_and_loads(tmp_path) == (31, 0)


@bundle
class Inner(NamedTuple):
    values: np.ndarray
    offset: int


@bundle
class Outer(NamedTuple):
    inner: Inner
    results: np.ndarray


@jit_in_place
def shifted(inner, place):
    return inner.values[place] + inner.offset


@jit_in_place
def fill(outer, places):
    outer.results[0] = shifted(outer.inner, 0)
    outer.results[1] = shifted(outer.inner, places[0])


@jit
def doubled(outer):
    return 2 * outer.inner.values


def test_compiled_code_reads_and_writes_the_arrays_of_a_bundle():
    for kind in np.int32, np.float64:
        outer = Outer(Inner(np.array([1, 5, 9], kind), offset=100), np.zeros(2))
        fill(outer, np.array([2], np.int32))
        assert outer.results.tolist() == [101, 109]
        assert shifted(outer.inner, 1) == 105


def test_a_call_keeps_no_hold_on_the_arrays_of_a_bundle():
    values = np.array([1, 5, 9])
    outer = Outer(Inner(values, offset=0), np.zeros(2))
    references = sys.getrefcount(values)
    for _ in range(3):
        assert doubled(outer).tolist() == [2, 10, 18]
        fill(outer, np.array([1]))
    assert sys.getrefcount(values) == references
