"""heliomap: sunlight on the ground, with real clouds and real terrain.

SPDX-License-Identifier: GPL-2.0-or-later

Nothing is imported here, so that ``heliomap.core`` loads without QGIS.
"""

__version__ = "0.3.0"


def classFactory(iface: object) -> object:
    """QGIS's entry point."""
    import sys

    # QGIS unloads most of a plugin's modules, and after an upgrade the rest would be the old release's.
    if f"{__name__}.core" not in sys.modules:
        for name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
            del sys.modules[name]

    from .provider.plugin import HeliomapPlugin

    return HeliomapPlugin(iface)
