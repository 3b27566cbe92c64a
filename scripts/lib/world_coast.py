"""Stores global-land-mask, whose folder is the argument, at half its resolution."""

import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
from heliomap.core.terrain import coast


def shores(folder: Path) -> np.ndarray:
    height, width = coast.SHAPE
    found, last = [], False
    # The whole mask would take 1 GB.
    with ZipFile(folder / "globe_combined_mask_compressed.npz") as archive, archive.open("mask.npy") as file:
        np.lib.format.read_magic(file)
        assert np.lib.format.read_array_header_1_0(file) == ((2 * height, 2 * width), False, np.dtype(bool))
        for row in range(height):
            north, south = np.frombuffer(file.read(4 * width), bool).reshape(2, -1)
            land = ~(north[::2] & north[1::2] & south[::2] & south[1::2])
            found.append(row * width + np.flatnonzero(np.diff(land, prepend=last)))
            last = land[-1]
    return np.concatenate(found)


if __name__ == "__main__":
    np.savez_compressed(coast.FILE, lengths=coast.pack(np.diff(shores(Path(sys.argv[1])), prepend=0)))
    print(f"{coast.FILE}: {coast.FILE.stat().st_size:,} bytes")
