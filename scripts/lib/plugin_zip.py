"""Builds the ZIP that QGIS's "Install from ZIP" and its plugin repository take."""

from __future__ import annotations

import argparse
import configparser
import zipfile
from pathlib import Path

from manual import manual_files
from source_tree import plugin_files
from support.data import ROOT

OWNER_KEYS = ("email", "homepage", "repository", "tracker")
"""What the plugin repository asks for, and only the owner can supply."""


def metadata() -> dict[str, str]:
    parser = configparser.ConfigParser()
    parser.read(ROOT / "metadata.txt", encoding="utf-8")
    return dict(parser["general"])


def build_zip(folder: Path) -> Path:
    """The same files always give the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"heliomap-{metadata()['version']}.zip"
    files = {file.as_posix(): (ROOT / file).read_bytes() for file in plugin_files()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, contents in {**files, **manual_files()}.items():
            entry = zipfile.ZipInfo(f"heliomap/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, contents, zipfile.ZIP_DEFLATED)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/package", description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=ROOT / "dist", help="by default dist/")
    print(build_zip(parser.parse_args().folder))
    lacking = [key for key in OWNER_KEYS if not metadata().get(key)]
    if lacking:
        print(f"It installs in QGIS. To publish it, first add to metadata.txt: {', '.join(lacking)}.")


if __name__ == "__main__":
    main()
