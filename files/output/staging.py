"""Outputs that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Optional

from ...core.base.messages import InputError, phrase, unwritable
from ...core.base.units import DAY

if sys.platform != "win32":
    import fcntl

INCOMPLETE = phrase(
    "{path} was not written whole, so any earlier file is kept; check the disk's free space, or choose "
    "another format."
)

OWN = ".heliomap-"
"""How the names of working folders begin, and of the files in them that are no part of the output."""

_CLAIM = f"{OWN}claim"
_ROOM = 1 << 14
_PATIENCE_S = 10
_STALE = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_STALE_BY_ENDING = {".shp": (".qix", ".sbn", ".sbx", ".qpj")}
"""Left by an earlier file, these would override the new one's band times, overviews, rows or index."""


class StagedFile:
    """An output that is written at `path`, in a folder beside `target`, and moved there when complete.

    Whatever else is written into that folder, such as a style, moves with it.
    """

    def __init__(self, target: Path) -> None:
        self.target = target
        if os.path.isdir(target):
            raise InputError("{path} is a folder; give the output a file name.", path=target)
        prefix = f"{OWN}{zlib.crc32(os.fsencode(target.name)):08x}-"
        # On Windows `mkdtemp` hangs in a folder that is not writable, and keeps its files from other users.
        self.folder = target.parent / f"{prefix}{secrets.token_hex(4)}"
        self.path = self.folder / target.name
        self._claim = ExitStack()
        try:
            for folder in filter(is_abandoned, target.parent.glob(f"{prefix}*")):
                shutil.rmtree(folder, ignore_errors=True)
            self.folder.mkdir(parents=True)
            claim(self.folder, self._claim)
        except OSError as error:
            self.discard()
            raise unwritable(target, error) from None

    def check_replaceable(self) -> None:
        """Refuse now a target that another program holds open."""
        try:
            if self.target.exists():
                # This changes nothing, but Windows refuses it for a file that is open, as it would `move`.
                os.replace(self.target, self.target)
        except OSError as error:
            raise unwritable(self.target, error) from None

    def changes(self, folder: Optional[Path] = None) -> dict[Path, Optional[Path]]:
        """Each file that the folder's contents would replace, and the new file; None if it only goes."""
        folder = folder or self.folder
        names = [path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()]
        new = {self.target.parent / name: folder / name for name in names if not name.match(f"{OWN}*")}
        stale = [Path(f"{path}{ending}") for path in new for ending in _STALE]
        stale += [path.with_suffix(end) for path in new for end in _STALE_BY_ENDING.get(path.suffix, ())]
        stale += tiles_of(self.target).glob("*.tif") if tiles_of(self.path).is_dir() else ()
        return {**dict.fromkeys(filter(os.path.isfile, stale)), **new}

    def verify(self) -> None:
        """Refuse files that the disk may have cut short. Libraries overlook failures as they close a file."""
        try:
            if not (self.path.exists() or self.path.name.startswith(OWN)):
                raise incomplete(self.target)
            for old, new in self.changes().items():
                if new and not new.stat().st_size:
                    raise incomplete(self.target)
                if new and old.exists():
                    with open(new, "r+b") as file:
                        os.fsync(file.fileno())
            check_room(self.folder, self.target)
        except OSError as error:
            raise unwritable(self.target, error) from None

    def move(self, undo: ExitStack) -> None:
        """Put the files in place. Closing `undo` brings the old ones back, until `discard`."""
        try:
            for number, (path, new) in enumerate(self.changes().items()):
                old = self.folder / f"{OWN}old{number}"
                if os.path.isfile(path):
                    link_or_move(path, old, stays=new is not None)
                    undo.callback(_put_back, old, path)
                if new:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    os.replace(new, path)
                    if not os.path.lexists(old):
                        undo.callback(_put_back, path, new)
        except OSError as error:
            raise unwritable(self.target, error) from None

    def discard(self) -> None:
        """Remove whatever has not been moved into place."""
        self._claim.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def claim(folder: Path, held: ExitStack) -> None:
    """Mark a working folder as in use, until `held` is closed or this process ends, however that happens."""
    file = held.enter_context(open(folder / _CLAIM, "wb"))  # noqa: SIM115
    with suppress(OSError):
        file.truncate(int(not _is_locked(file.fileno())))


def tiles_of(vrt: Path) -> Path:
    """The folder of the GeoTIFFs behind a VRT output."""
    return vrt.with_name(f"{vrt.name}.tiles")


def link_or_move(path: Path, old: Path, stays: bool = True) -> None:
    """Hard-link `path` as `old` if it `stays`, or else move it, as on disks without links."""
    with suppress(OSError):
        if stays:
            os.link(path, old)
            return
    os.replace(path, old)


def _put_back(source: Path, path: Path) -> None:
    with suppress(OSError):
        os.replace(source, path)


def is_abandoned(folder: Path) -> bool:
    """Whether the run that made a working folder was killed. Where locks do not work, age decides."""
    mark = folder / _CLAIM
    try:
        if not (mark.exists() and mark.stat().st_size):
            return time.time() - max(path.stat().st_mtime for path in (folder, *folder.iterdir())) > 7 * DAY
        os.replace(mark, mark)
        with open(mark, "r+b") as file:
            return not _is_locked(file.fileno())
    except OSError:
        return False


@contextmanager
def one_at_a_time(folders: Iterable[Path]) -> Iterator[None]:
    """Keep runs that finish together from mixing their files, where the system can lock a folder."""
    with ExitStack() as held:
        for folder in sorted(set(map(os.path.realpath, folders))):
            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                held.callback(os.close, descriptor)
                end = time.monotonic() + _PATIENCE_S
                while _is_locked(descriptor) and time.monotonic() < end:
                    time.sleep(0.02)
        yield


def _is_locked(descriptor: int) -> bool:
    """Take the lock unless another holds it; `OSError` without locks. Windows locks any open file."""
    if sys.platform != "win32":
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def check_room(folder: Path, shown: Path, size: int = _ROOM) -> None:
    """Refuse a disk that is full, and so may have been while a file was written."""
    probe = folder / f"{OWN}room"
    try:
        probe.write_bytes(os.urandom(size))
    except OSError as error:
        raise unwritable(shown, error) from None
    finally:
        probe.unlink(missing_ok=True)


def incomplete(path: object) -> InputError:
    return InputError(INCOMPLETE, path=path)
