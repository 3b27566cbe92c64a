"""Tilted planes, sites and roofs."""
