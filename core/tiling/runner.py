"""Runs pure `core` jobs on threads or on a cluster, with progress and Cancel."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event, Semaphore
from typing import Any, Callable, Optional, Protocol, TypeVar

import numpy as np

from ..base.cancellation import raise_if_cancelled, stoppable
from ..base.messages import Feedback
from .sinks import Checkpoints

Key = TypeVar("Key")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_ROOMY = 1 << 30


def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large it reuses smaller ones. Until then it maps each anew, and
    threads queue for the pages."""
    np.empty(31 << 20, np.uint8)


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


class Workers(Protocol):
    """A cluster, which runs so many jobs at once as it has `slots`."""

    slots: int

    def share(
        self, job: Callable[[Any], Result], folder: Optional[Path]
    ) -> Optional[Callable[[Any], Result]]: ...

    def compute(self, job: Callable[[], Result]) -> Result: ...

    def close(self) -> None: ...


class Runner:
    """Runs jobs, a few at a time, and hands their results back in order. `reach` connects to a scheduler."""

    def __init__(
        self,
        resources: Resources,
        feedback: Feedback,
        checkpoints: Optional[Checkpoints] = None,
        reach: Optional[Callable[[str, Feedback], Workers]] = None,
    ) -> None:
        self.resources, self.checkpoints = resources, checkpoints
        self._feedback, self._reach = feedback, reach
        self._cluster: Optional[Workers] = None
        self._reading = Semaphore(resources.cores)

    def connect(self) -> Optional[Workers]:
        """The cluster, if one is set. Asking early refuses a bad address before any long work."""
        if self.resources.scheduler and self._reach and self._cluster is None:
            self._cluster = self._reach(self.resources.scheduler, self._feedback)
        return self._cluster

    def close(self) -> None:
        if self._cluster is not None:
            self._cluster.close()
            self._cluster = None

    def map(
        self, jobs: Iterable[tuple[Key, Callable[[], Result]]], job_bytes: int = 0, local: bool = False
    ) -> Iterator[tuple[Key, Result]]:
        """The result of each job, with its key.

        `jobs` is consumed lazily on the calling thread, so it may read files. A job is a `functools.partial`
        of a `core` function, unless `local` keeps it off any cluster. `job_bytes` is the most that one needs;
        fewer run at once if half of the memory budget would not hold them.
        """
        cluster = None if local else self.connect()
        sent = ((key, partial(cluster.compute, job) if cluster else job) for key, job in jobs)
        return self.map_here(sent, job_bytes, bool(cluster))

    def share(
        self, job: Callable[[Key], Result], folder: Optional[Path] = None
    ) -> Optional[Callable[[Key], Result]]:
        """A job that reads the run's files, as it runs on the cluster; None unless the workers reach them."""
        cluster = self.connect()
        return cluster.share(job, folder) if cluster else None

    def map_here(
        self, jobs: Iterable[tuple[Key, Callable[[], Result]]], job_bytes: int, waiting: bool, ahead: int = 1
    ) -> Iterator[tuple[Key, Result]]:
        """`map` on local threads. Jobs that are mostly `waiting` for the cluster get one more for each of
        its slots. Up to `ahead` jobs a thread are queued behind the oldest; raise it only for small results.
        """
        width = self.resources.cores + (self._cluster.slots if waiting and self._cluster else 0)
        width = max(1, min(width, self.resources.memory // 2 // max(1, job_bytes)))
        if self.resources.memory >= _ROOMY:
            _keep_freed_memory()
        pending: deque[tuple[Key, Future[Result]]] = deque()
        stop = Event()
        with ThreadPoolExecutor(width, thread_name_prefix="heliomap") as pool:
            try:
                for key, job in jobs:
                    self._feedback.check_cancelled()
                    pending.append((key, pool.submit(stoppable, job, stop)))
                    if len(pending) > ahead * width:
                        yield self._oldest(pending)
                while pending:
                    yield self._oldest(pending)
            finally:
                stop.set()
                for _, future in pending:
                    future.cancel()

    def send(self, read: Callable[[], tuple[Any, ...]], compute: Callable[..., Result]) -> Result:
        """Read a job's arguments here, on no more threads than there are cores, and run it on the cluster."""
        with self._reading:
            raise_if_cancelled()
            job = partial(compute, *read())
        return self._cluster.compute(job) if self._cluster else job()

    def _oldest(self, pending: deque[tuple[Key, Future[Result]]]) -> tuple[Key, Result]:
        key, future = pending[0]
        while not wait([future], _POLL_SECONDS).done:
            self._feedback.check_cancelled()
        pending.popleft()
        return key, future.result()
