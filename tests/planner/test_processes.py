"""Signals, child processes, temporary files, and a user's modules that have the names of our packages."""

import os
import shutil
import signal
import time

import psutil
import pytest

from instances.synthetic.generator import synthetic_document
from tests.cases import tiny_document
from tests.processes import run_python, start_python

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(os.name != "posix", reason="it sends signals to another process")
PATIENCE_SECONDS = 120


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
@pytest.mark.skipif(not shutil.which("cbc"), reason="there is no cbc on the PATH")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_nothing_is_left_of_an_interrupted_solver(write, tmp_path, name):
    path, temporary = write("i.json", synthetic_document(km=0.5, years=9, budget=1)), tmp_path / "tmp"
    temporary.mkdir()
    arguments = ("solve", path, "--method", "mip", "--solver", "cbc", "--gap", "0", "--time-limit", "600")
    with start_python("-m", "planner", *arguments, TMPDIR=str(temporary)) as command:

        def family_once_cbc_solves():
            assert command.poll() is None
            try:
                family = psutil.Process(command.pid).children(recursive=True)
                return family if any("-solve" in process.cmdline() for process in family) else None
            except psutil.NoSuchProcess:
                return None

        family = wait_for(family_once_cbc_solves)
        assert list(temporary.rglob("*.lp"))
        command.send_signal(getattr(signal, name))
        status = command.wait()
    if name == "SIGKILL":
        wait_for(lambda: all(map(is_gone, family)))
    else:
        assert status == 4
    assert all(map(is_gone, family))
    assert list(temporary.iterdir()) == []


TERMINATED = """
import signal, sys, planner
from planner.cli import main, progress
def terminate(now):
    if now.cost is not None and not sent:
        sent.append(signal.raise_signal(signal.SIGTERM))
sent = []
"""


@posix_only
def test_sigterm_ends_a_program_that_uses_the_library(write):
    script = (
        TERMINATED + "planner.solve(planner.load(sys.argv[1]), method='threshold', progress=terminate); print('on')"
    )
    done = run_python("-c", script, write("i.json", tiny_document()))
    assert (done.returncode, done.stdout) == (-signal.SIGTERM, "")


def test_sigterm_lets_the_command_write_its_plan(write, tmp_path):
    script = TERMINATED + "import contextlib; progress.live_progress = lambda _: contextlib.nullcontext(terminate)\n"
    script += "try: main()\nfinally: print(len(sent))"
    arguments = ("solve", write("i.json", tiny_document()), "--method", "threshold", "-o", tmp_path / "plan.json")
    done = run_python("-c", script, *arguments)
    assert (done.returncode, done.stdout.split()[-1], (tmp_path / "plan.json").exists()) == (0, "1", True)


@pytest.mark.parametrize("name", ["models.py", "solvers.py", "instances/__init__.py"])
def test_a_users_own_module_is_named(write, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    write(name, "OWN = 1")
    done = run_python(write("study.py", "import planner; planner.solve"), cwd=tmp_path)
    own = tmp_path / name.removesuffix("/__init__.py")
    assert done.stderr.splitlines()[-1].startswith(f"ImportError: {own} hides track-planner's own package")


def test_the_command_beside_a_users_own_module(write, tmp_path):
    write("models.py", "OWN = 1")
    arguments = ("-m", "planner", "check", write("i.json", tiny_document()))
    assert "No faults" in run_python(*arguments, cwd=tmp_path).stdout
    on_the_path = run_python(*arguments, cwd=tmp_path, PYTHONPATH=str(tmp_path))
    assert (on_the_path.returncode, "Rename it" in on_the_path.stderr) == (2, True)
