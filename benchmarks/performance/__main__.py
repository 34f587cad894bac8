"""Measure the tables of docs/performance.md and write them into it. Run it on idle cores, for about eight hours."""

import argparse
import os
import re
import tempfile
from pathlib import Path

from benchmarks.performance import bounds, commands, nation, peers, release
from benchmarks.running import ROOT, run

PAGE = ROOT / "docs" / "performance.md"
TABLES = {
    "targets": commands.targets,
    "built": commands.built,
    "memory": commands.memory,
    "start-up": commands.start_up,
    "small": commands.small,
    "size": commands.size,
    "peers": peers.side_by_side,
    "bound": bounds.against_the_mip,
    "avx2": commands.without_avx_512,
    "release": release.cases,
    "short": release.short_lines,
    "regimes": release.regimes,
    "nation": nation.on_one_machine,
    "workers": nation.workers_and_threads,
    "projection": nation.projection,
}
BY_ROW = ("targets", "release", "short", "regimes")


def record(name, lines, keep_others):
    """Put a table's lines into the page. A row is known by its first two cells."""
    text = PAGE.read_text(encoding="utf-8")
    block = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
    old = block[1].splitlines()[2:] if keep_others else []
    rows = {tuple(line.split("|")[1:3]): line for line in old + lines[1:]}
    table = [lines[0], "|" + " --- |" * (lines[0].count("|") - 1), *rows.values(), ""]
    PAGE.write_text(text[: block.start(1)] + "\n".join(table) + text[block.end(1) :], encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--rows", default="", help=f"of {', '.join(BY_ROW)}: only those that match this pattern")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        run("solve", ROOT / "tests" / "data" / "small" / "plain.json", "--iterations", 1)  # warms the compile cache
        for name in arguments.only:
            if name in ("nation", "projection") and not os.getenv(nation.REGISTER_VARIABLE):
                print(f"The table '{name}' is left as it is: {nation.REGISTER_VARIABLE} names no file.")
                continue
            pattern, lines = [arguments.rows] if name in BY_ROW else [], []
            for row in TABLES[name](Path(folder), *pattern):
                lines.append("| " + " | ".join(map(str, row)) + " |")
                print(lines[-1], flush=True)
                if len(lines) > 1:  # the old table stays until there is a row to put in its place
                    record(name, lines, keep_others=any(pattern))


if __name__ == "__main__":
    main()
