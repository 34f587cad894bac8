"""The `planner` command. Each command imports what it needs when it runs, so `--help` stays quick."""

import time

STARTED = time.monotonic()  # a time limit counts from here


def main() -> None:
    from planner.cli.app import run

    run()
