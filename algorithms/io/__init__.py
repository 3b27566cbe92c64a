"""Files and the tile runner. Uses GDAL, never QGIS."""
