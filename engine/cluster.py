"""Jobs on a Dask cluster, whose workers need only this package and numpy."""

from __future__ import annotations

import os
import uuid
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any, Callable, Optional, TypeVar

from ..core.base.cancellation import raise_if_cancelled
from ..core.base.messages import Feedback, InputError
from ..files.digests import content_digest
from ..files.opened import noted_inputs
from . import remote

Result = TypeVar("Result")

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.1
_POLLS_BETWEEN_CHECKS = 30
_CHECKS_WITHOUT_WORKERS = 10


class Cluster:
    """A connection to a scheduler. `slots` is how many jobs its workers run at once."""

    def __init__(self, address: str, feedback: Feedback) -> None:
        self._address, self._feedback = address, feedback
        self._readable: dict[tuple[Path, ...], bool] = {}
        self._warned: set[tuple[str, str]] = set()
        if remote.__name__ != "heliomap.engine.remote":
            raise InputError(
                "A cluster needs the plugin's folder to be named heliomap; install it from its ZIP."
            )
        try:
            import dask
            import distributed
        except ImportError:
            raise InputError(
                "A Dask scheduler is set, but QGIS's Python lacks the package 'distributed'; install it "
                "with pip, or clear HELIOMAP_SCHEDULER and the provider's setting."
            ) from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError, ImportError):
            raise self._unreachable() from None
        # Each job carries its tile, so that the scheduler can give it to another worker if one is lost.
        self._settings = dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"})
        try:
            self.slots = self._check_workers(distributed.__version__)
        except BaseException:
            self.close()
            raise
        feedback.info(
            "Running on {slots} threads of the Dask cluster at {address}.", slots=self.slots, address=address
        )

    def _unreachable(self) -> InputError:
        return InputError(
            "The Dask scheduler at {address} does not answer; start it, or clear HELIOMAP_SCHEDULER and the "
            "provider's setting.",
            address=self._address,
        )

    def _no_workers(self) -> InputError:
        return InputError("The Dask cluster at {address} has no workers; start some.", address=self._address)

    def _check_workers(self, dask_version: str) -> int:
        threads = self._client.nthreads()
        if not threads:
            raise self._no_workers()
        versions = self._client.get_versions()
        for name, found in {self._address: versions["scheduler"], **versions["workers"]}.items():
            _require_same(name, {"distributed": dask_version}, found["packages"])
        try:
            environments = self._client.run(remote.environment)
        except Exception:  # Whatever failed to unpickle there is raised again here.
            raise InputError(
                "The Dask cluster's workers cannot load heliomap; install this version of it on each with "
                "pip."
            ) from None
        for name, found in environments.items():
            _require_same(name, remote.environment(), found)
        return int(sum(threads.values()))

    def share(
        self, job: Callable[[Any], Result], folder: Optional[Path]
    ) -> Optional[Callable[[Any], Result]]:
        """`job` as it runs there, if all workers can read the inputs and write in `folder`. It is sent
        once."""
        from distributed.protocol import serialize_bytes

        pack = partial(serialize_bytes, serializers=["pickle"], on_error="raise")
        try:
            if not self._can_read(tuple(noted_inputs())):
                return None
            # The folder's name is this run's alone, so a worker that finds it shares the disk.
            if folder and not all(self._client.run(os.access, str(folder), os.W_OK).values()):
                return None
            packed = pack(job)
        except (OSError, TypeError):
            return None
        # Held as a task's result, not scattered, so that the scheduler can restore it if a worker is lost.
        held = self._client.submit(partial(bytes, packed), key=_new_key(), pure=False)
        # The scheduler unpacks whatever is not bytes, and may lack GDAL.
        return lambda argument: self._call(remote.run_shared, held, pack(argument))

    def _can_read(self, files: tuple[Path, ...]) -> bool:
        """A worker would look for a relative path in its own working folder."""
        if not all(path.is_absolute() for path in files):
            return False
        if files not in self._readable:
            answers = self._client.run(remote.can_read, list(map(str, files)), content_digest(files, False))
            self._readable[files] = all(answers.values())
        return self._readable[files]

    def compute(self, job: Callable[[], Result]) -> Result:
        """Run a job there and wait for it."""
        result: Result = self._call(partial(remote.run_job, job))
        return result

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        from distributed import KilledWorker

        try:
            future = self._client.submit(function, *arguments, key=_new_key(), pure=False)
            try:
                self._wait(future)
                result, warnings = future.result()
            finally:
                future.release()
        except KilledWorker:
            raise InputError(
                "Dask's workers keep dying on one tile; give them more memory, or lower MEMORY_MB."
            ) from None
        except InputError:
            raise
        except Exception:
            if self._client.status != "running":
                raise self._unreachable() from None
            raise
        for warning in warnings:
            # Each job finds its own example of a file's fault, and one is enough.
            key = warning.template, str(warning.values.get("name"))
            if key not in self._warned:
                self._warned.add(key)
                self._feedback.warn(warning.template, **warning.values)
        return result

    def _wait(self, future: Any) -> None:
        done, polls, alone = Event(), 0, 0
        future.add_done_callback(lambda _: done.set())
        while not done.wait(_POLL_SECONDS):
            raise_if_cancelled()
            polls += 1
            if self._client.status != "running":
                raise self._unreachable()
            if polls % _POLLS_BETWEEN_CHECKS == 0:
                alone = 0 if self._client.nthreads() else alone + 1
                if alone == _CHECKS_WITHOUT_WORKERS:
                    raise self._no_workers()

    def close(self) -> None:
        self._settings.__exit__(None, None, None)
        self._client.close()


def _new_key() -> str:
    return f"heliomap-{uuid.uuid4().hex}"


def _require_same(name: str, here: dict[str, str], there: dict[str, str]) -> None:
    for package, version in here.items():
        if there.get(package) != version:
            raise InputError(
                "{name} of the Dask cluster has {package} version {found} and QGIS has {version}; install "
                "the same there.",
                name=name,
                package=package,
                found=there.get(package),
                version=version,
            )
