"""A kilometre whose level grows by 2 mm a year, imported from three yearly runs for a plan that starts in 2027."""

import pytest

import planner
from tests.planner.yearly.cases import HISTORY, REGISTER, table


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
