"""The tile runner: pure `core` jobs on threads or on a cluster, with progress and Cancel."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event
from typing import Any, Callable, Generic, Optional, TypeVar

from ...core.cancellation import stoppable
from ...core.messages import Feedback

Key = TypeVar("Key")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Resources:
    """What a run may use. `scheduler` is the address of a Dask cluster."""

    threads: int = 0
    memory_mb: int = 2048
    scheduler: Optional[str] = None

    @property
    def cores(self) -> int:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or available or 1

    @property
    def memory(self) -> int:
        """Bytes."""
        return self.memory_mb << 20


@dataclass(frozen=True)
class Deferred(Generic[Result]):
    """A job whose inputs are yet to be read: `load` runs on one of this machine's threads and gives the
    job."""

    load: Callable[[], Callable[[], Result]]

    def __call__(self) -> Result:
        return self.load()()


class Runner:
    """Runs jobs, a few at a time, and hands their results back in order."""

    def __init__(self, resources: Resources, feedback: Feedback) -> None:
        self.resources = resources
        self._feedback = feedback

    def map(
        self, jobs: Iterable[tuple[Key, Callable[[], Result]]], job_bytes: int = 0, local: bool = False
    ) -> Iterator[tuple[Key, Result]]:
        """The result of each job, with its key.

        `jobs` is consumed lazily on the calling thread, so it may read files. A job is a
        `functools.partial` of a `core` function, unless `local` keeps it off any cluster. `job_bytes` is
        the most that one needs; fewer run at once if half of the memory budget would not hold them.
        """
        with self._executor(job_bytes, local) as (submit, width):
            pending: deque[tuple[Key, Any]] = deque()
            try:
                for key, job in jobs:
                    self._feedback.check_cancelled()
                    pending.append((key, submit(job)))
                    if len(pending) > width:
                        yield self._oldest(pending)
                while pending:
                    yield self._oldest(pending)
            finally:
                for _, future in pending:
                    future.cancel()

    def _oldest(self, pending: deque[tuple[Key, Any]]) -> tuple[Key, Any]:
        key, future = pending[0]
        done = Event()
        future.add_done_callback(lambda _: done.set())
        while not done.wait(_POLL_SECONDS):
            self._feedback.check_cancelled()
        pending.popleft()
        return key, future.result()

    @contextmanager
    def _executor(self, job_bytes: int, local: bool) -> Iterator[tuple[Callable[..., Any], int]]:
        width = max(1, min(self.resources.cores, self.resources.memory // 2 // max(1, job_bytes)))
        stop = Event()
        with ThreadPoolExecutor(width, thread_name_prefix="heliomap") as pool:
            try:
                yield (lambda job: pool.submit(stoppable, job, stop)), width
            finally:
                stop.set()
