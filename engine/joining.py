"""Writing the stack that several files are joined to."""

from __future__ import annotations

import numpy as np

from ..core.base.messages import Feedback, InputError
from ..core.raster.products.joining import Joined
from ..core.tiling.loop import tile_side
from ..files.output.writer import RasterWriter

_BYTES_PER_VALUE = 64
_VALUES_AT_ONCE = 1 << 22
_BANDS_AT_ONCE = 1024


def write_joined(joined: Joined, writer: RasterWriter, memory: int, feedback: Feedback) -> None:
    whole, count = joined.mosaic.grid.window, len(joined.bands)
    side = tile_side(memory, _BYTES_PER_VALUE)
    values = min(_VALUES_AT_ONCE, memory // _BYTES_PER_VALUE)
    length = int(np.clip(values // whole.size, 1, _BANDS_AT_ONCE))
    done, any_value = 0, False
    for first in range(0, count, length):
        chunk = slice(first, first + length)
        # Read wide strips, since most files store rows or chunks that span their whole width.
        for tile in whole.tiles(side, max(side, values // side // side * side)):
            cells = joined.read(tile, chunk)
            any_value = any_value or not np.isnan(cells).all()
            writer.write(cells, tile, first)
            done += cells.size
            feedback.progress(done / (count * whole.size))
        for band, (file, own) in enumerate(joined.bands.source.T[chunk].tolist(), start=first):
            writer.add_metadata(band, **_band_metadata(joined, file, own))
            writer.release(band)
    if not any_value:
        raise InputError(
            "{name} has only nodata here; choose another EXTENT or VARIABLE.",
            name=joined.mosaic.files[0].name,
        )


def _band_metadata(joined: Joined, file: int, band: int) -> dict[str, str]:
    if "QUANTITY" not in joined.mosaic.files[file].metadata:
        return {}
    items = joined.mosaic.reader(file).band_metadata(band)
    return {key: value for key, value in items.items() if key.isupper() and not key.startswith("STATISTICS_")}
