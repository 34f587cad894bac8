"""The limits on memory and on a file's size."""

import os
import threading

import pytest

import planner
from instances.files import access as files
from instances.files import size_limits
from instances.files.containers import room_in_container
from instances.resolving import loading
from instances.tables.table import read_table
from tests.cases import tiny

VERSION_2 = {"memory.max": "1000\n", "memory.current": "700\n", "memory.stat": "anon 500\ninactive_file 100\n"}
VERSION_1 = {"memory.limit_in_bytes": "1000", "memory.usage_in_bytes": "700", "memory.stat": "total_inactive_file 100"}
UNLIMITED = VERSION_2 | {"memory.max": "max\n"}


@pytest.mark.parametrize(
    ("membership", "groups", "room"),
    [
        ("0::/", {"": VERSION_2}, 400),
        ("0::/a/b", {"a/b": UNLIMITED, "a": VERSION_2}, 400),
        ("0::/a/b", {"a/b": VERSION_2 | {"memory.max": "650"}, "a": VERSION_2}, 50),
        ("5:cpu:/x\n4:memory:/docker/abc\n0::/", {"memory": VERSION_1}, 400),
        ("0::/", {"": UNLIMITED}, None),
        (None, {}, None),
    ],
)
def test_a_containers_limit_is_seen(tmp_path, membership, groups, room):
    texts = {f"sys/fs/cgroup/{group}/{name}": text for group, held in groups.items() for name, text in held.items()}
    for name, text in (texts | ({"proc/self/cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="ascii")
    assert room_in_container(tmp_path) == room


def test_a_job_too_large_for_the_container_is_refused(monkeypatch):
    monkeypatch.setattr(size_limits, "room_in_container", lambda: 1000)
    with pytest.raises(planner.InputError, match="would need about"):
        planner.solve(tiny())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
@pytest.mark.parametrize("size", [100, 101])
def test_a_pipe_is_measured_by_what_it_gives(tmp_path, monkeypatch, size):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=(b"x" * size,), daemon=True).start()
    if size > 100:
        with pytest.raises(planner.InputError, match="over the limit"):
            files.read_bytes(pipe)
    else:
        assert files.read_bytes(pipe) == b"x" * size


def test_too_many_lots_are_refused_before_any_is_parsed(write, monkeypatch):
    monkeypatch.setattr(loading, "file_lots", None)
    write("a.csv", "km\n" + "1\n" * 700_000)
    with pytest.raises(planner.InputError, match="over the limit of 2,000,000"):
        planner.load(write("i.json", {"lines": [{"id": id, "lots": "a.csv"} for id in "ABC"]}))
    with pytest.raises(planner.InputError, match="objects, over the limit"):
        planner.load(write("i.json", "[" + "{}," * 2_300_000 + "not even JSON"))


def test_depth_counts_brackets_outside_strings_only(write):
    assert files.read_json(write("a.json", ['\\"' + "[" * 99, "\\", "😀"]))[2] == "😀"
    with pytest.raises(planner.InputError, match="nests more than 32 deep"):
        files.read_json(write("a.json", "[" * 33 + "]" * 33))


def test_a_file_over_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 5)
    with pytest.raises(planner.InputError, match="over the limit"):
        read_table(write("a.csv", "km\n1\n2\n"))
