"""Skies: radiation on open, level ground, at many times."""
