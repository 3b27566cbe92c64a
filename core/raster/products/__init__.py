"""Gridded products such as ERA5, put in order of time and in one unit."""
