"""Terrain: slope, horizons and sky view."""
