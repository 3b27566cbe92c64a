"""Answers that have passed their checks, kept on disk."""

from __future__ import annotations

import hashlib
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Optional

from ...core.base.messages import unwritable
from ...core.base.units import DAY

MAX_BYTES = 2_000_000_000
_PREFIX = "answer-"
_CHECKSUM = ".sha256"
_UNFINISHED = ".heliomap-unfinished-"


class Cache:
    """Several runs may share the folder. A key's `ending` is that of its file, by which readers go.

    Beside each answer lies a checksum of its key and contents, without which it is not used.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def path(self, key: str, ending: str = "") -> Path:
        return self._folder / f"{_PREFIX}{hashlib.sha256(key.encode()).hexdigest()[:32]}{ending}"

    def find(self, key: str, ending: str, max_age: float) -> Optional[Path]:
        path = self.path(key, ending)
        with suppress(OSError):
            fresh = abs(time.time() - path.stat().st_mtime) < max_age
            if fresh and self.path(key, _CHECKSUM).read_bytes() == _checksum(key, path):
                return path
        return None

    def keep(self, key: str, ending: str, answer: Path) -> None:
        """Move an `unfinished` file in."""
        self.path(key, _CHECKSUM).write_bytes(_checksum(key, answer))
        os.replace(answer, self.path(key, ending))

    def note(self, fact: str) -> None:
        """Keep a key that needs no contents."""
        with unfinished(self.path(fact)) as path:
            path.touch()
            self.keep(fact, "", path)

    def trim(self) -> None:
        """Remove the oldest answers beyond `MAX_BYTES`."""
        with suppress(OSError):
            found = [(path.stat(), path) for path in self._folder.glob(f"{_PREFIX}*")]
            total = 0
            for facts, path in sorted(found, key=lambda item: -item[0].st_mtime):
                total += facts.st_size
                if total > MAX_BYTES:
                    path.unlink()
        remove_leftovers(self._folder)


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, 1 << 20), b"")


def _checksum(key: str, path: Path) -> bytes:
    digest = hashlib.sha256(key.encode())
    for chunk in chunks(path):
        digest.update(chunk)
    return digest.hexdigest().encode()


@contextmanager
def unfinished(target: Path) -> Iterator[Path]:
    """A hidden file beside `target`, which is removed unless the block has moved it."""
    path = target.with_name(f"{_UNFINISHED}{secrets.token_hex(4)}{target.suffix}")
    try:
        os.makedirs(target.parent, exist_ok=True)
        yield path
    except OSError as error:
        raise unwritable(target.parent, error) from None
    finally:
        with suppress(OSError):
            path.unlink()


def remove_leftovers(folder: Path) -> None:
    """Those of runs that were killed. A younger file may belong to a run that is still going."""
    with suppress(OSError):
        for path in folder.glob(f"{_UNFINISHED}*"):
            if time.time() - path.stat().st_mtime > DAY:
                path.unlink()
