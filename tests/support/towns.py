"""Synthetic buildings and their outlines, in metres east and north of a place, and Gothenburg's real ones."""

from dataclasses import dataclass

import numpy as np
from osgeo import gdal, ogr

from .data import DATA
from .rasters import spatial_reference, write_raster

GREENSBORO = (-79.95, 36.1)


def write_features(path, shapes, crs, kind=ogr.wkbUnknown, **columns):
    """A GeoPackage of WKT geometries, with None for a NULL."""
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    kind = ogr.CreateGeometryFromWkt(shapes[0]).GetGeometryType() if shapes and not kind else kind
    layer = source.CreateLayer(path.stem, spatial_reference(crs), kind)
    for name, cells in columns.items():
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTString if str in map(type, cells) else ogr.OFTReal))
    layer.StartTransaction()
    for row, shape in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        if shape:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(shape))
        for name, cells in columns.items():
            if cells[row] is not None:
                feature.SetField(name, cells[row])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


@dataclass
class House:
    """A gable of `pitch` degrees, one face of which is turned to `azimuth`; `width` is across the ridge."""

    east: float = 0
    north: float = 0
    length: float = 16
    width: float = 12
    eaves: float = 6
    pitch: float = 0
    azimuth: float = 180

    def _axes(self):
        sin, cos = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        return np.array([cos, -sin]), np.array([sin, cos])

    def heights(self, east, north):
        along, across = (np.abs(x * (east - self.east) + y * (north - self.north)) for x, y in self._axes())
        roof = self.eaves + (self.width / 2 - across) * np.tan(np.radians(self.pitch))
        return np.where((along < self.length / 2) & (across < self.width / 2), roof, 0)

    def point(self, along, across):
        """WKT of a point, `across` metres from the ridge towards `azimuth`."""
        return f"POINT ({self._at(along, across)})"

    def _at(self, along, across):
        ridge, facing = self._axes()
        return "{:.4f} {:.4f}".format(*(ridge * along + facing * across + (self.east, self.north)))

    def outline(self, overshoot=0):
        x, y = self.length / 2 + overshoot, self.width / 2 + overshoot
        corners = [(-x, -y), (x, -y), (x, y), (-x, y), (-x, -y)]
        return f"POLYGON (({', '.join(self._at(*corner) for corner in corners)}))"


@dataclass
class Town:
    """Level ground of `size` cells each way. With `blurred` walls each cell is the mean of its area."""

    folder: object
    place: tuple = GREENSBORO
    size: int = 60
    cell: float = 1.0
    blurred: bool = False

    @property
    def crs(self):
        return f"+proj=tmerc +lon_0={self.place[0]} +lat_0={self.place[1]} +datum=WGS84"

    def surface(self, *houses, name="dsm", ground=270):
        fine = 4 if self.blurred else 1
        offsets = ((np.arange(self.size * fine) + 0.5) / fine - self.size / 2) * self.cell
        heights = np.max([house.heights(*np.meshgrid(offsets, -offsets)) for house in houses], 0)
        heights = ground + heights.reshape(self.size, fine, self.size, fine).mean((1, 3))
        half = self.size * self.cell / 2
        return write_raster(
            self.folder / f"{name}.tif", heights, (-half, self.cell, 0, half, 0, -self.cell), self.crs
        )

    def features(self, *shapes, name="features", **options):
        return write_features(self.folder / f"{name}.gpkg", shapes, self.crs, **options)


def gothenburg_footprints(path):
    """The outlines of all that stands over 2.5 m above the ground and covers 30 m² or more."""
    surface, ground = (gdal.Open(str(DATA / "urban" / f"{name}_KRbig.tif")) for name in ("DSM", "DEM"))
    built = gdal.GetDriverByName("MEM").CreateCopy("", surface)
    band = built.GetRasterBand(1)
    band.WriteArray((surface.ReadAsArray() - ground.ReadAsArray() > 2.5).astype(np.float32))
    scratch = ogr.GetDriverByName("GPKG").CreateDataSource(str(path.with_suffix(".all.gpkg")))
    layer = scratch.CreateLayer("built", surface.GetSpatialRef(), ogr.wkbPolygon)
    gdal.Polygonize(band, band, layer, -1)
    shapes = [feature.GetGeometryRef().Clone() for feature in layer]
    return write_features(path, [shape.ExportToWkt() for shape in shapes if shape.Area() >= 30], "EPSG:3007")
