"""What the provider and the algorithms both name."""

from pathlib import Path

ICON = Path(__file__).parents[2] / "provider" / "icons" / "heliomap.svg"
SCHEDULER_SETTING = "HELIOMAP_SCHEDULER"
KERNELS_SETTING = "HELIOMAP_KERNELS"
