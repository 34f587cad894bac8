"""Try the product as a new user would: installed into a clean environment, and run in a folder with a Japanese name.

    python .ci/stranger.py         from a wheel built here
    python .ci/stranger.py --git   from this repository's git URL

Every command runs, by turns on an ASCII and a cp932 console, and none may write into the installation.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import urllib.request
import venv
from pathlib import Path
from urllib.parse import urljoin

ROOT = Path(__file__).resolve().parents[1]
QUICK = "--iterations 60"
COMMANDS = f"""
--version
new "線区 1.json"
check "線区 1.json" --expand full.json
solve "線区 1.json" {QUICK} -o 計画.json
evaluate "線区 1.json" 計画.json
report "線区 1.json" 計画.json -o 報告.html --lang ja --no-baseline
report "線区 1.json" 計画.json -o report.xlsx --no-baseline
explain "線区 1.json" 計画.json --km 12.5
simulate "線区 1.json" 計画.json --runs 50
diff "線区 1.json" 計画.json 計画.json
generate -o small.json --km 0.2 --years 4 --budget 1
solve small.json --method mip
export small.json -o model.mps
compare small.json {QUICK}
budget small.json --scale 0.8,1 {QUICK} --report study.html
replay small.json --years 2 --runs 2 --iterations 5
schema
import --samples 見本
import 見本/run-*.csv --register 見本/register.csv -o imported.json
backtest 見本/run-*.csv --history 見本/history.csv
update imported.json --start-year 2030 -o 翌年.xlsx
convert 翌年.xlsx -o 翌年.json
cycle --setup-cost 500 --effort 9025 --limit 25 --growth 44.2 --plot 図.png
gauge exceedance --radius 200 --rail 40 --now 35 --limit 40 --years 1
gauge fit gauges.csv
risk --class mid
lcc --class high
quake pga --magnitude 8 --depth 30 --distance 60
quake fragility
quake line --length 100 --trials 100
quake loss small.json quakes.csv -o shaken.json
yard --example
yard yard-platforms.csv --reference "Hiroshima (A)" --trials 100
"""
INPUTS = {
    "quakes.csv": "rate,magnitude,depth_km,distance_km\n0.01,7,3,3\n",
    "gauges.csv": "lot,year,gauge_mm,radius_m,rail_kg\n"
    + "".join(f"{lot},{2020 + age},{age * (1 + lot / 40)},200,50\n" for lot in range(40) for age in range(2)),
}


def install(folder: Path) -> Path:
    """Returns the folder of the environment's programs."""
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = [programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if "--git" in sys.argv:
        subprocess.run([*pip, "install", f"git+{ROOT.as_uri()}"], check=True)
    else:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        subprocess.run([*pip, "install", *folder.glob("*.whl")], check=True)
    return programs


def listing(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def open_workbench(programs: Path, project: Path, environment: dict[str, str]) -> None:
    """Every screen's page, and all that it links to, must have come with the wheel."""
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    command = [programs / "planner", "open", "線区 1.json", "--no-browser"]
    with subprocess.Popen(command, cwd=project, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            waiting, seen = [server.stdout.readline().strip()], set()
            while waiting:
                text = fetch(address := waiting.pop(), timeout=120).read().decode()
                links = re.findall(r'(?:href=|src=|from )"([./][^"]+)"', text)
                links += [link.replace(".css", ".js") for link in links if link.endswith("screen.css")]
                waiting += (new := {urljoin(address, link) for link in links} - seen)
                seen |= new
        finally:
            server.terminate()
    screens = {path.parent.name for path in (ROOT / "planner" / "workbench" / "screens").glob("*/screen.js")}
    served = {address.split("/")[-2] for address in seen if address.endswith("/screen.js")}
    if not served or served != screens:
        sys.exit(f"The workbench served the screens {sorted(served)}, but the source has {sorted(screens)}.")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        programs, project = install(Path(temporary)), Path(temporary) / "保線 計画 folder"
        project.mkdir()
        for name, text in INPUTS.items():
            (project / name).write_text(text, encoding="utf-8")
        installed, commands = listing(programs.parent), COMMANDS.strip().splitlines()
        environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
        environment |= {"NUMBA_CACHE_DIR": str(project / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        for number, command in enumerate(commands):
            words = [str(p) for word in shlex.split(command) for p in (project.glob(word) if "*" in word else [word])]
            environment["PYTHONIOENCODING"] = console = ("ascii", "cp932")[number % 2]
            done = subprocess.run([programs / "planner", *words], cwd=project, env=environment, capture_output=True)
            if done.returncode or b"Traceback" in done.stderr:
                sys.exit(f"planner {command} failed:\n{done.stderr.decode(console, errors='replace')}")
        open_workbench(programs, project, environment)
        if listing(programs.parent) != installed:
            sys.exit("A command wrote into the installation.")
        print(f"The installed product ran {len(commands)} commands, and served the workbench.")


if __name__ == "__main__":
    main()
