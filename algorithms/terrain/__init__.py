"""Slope, horizons, sky view and shadows."""
