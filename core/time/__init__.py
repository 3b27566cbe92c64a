"""Clocks, zones, calendars and time axes."""
