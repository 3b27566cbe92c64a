"""The tile runner: pure `core` jobs on threads or on a cluster, with progress and Cancel."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from threading import Event, Semaphore
from typing import Callable, Generic, Optional, TypeVar

from ...core.cancellation import checkpoint, stoppable
from ...core.kernels.loader import on_any_path
from ...core.messages import Feedback
from .cluster import Cluster

Key = TypeVar("Key")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_COPIES_IN_TRANSIT = 2


@dataclass(frozen=True)
class Resources:
    """What a run may use. `scheduler` is the address of a Dask cluster, and `kernels` one of the loader's
    paths."""

    threads: int = 0
    memory_mb: int = 2048
    scheduler: Optional[str] = None
    kernels: str = ""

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
    """A job whose inputs are yet to be read. `load` reads them on a local thread, and gives the job."""

    load: Callable[[], Callable[[], Result]]

    def __call__(self) -> Result:
        return self.load()()


@dataclass(frozen=True)
class Done(Generic[Result]):
    """A job that had to be done while it was loaded, because it reads files as it goes."""

    result: Result

    def __call__(self) -> Result:
        return self.result


class Runner:
    """Runs jobs, a few at a time, and hands their results back in order."""

    def __init__(self, resources: Resources, feedback: Feedback) -> None:
        self.resources = resources
        self._feedback = feedback
        self._cluster: Optional[Cluster] = None
        self._loading = Semaphore(resources.cores)

    def connect(self) -> Optional[Cluster]:
        """The cluster, if one is set. Asking early refuses a bad address before any long work."""
        if self.resources.scheduler and self._cluster is None:
            self._cluster = Cluster(self.resources.scheduler, self._feedback)
        return self._cluster

    def close(self) -> None:
        if self._cluster is not None:
            self._cluster.close()
            self._cluster = None

    def map(
        self,
        jobs: Iterable[tuple[Key, Callable[[], Result]]],
        job_bytes: int = 0,
        local: bool = False,
        travel_bytes: int = 0,
    ) -> Iterator[tuple[Key, Result]]:
        """The result of each job, with its key.

        `jobs` is consumed lazily on the calling thread, so it may read files. A job is a `functools.partial`
        of a `core` function or a `Deferred` one, unless `local` keeps it off any cluster. `job_bytes` is the
        most that one needs, and `travel_bytes` the size of its inputs and results; fewer run at once if
        half of the memory budget would not hold them.
        """
        cluster = None if local else self.connect()
        width, size = self.resources.cores, job_bytes
        if cluster:
            width, size = cluster.slots + width, _COPIES_IN_TRANSIT * travel_bytes or job_bytes
        width = max(1, min(width, self.resources.memory // 2 // max(1, size)))
        pending: deque[tuple[Key, Future[Result]]] = deque()
        stop = Event()
        with ThreadPoolExecutor(width, thread_name_prefix="heliomap") as pool:
            try:
                for key, job in jobs:
                    self._feedback.check_cancelled()
                    task = partial(self._send, cluster, job) if cluster else job
                    pending.append((key, pool.submit(stoppable, task, stop)))
                    if len(pending) > width:
                        yield self._oldest(pending)
                while pending:
                    yield self._oldest(pending)
            finally:
                stop.set()
                for _, future in pending:
                    future.cancel()

    def _send(self, cluster: Cluster, job: Callable[[], Result]) -> Result:
        if isinstance(job, Deferred):
            with self._loading:
                checkpoint()
                job = job.load()
        return job() if isinstance(job, Done) else cluster.compute(partial(on_any_path, job))

    def _oldest(self, pending: deque[tuple[Key, Future[Result]]]) -> tuple[Key, Result]:
        key, future = pending[0]
        while not wait([future], _POLL_SECONDS).done:
            self._feedback.check_cancelled()
        pending.popleft()
        return key, future.result()
