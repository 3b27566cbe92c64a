"""The science, on numpy arrays. Uses neither QGIS nor GDAL."""
