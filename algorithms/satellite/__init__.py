"""Geostationary images."""
