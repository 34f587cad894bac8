"""Running one function on all cores. NumPy and the compiled kernels release the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class ThreadPool(ThreadPoolExecutor):
    """A fixed number of threads, of which the caller's is one."""

    def __init__(self, threads: int | None, most: int = 1024) -> None:
        self.size = max(1, min(threads or available_cores(), most))
        super().__init__(self.size)

    def __reduce__(self) -> tuple[type["ThreadPool"], tuple[int]]:
        """A copy has threads of its own."""
        return ThreadPool, (self.size,)

    def run(self, job: Callable[[int], object]) -> None:
        """Call `job(thread)` with the number of each thread, and wait for all."""
        others = [self.submit(job, thread) for thread in range(1, self.size)]
        job(0)
        for other in others:
            other.result()

    def run_kernel(self, kernel: Callable[..., None], scratch: Sequence[object], *arguments: object) -> None:
        """Each thread adds its own scratch, its number and the number of threads to the arguments."""
        self.run(lambda thread: kernel(*arguments, scratch[thread], thread, self.size))
