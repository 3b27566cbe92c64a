"""An output that is a VRT of GeoTIFFs, which lie in a folder named after it."""

from __future__ import annotations

from html import escape
from typing import Any, Optional

from osgeo import gdal

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, unwritable
from ...core.base.window import Window
from ..digests import checksum
from ..raster.gdal_errors import gdal_errors
from .staging import link_or_move, tiles_of
from .writer import BLOCK, UNWRITABLE, Piece, RasterWriter

_BAND_END = "</VRTRasterBand>"
_SOURCE = (
    '<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>{band}</SourceBand>'
    '<SourceProperties RasterXSize="{at.width}" RasterYSize="{at.height}" DataType="Float32" '
    'BlockXSize="{block}" BlockYSize="{block}"/>'
    '<SrcRect xOff="0" yOff="0" xSize="{at.width}" ySize="{at.height}"/>'
    '<DstRect xOff="{at.col}" yOff="{at.row}" xSize="{at.width}" ySize="{at.height}"/></SimpleSource>\n'
)


class MosaicWriter(RasterWriter):
    """Pieces become its sources without being rewritten. Values from `write` go into one more GeoTIFF."""

    def _open(self, threads: int) -> Any:
        self._pieces: list[Piece] = []
        self._whole: Optional[RasterWriter] = None
        self._threads = threads
        size = int(self.grid.width), int(self.grid.height), self.contents.count
        return gdal.GetDriverByName("VRT").Create(str(self.path), *size, gdal.GDT_Float32)

    def take(self, piece: Piece) -> None:
        self._pieces.append(piece)
        self._samples.append(piece.sample)
        self._band_sums[piece.first_band : piece.first_band + len(piece.band_sums)] += piece.band_sums

    def write(self, values: Array, window: Optional[Window] = None, first_band: int = 0) -> None:
        if self._whole is None:
            path = tiles_of(self.path) / "all.tif"
            path.parent.mkdir(exist_ok=True)
            self._whole = RasterWriter(path, self.grid, self.contents, self._threads)
        self._whole.write(values, window, first_band)

    def release(self, band: int) -> None:
        if self._whole:
            self._whole.release(band)

    def finish(self, feedback: Feedback) -> None:
        for piece in self._pieces:
            feedback.check_cancelled()
            piece.verify(self._shown)
        if whole := self._whole:
            whole.finish(feedback)
            crc = checksum(whole.path)
            self.take(Piece(whole.path, crc, self.grid.window, 0, whole.sample(), whole.band_sums()))
        with gdal_errors(UNWRITABLE, path=self._shown):
            self._close()
        folder = tiles_of(self.path)
        try:
            folder.mkdir(exist_ok=True)
            bands: list[Any] = [[text] for text in self.path.read_text("utf-8").split(_BAND_END)]
            for piece in self._pieces:
                if piece.path.parent != folder:
                    link_or_move(piece.path, folder / piece.path.name)
                name = escape(f"{folder.name}/{piece.path.name}")
                for band in range(len(piece.band_sums)):
                    source = _SOURCE.format(name=name, band=band + 1, at=piece.window, block=BLOCK)
                    bands[piece.first_band + band].append(source)
            self.path.write_text(_BAND_END.join(map("".join, bands)), "utf-8")
        except OSError as error:
            raise unwritable(self._shown, error) from None

    def abandon(self) -> None:
        if self._whole:
            self._whole.abandon()
        super().abandon()
