"""Measure the tables of docs/performance.md and write them into it. Run it on idle cores; it takes about an hour."""

import argparse
import re
import tempfile
from pathlib import Path

from benchmarks.performance import commands, peers
from benchmarks.performance.running import ROOT, run

TABLES = {
    "targets": commands.targets,
    "start-up": commands.start_up,
    "small": commands.small,
    "size": commands.size,
    "peers": peers.side_by_side,
    "bound": peers.bound_against_optimum,
    "regimes": commands.regimes,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    page = ROOT / "docs" / "performance.md"
    with tempfile.TemporaryDirectory() as folder:
        run("solve", ROOT / "tests" / "data" / "small" / "plain.json", "--iterations", 1)  # warms the compile cache
        for name in parser.parse_args().only:
            lines = []
            for row in TABLES[name](Path(folder)):
                lines.append("| " + " | ".join(map(str, row)) + " |")
                print(lines[-1], flush=True)
            lines.insert(1, "|" + " --- |" * (lines[0].count("|") - 1))
            block = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
            text = block.sub(rf"\g<1>{chr(10).join(lines)}\n\2", page.read_text(encoding="utf-8"))
            page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
