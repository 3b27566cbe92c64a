"""Rows of counts from plain or compressed files, which are unpacked only as far as needed."""

from __future__ import annotations

import bz2
import gzip
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.cancellation import raise_if_cancelled
from ...core.base.messages import InputError, Message
from ...core.base.window import Window
from .archives import Member
from .band_image import damaged, truncated

_CHUNK = 1 << 20
_BZIP2_END = f"{0x177245385090:048b}"
_TAIL = 64


class CountFile:
    """A file that is read from front to back. `size` is None if it is compressed."""

    def __init__(self, path: Path, member: Optional[Member] = None) -> None:
        self.path = path
        self._streams: list[Any] = []
        with self._reading():
            if member:
                self._streams.append(tarfile.open(member.archive))  # noqa: SIM115
                self._streams.append(self._streams[0].extractfile(member.info))
            else:
                self._streams.append(open(path, "rb"))  # noqa: SIM115
            file = self._streams[-1]
            size = member.info.size if member else path.stat().st_size
            self.size: Optional[int] = size
            magic = file.peek(3)[:3]
            if magic == b"BZh":
                file.seek(max(0, size - _TAIL))
                # bzip2's closing mark is not aligned to bytes. Its absence shows a cut without any unpacking.
                if _BZIP2_END not in f"{int.from_bytes(file.read(), 'big'):0{8 * _TAIL}b}":
                    raise EOFError
                file.seek(0)
            if magic in (b"BZh", b"\x1f\x8b\x08"):
                self.unpack(bzip2=magic == b"BZh")

    def unpack(self, bzip2: bool) -> None:
        """Treat what follows as compressed, and count positions from here."""
        inner = self._streams[-1]
        self._streams.append(bz2.BZ2File(inner) if bzip2 else gzip.GzipFile(fileobj=inner))
        self.size = None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, tarfile.ReadError):
            self.close()
            raise truncated(self.path) from None
        except (OSError, zlib.error) as error:
            self.close()
            cause = getattr(error, "strerror", None)
            if cause is None:
                raise damaged(self.path, Message("it cannot be unpacked")) from None
            raise InputError(
                "{name} cannot be read ({cause}); check the file.", name=self.path.name, cause=cause
            ) from None

    def take(self, count: int) -> bytes:
        """The next bytes."""
        with self._reading():
            content = bytes(self._streams[-1].read(count))
            if len(content) < count:
                raise EOFError
            return content

    def counts(self, start: int, columns: int, order: str, window: Window) -> Array:
        """A window of the 16-bit image that begins at byte `start`."""
        stream = self._streams[-1]
        with self._reading():
            position = start + 2 * columns * window.row
            while self.size is None and position - stream.tell() > _CHUNK:
                raise_if_cancelled()
                self.take(_CHUNK)
            stream.seek(position)
        rows = np.frombuffer(self.take(2 * columns * window.height), order + "u2").reshape(-1, columns)
        return rows[:, window.col : window.right]

    def verify(self) -> None:
        """Finish the current block of a compressed file, since only its end has a checksum."""
        if self.size is None:
            with self._reading():
                self._streams[-1].read(_CHUNK)

    def close(self) -> None:
        while self._streams:
            self._streams.pop().close()
