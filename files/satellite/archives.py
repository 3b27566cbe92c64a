"""The files in a tar archive, which are read where they lie."""

from __future__ import annotations

import tarfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...core.base.messages import Feedback

_SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.bz2")


@dataclass(frozen=True)
class Member:
    archive: Path
    info: tarfile.TarInfo

    @property
    def path(self) -> Path:
        """For its name; there is no such file."""
        return self.archive / Path(self.info.name).name


def members(path: Path, feedback: Feedback) -> Iterator[Member]:
    """Those that are not hidden; none if the file is no archive."""
    if not path.name.lower().endswith(_SUFFIXES) or not path.is_file():
        return
    try:
        with tarfile.open(path) as archive:
            for info in archive:
                feedback.check_cancelled()
                if info.isfile() and not Path(info.name).name.startswith("."):
                    yield Member(path, info)
    except (tarfile.TarError, EOFError, OSError, zlib.error):
        feedback.warn(
            "{name} is truncated or damaged, and its files from there on are skipped; download it again.",
            name=path.name,
        )
