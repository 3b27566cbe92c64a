"""Synthetic Himawari Standard Data. The writer is the sample data's, and shares no code with the reader."""

from heliomap.algorithms.io.satellite.hsd_writer import SCAN_DELAY, pixel_centres, write_hsd

__all__ = ["SCAN_DELAY", "pixel_centres", "write_hsd"]
