"""Seeded synthetic roofs whose faces are known from geometry, and how well a cadastre finds them."""

from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from .rasters import write_raster
from .towns import Town

KINDS = ("flat", "gabled", "hipped", "L gabled", "L hipped")
PLOT = 36
"""Metres each way."""


class KnownRoof:
    """Turned by any angle, with one or two chimneys. Places are complex metres from the plot's middle.

    `faces` has the m² in plan and the downhill direction of each, before the house is turned.
    """

    def __init__(self, kind, random):
        self.kind, self.pitch = kind, 0 if kind == "flat" else random.uniform(15, 50)
        self.way, self.shift = np.exp(2j * np.pi * random.random()), complex(*random.uniform(-1, 1, 2))
        w, self.eaves = random.uniform(7, 12), random.uniform(3, 9)
        a, b = w + random.uniform(3 + 2 * ("L" in kind), 10), random.uniform(5, 9) * ("L" in kind)
        self.sizes, self.middle = (a, w, b), complex(a, w + b) / 2
        wing = [w + w * 1j, w + (w + b) * 1j, (w + b) * 1j] if b else [w * 1j]
        self.corners = self.placed(np.array([0, a, a + w * 1j, *wing]))
        side, end = b * w / 2 + w * w / 8, w * w / 4
        self.faces = {
            "flat": [(a * w, 0)],
            "gabled": [(a * w / 2, 1j), (a * w / 2, -1j)],
            "hipped": [(a * w / 2 - end, 1j), (a * w / 2 - end, -1j), (end, 1), (end, -1)],
            "L gabled": [(a * w / 2, -1j), (a * w / 2 - 1.5 * end, 1j), (end / 2, 1j), (side, 1), (side, -1)],
            "L hipped": [
                *((a * w / 2 - end, -1j), ((a - w) * w / 2, 1j), (end, 1)),
                *((b * w / 2 + end, -1), (b * w / 2, 1), (end, 1j)),
            ],
        }[kind]
        self.chimneys = [
            (complex(random.uniform(1.5, a - 1.5), random.uniform(1.5, w - 1.5)), random.uniform(0.6, 1.4))
            for _ in range(random.integers(1, 3))
        ]

    def placed(self, own):
        return (own - self.middle) * self.way + self.shift

    def _roof(self, own):
        (a, w, b), x, y = self.sizes, own.real, own.imag
        main, wing = np.minimum(y, w - y), np.minimum(x, w - x)
        to_ends = np.minimum(x, a - x), np.minimum(y, w + b - y)
        if "hipped" in self.kind:
            main, wing = np.minimum(main, to_ends[0]), np.minimum(wing, to_ends[1])
        else:
            main, wing = (
                np.where(to_ends[0] > 0, main, -1),
                np.where((to_ends[1] > 0) & (y > w / 2), wing, -1),
            )
        inwards = np.maximum(main, wing) if b else main
        return np.where(inwards > 0, self.eaves + inwards * np.tan(np.radians(self.pitch)), 0)

    def heights(self, places):
        own = (places - self.shift) / self.way + self.middle
        heights = self._roof(own)
        for at, side in self.chimneys:
            within = np.maximum(np.abs((own - at).real), np.abs((own - at).imag)) < side / 2
            heights[within] = self._roof(np.array(at)) + 1.5
        return heights

    def errors(self, faces):
        """Of each true face's tilt in degrees and of its area as a share; None unless as many were found."""
        if len(faces) != len(self.faces):
            return None
        left, errors = list(faces), []
        for plan, downhill in sorted(self.faces, key=lambda face: -face[0]):
            area = plan / np.cos(np.radians(self.pitch))

            def unlike(face, area=area, way=downhill * self.way):
                turned = abs(1j * np.exp(-1j * np.radians(face["azim_deg"] or 0)) - way)
                return turned + abs(face["area_m2"] / area - 1)

            face = left.pop(left.index(min(left, key=unlike)))
            errors.append((face["tilt_deg"] - self.pitch, face["area_m2"] / area - 1))
        return np.abs(errors)


@dataclass
class Street:
    """A row of roofs. Each cell is `blurred`, as the mean of its area, or has the height at its centre."""

    folder: object
    count: int
    cell: float
    noise: float
    seed: int
    blurred: bool = False
    whole_metres: bool = False

    def __post_init__(self):
        random, town, fine = np.random.default_rng(self.seed), Town(self.folder), 3 if self.blurred else 1
        self.roofs = [KnownRoof(KINDS[number % len(KINDS)], random) for number in range(self.count)]
        side = round(PLOT / self.cell)
        offsets = (np.arange(side * fine) + 0.5) * self.cell / fine - PLOT / 2
        places = np.add.outer(-1j * offsets, offsets)
        heights = np.hstack(
            [one.heights(places).reshape(side, fine, side, fine).mean((1, 3)) for one in self.roofs]
        )
        heights += 270 + random.normal(0, self.noise, heights.shape)
        corner = (-PLOT / 2, self.cell, 0, PLOT / 2, 0, -self.cell)
        self.outlines = [
            "POLYGON (({}))".format(", ".join(f"{z.real:.4f} {z.imag:.4f}" for z in (*ring, ring[0])))
            for ring in (roof.corners + PLOT * number for number, roof in enumerate(self.roofs))
        ]
        self.scene = {
            "DEM": write_raster(
                self.folder / "dsm.tif", heights.round() if self.whole_metres else heights, corner, town.crs
            ),
            "POLYGONS": town.features(*self.outlines),
        }

    def errors(self, faces):
        """`KnownRoof.errors` of each, from the rows of FACES."""
        return [
            roof.errors([one for one in faces if one["building"] == n])
            for n, roof in enumerate(self.roofs, 1)
        ]


def shaped_rows(path):
    """A layer's rows, each with its geometry as "shape"."""
    source = ogr.Open(str(path))
    return [{**one.items(), "shape": one.GetGeometryRef().Clone()} for one in source.GetLayer()]
