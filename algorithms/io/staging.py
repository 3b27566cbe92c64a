"""Outputs that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import zlib
from pathlib import Path

from ...core.messages import InputError


class StagedFile:
    """An output that is written at `path`, in a folder beside `target`, and moved there when complete.

    Whatever else is written into that folder, such as a style, moves with it.
    """

    def __init__(self, target: Path) -> None:
        self.target = target
        if target.is_dir():
            raise InputError("{path} is a folder; give the output a file name.", path=target)
        self._prefix = f".heliomap-{zlib.crc32(os.fsencode(target.name)):08x}-"
        # On Windows `mkdtemp` hangs in a folder that is not writable, and keeps its files from other users.
        self._folder = target.parent / f"{self._prefix}{secrets.token_hex(4)}"
        try:
            if target.exists():
                # This changes nothing, but Windows refuses it for a file that is open, as it would `commit`.
                os.replace(target, target)
            self._folder.mkdir(parents=True)
        except OSError as error:
            raise unwritable(target, error) from None
        self.path = self._folder / target.name

    def commit(self) -> None:
        try:
            os.replace(self.path, self.target)
            # Stale sidecars would override the new file's band times, overviews, rows or index.
            for ending in (".aux.xml", ".ovr", ".msk", "-wal", "-shm"):
                Path(f"{self.target}{ending}").unlink(missing_ok=True)
            for ending in (".qix", ".sbn", ".sbx") if self.target.suffix.lower() == ".shp" else ():
                self.target.with_suffix(ending).unlink(missing_ok=True)
            for sidecar in self._folder.iterdir():
                os.replace(sidecar, self.target.with_name(sidecar.name))
        except OSError as error:
            raise unwritable(self.target, error) from None
        # A run that was killed could not remove its own folder.
        for folder in self.target.parent.glob(f"{self._prefix}*"):
            shutil.rmtree(folder, ignore_errors=True)

    def discard(self) -> None:
        """Remove whatever has not been committed."""
        shutil.rmtree(self._folder, ignore_errors=True)


def unwritable(path: object, error: OSError) -> InputError:
    return InputError(
        "{path} cannot be written ({cause}); close it in other programs, or choose a writable folder "
        "with free space.",
        path=path,
        cause=error.strerror,
    )
