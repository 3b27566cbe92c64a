"""Rasters as terrain, air and skies, whether their cells are in a file or in an array."""
