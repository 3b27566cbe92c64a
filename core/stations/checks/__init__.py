"""Checks of station records."""
