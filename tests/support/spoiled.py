"""Inputs with one thing wrong, made from sound ones."""

from osgeo import gdal, ogr, osr

_ELSEWHERE = (-70.0, -33.0)
"""Longitude and latitude of a place far from the sample scene."""


def _copied_raster(source, target):
    return gdal.GetDriverByName("GTiff").CreateCopy(str(target), gdal.Open(str(source)))


def raster_without_data(source, folder):
    dataset = _copied_raster(source, folder / "empty.tif")
    for number in range(dataset.RasterCount):
        band = dataset.GetRasterBand(number + 1)
        band.SetNoDataValue(-9999)
        band.Fill(-9999)
    return folder / "empty.tif"


def raster_without_crs(source, folder):
    _copied_raster(source, folder / "no_crs.tif").SetProjection("")
    return folder / "no_crs.tif"


def raster_elsewhere(source, folder):
    dataset = _copied_raster(source, folder / "elsewhere.tif")
    dataset.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    dataset.SetGeoTransform((_ELSEWHERE[0], 0.005, 0, _ELSEWHERE[1], 0, -0.005))
    return folder / "elsewhere.tif"


def features_without_rows(source, folder):
    gdal.VectorTranslate(str(folder / "empty.gpkg"), str(source), format="GPKG", where="1 = 0")
    return folder / "empty.gpkg"


def features_without_crs(source, folder):
    """In projected metres and without columns of longitude and latitude, so that nothing places them."""
    names = _field_names(source)
    path = folder / "no_crs.shp"
    kept = [name for name in names if name not in ("lon", "lat")]
    gdal.VectorTranslate(
        str(path), str(source), format="ESRI Shapefile", dstSRS="EPSG:3857", selectFields=kept
    )
    path.with_suffix(".prj").unlink()
    return path


def features_elsewhere(source, folder):
    path = folder / "elsewhere.gpkg"
    gdal.VectorTranslate(str(path), str(source), format="GPKG")
    dataset = ogr.Open(str(path), update=True)
    layer = dataset.GetLayer()
    shifts = [far - near for far, near in zip(_ELSEWHERE, layer.GetExtent()[::2])]
    layer.StartTransaction()
    for feature in list(layer):
        _move(feature.geometry(), *shifts)
        for name, shift in zip(("lon", "lat"), shifts):
            if feature.GetFieldIndex(name) >= 0:
                feature[name] += shift
        layer.SetFeature(feature)
    layer.CommitTransaction()
    return path


def _field_names(source):
    dataset = ogr.Open(str(source))
    return [field.name for field in dataset.GetLayer().schema]


def _move(geometry, east, north):
    for part in range(geometry.GetGeometryCount()):
        _move(geometry.GetGeometryRef(part), east, north)
    for index in range(geometry.GetPointCount()):
        geometry.SetPoint_2D(index, geometry.GetX(index) + east, geometry.GetY(index) + north)
