"""A kilometre whose level grows by 2 mm a year, imported from three yearly runs for a plan that starts in 2027."""

import pytest

import planner
from instances.resolving.updating import given_document

REGISTER = "from_km,to_km,speed,sleeper\n0,0.5,70,timber\n0.5,1,80,timber\n"
HISTORY = "date,from_km,to_km,work\n2020-05-01,0,1,ballast_renewal\n2023-06-01,0,1,tamping\n"


def table(date, levels, from_km=0):
    ends = [round(from_km + 0.025 * lot, 3) for lot in range(len(levels) + 1)]
    return "date,from_km,to_km,level\n" + "".join(
        f"{date},{low},{high},{level}\n" for low, high, level in zip(ends, ends[1:], levels, strict=False)
    )


def edited(instance, lots=(), **settings):
    """`lots` gives values by the lot's number."""
    document = given_document(instance) | settings
    for lot, values in dict(lots).items():
        document["lines"][0]["lots"][lot] |= values
    return planner.load(document)


@pytest.fixture(scope="session")
def line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    for year, level in ((2024, 5), (2025, 7), (2026, 9)):
        noisy = [round(level + 0.1 * (-1) ** (lot + year), 1) for lot in range(40)]
        (folder / f"run-{year}.csv").write_text(table(f"{year}-10-01", noisy), encoding="utf-8")
    for name, text in (("register", REGISTER), ("history", HISTORY)):
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    files = {name: folder / f"{name}.csv" for name in ("register", "history")}
    return planner.import_files(folder / "run-*.csv", start_year=2027, **files).instance


@pytest.fixture
def update(write):
    """Update with files that are given as their text."""

    def call(instance, run=None, start_year=2028, **options):
        files = {key: write(f"{key}.csv", options[key]) for key in ("register", "history") if key in options}
        return planner.update(instance, write("run.csv", run) if run else (), start_year=start_year, **options | files)

    return call
