"""The compile cache is checked before it is used."""

import json
import re
import shutil
import sys
import threading
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import planner
from solvers.decomposition.simd.cache import KERNEL_SOURCES, cache_folder, record_checksums, repair
from solvers.interface import COMPILING
from tests.cases import tiny, tiny_document
from tests.processes import run_python


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "key" / "kernels").mkdir(parents=True)
    for name in ("a.nbi", "a.1.nbc", "b.nbi", "b.1.nbc"):
        (tmp_path / "key" / "kernels" / name).write_bytes(name.encode() * 9)
    record_checksums(tmp_path / "key")
    return tmp_path / "key"


def files(folder):
    return sorted(path.name for path in folder.glob("kernels/*"))


def test_a_whole_cache_is_kept(folder):
    assert repair(folder)
    assert len(files(folder)) == 4


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-1], lambda data: b"X" + data[1:], None])
def test_only_the_damaged_file_goes(folder, damage):
    path = folder / "kernels" / "b.1.nbc"
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    assert not repair(folder)
    assert files(folder) == ["a.1.nbc", "a.nbi", "b.nbi"]


@pytest.mark.parametrize("content", [b"", b"\xff\xfe", None])
def test_without_its_checksums_nothing_is_trusted(folder, content):
    (folder / "checksums.txt").unlink() if content is None else (folder / "checksums.txt").write_bytes(content)
    assert (repair(folder), files(folder)) == (False, [])


def test_another_machines_cache_is_not_trusted(folder):
    moved = folder.rename(folder.with_name("other-key"))
    assert (repair(moved), files(moved)) == (False, [])


def record_classes(numba_type):
    if record := getattr(numba_type, "instance_class", None):
        yield record
        for field in numba_type.types:
            yield from record_classes(field)


def test_the_key_covers_every_kernel_and_every_record_that_one_takes():
    planner.solve(tiny(budget={"total": 2e5}), iterations=60, gap=0)
    modules = [module for name, module in sys.modules.items() if name.startswith("solvers.")]
    kernels = [value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)]
    arguments = [argument for kernel in kernels for signature in kernel.signatures for argument in signature]
    compiled = [kernel.py_func for kernel in kernels] + [one for kind in arguments for one in record_classes(kind)]
    sources = {Path(sys.modules[one.__module__].__file__) for one in compiled}
    assert {"parameters.py", "works.py", "exact.py"} <= {source.name for source in sources}
    assert sources <= set(KERNEL_SOURCES)


def test_the_first_compile_leaves_no_kernel_for_later():
    """One that a later solve compiled would be missing from the checksums, so each run would delete it again."""
    planner.solve(tiny(), iterations=1)
    declared = {name for path in KERNEL_SOURCES for name in re.findall(r"@kernel\ndef (\w+)", path.read_text("utf-8"))}
    listed = re.findall(r"\.(\w+)-\d+\.py\d+\.nbi", (cache_folder() / "checksums.txt").read_text("utf-8"))
    assert "total_charge" in declared and declared == set(listed)


@pytest.mark.slow
def test_a_solve_repairs_a_damaged_cache(write, tmp_path):
    expected = planner.solve(tiny(), iterations=60).cost.total
    copy = shutil.copytree(cache_folder(), tmp_path / "cache" / cache_folder().name)
    record_checksums(copy)
    for path in copy.glob("*/anneal.*"):
        path.write_bytes(b"")
    arguments = ("-m", "planner", "solve", write("i.json", tiny_document()), "--iterations", "60", "--json")
    done = run_python(*arguments, NUMBA_CACHE_DIR=str(copy.parent))
    assert "Compiling" in done.stderr
    assert json.loads(done.stdout)["cost"]["total"] == expected
    assert repair(copy)


def test_a_plan_is_shown_before_compiling_and_is_kept_if_that_is_stopped(monkeypatch):
    monkeypatch.setattr("solvers.decomposition.solve.is_compiled", lambda: False)
    monkeypatch.setattr("solvers.decomposition.compiling.is_compiled", lambda: False)
    stop, shown = threading.Event(), []

    def progress(state):
        if state.stage == COMPILING:
            shown.append(state.cost)
            stop.set()

    plan = planner.solve(tiny(), progress=progress, stop=stop)
    assert plan.evaluation.programme and shown == [pytest.approx(plan.cost.total, rel=1e-6)]
    assert plan.gap == 1
