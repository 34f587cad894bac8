"""Record a release: `python -m tests.releases.record FOLDER`, with the release's `planner` on the path.

FOLDER must be new, because a record never changes. Then name it in `RELEASES`, in cases.py. Release 0.1.0 is commit
316851e, and its record has no `office`.
"""

import inspect
import json
import re
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import planner
from docs.generate import INTERNAL
from instances.importing.record import RECORD
from tests.releases import cases
from tests.releases.office import read_office, write_office
from tests.releases.shapes import ROOT, interface, parameters


def write(path, sections):
    """JSON with a line for each entry of each section."""
    blocks = (
        f" {json.dumps(name)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n }"
        for name, entries in sections.items()
    )
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


def in_empty_folder(function, argument):
    with TemporaryDirectory() as folder, chdir(folder):
        return function(argument)


def names_in(path):
    return re.findall(r"\w+", path)


def is_listed(path):
    """Whether the path is outside an import's record, and leads through no member that the manual leaves out."""
    # After a call or a document come JSON keys. They are promised, even if an internal member has the same name.
    members = path.partition("()")[0].partition("document")[0]
    return RECORD not in names_in(path)[:-1] and INTERNAL.isdisjoint(names_in(members))


def promised(shape):
    """The listed paths, each with its listed names. A table keeps all its columns."""
    kept = {
        path: {name: kind for name, kind in names.items() if is_listed(f"{path}.{name}") or "columns" in path}
        for path, names in shape.items()
        if is_listed(path)
    }
    return {path: names for path, names in kept.items() if names}


def fingerprints():
    for folder in ("tests/data", "instances/examples"):
        for path in sorted((ROOT / folder).rglob("*.json")):
            document = json.loads(path.read_text(encoding="utf-8"))
            if isinstance(document.get("lines"), list):
                assert "start_year" in document, f"The fingerprint of {path} would change every year."
                yield path.relative_to(ROOT).as_posix(), planner.load(path).fingerprint


def record(folder):
    folder.mkdir()
    functions = {name: member for name in planner.__all__ if inspect.isfunction(member := getattr(planner, name))}
    assert functions.keys() <= cases.RESULTS.keys()
    write(folder / "parameters.json", {name: {f"{name} parameters": parameters(f)} for name, f in functions.items()})
    write(folder / "commands.json", {name: in_empty_folder(cases.command_shape, name) for name in cases.COMMANDS})
    write(
        folder / "results.json", {name: promised(in_empty_folder(cases.result_shape, name)) for name in cases.RESULTS}
    )
    documents = {"tiny": planner.load(cases.TINY).fingerprint}
    write(folder / "fingerprints.json", {"files": dict(fingerprints()), "documents": documents})
    studies = {name: cases.saved_study(name, folder / "scenarios").to_dict()["scenarios"] for name in cases.SCENARIOS}
    write(folder / "studies.json", {name: {row["scenario"]: row for row in rows} for name, rows in studies.items()})
    (folder / "interface.txt").write_text("".join(f"{name}\n" for name in interface()), encoding="utf-8")
    in_empty_folder(write_office, office := folder / "office")
    write(folder / "office.json", in_empty_folder(lambda saved: read_office(saved, Path("copy").resolve()), office))


if __name__ == "__main__":
    print(f"Recording {planner.__file__}")
    record(Path(sys.argv[1]).resolve())
