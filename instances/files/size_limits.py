"""The largest input that the product accepts. All are far above what a railway brings."""

import psutil

from instances.faults import refusal
from instances.files.containers import room_in_container

MAX_LOTS = 2_000_000
MAX_YEARS = 100
MAX_PERIODS_PER_YEAR = 12
MAX_LIVES = 27  # with the built-in components, each has one of 31 bits in the kernels and in a report's scripts
MAX_MONEY = 1e18
MAX_FILE_BYTES = 1_000_000_000
MAX_JSON_DEPTH = 32
MAX_ROWS = 20_000_000  # of one table
MAX_COLUMNS = 1000


def free_memory() -> int:
    """Bytes that can be taken without swapping, and without passing a container's limit."""
    on_host, in_container = int(psutil.virtual_memory().available), room_in_container()
    return on_host if in_container is None else min(on_host, in_container)


def require_memory(needed_bytes: float, place: object, what: str, remedy: str) -> None:
    """Refuse, before anything is allocated, a job that the machine cannot hold."""
    if needed_bytes > (free := free_memory()):
        problem = f"{what} would need about {needed_bytes / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB is free"
        raise refusal(place, problem, remedy)
