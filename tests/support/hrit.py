"""Synthetic HRIT files of MTSAT, navigated by the CGMS's formulas. It needs only numpy."""

import bz2
import gzip
import struct
from datetime import datetime, timezone
from functools import lru_cache

import numpy as np

FACTORS = {"VIS": 40932513, "IR": 10233128}
SIDES = {"VIS": 11000, "IR": 2750}
TABLES = {
    "VIS": ("VISIBLE", "ALBEDO(%)", {0: -0.1, 1023: 100.0}),
    "IR": ("INFRARED", "KELVIN", {0: 330.06, 300: 302.5, 600: 268.25, 900: 214.0, 1023: 130.02}),
}
SCAN_DELAY, DISK_SECONDS = 120.0, 1260.0
"""The scan begins so long after the name's time, and takes so long for a full disk."""
TAIWAN = (120.5, 23.2, 121.5, 24.2)

_DISTANCE, _EQUATOR, _POLE = 42164.0, 6378.169, 6356.5838


def lonlat(longitude, factor, columns, lines):
    """Of pixels that lie so many columns right of the nadir, and lines below it; NaN in space."""
    x, y = (np.radians(np.asarray(steps) * 65536 / factor) for steps in (columns, lines))
    flattening, along = (_EQUATOR / _POLE) ** 2, np.cos(x) * np.cos(y)
    weight = np.cos(y) ** 2 + flattening * np.sin(y) ** 2
    with np.errstate(invalid="ignore"):
        root = np.sqrt((_DISTANCE * along) ** 2 - weight * (_DISTANCE**2 - _EQUATOR**2))
    reach = (_DISTANCE * along - root) / weight
    s1, s2, s3 = _DISTANCE - reach * along, reach * np.sin(x) * np.cos(y), -reach * np.sin(y)
    return np.degrees(np.arctan2(s2, s1)) + longitude, np.degrees(
        np.arctan(flattening * s3 / np.hypot(s1, s2))
    )


@lru_cache
def frame(bounds, longitude, factor):
    """The layout of the least image, in tens of lines, that holds (west, south, east, north)."""
    steps = np.arange(-1375, 1376, 5) * factor / FACTORS["IR"]
    east, north = lonlat(longitude, factor, steps, steps[:, None])
    inside = (
        (east > bounds[0] - 0.3)
        & (east < bounds[2] + 0.3)
        & (north > bounds[1] - 0.3)
        & (north < bounds[3] + 0.3)
    )
    (top, bottom), (left, right) = (np.rint(steps[inside.any(axis)][[0, -1]]).astype(int) for axis in (1, 0))
    return int(-((top - bottom) // 10) * 10), int(right - left), int(1 - top), int(1 - left)


def line_time(slot, kind, below_nadir):
    return slot + SCAN_DELAY + DISK_SECONDS * (0.5 + below_nadir / SIDES[kind])


def write_hrit(
    folder,
    slot,
    field,
    channel="VIS",
    longitude=140.0,
    area=1,
    bounds=TAIWAN,
    layout=None,
    segments=0,
    only=None,
    satellite="",
    packer="",
    drift=None,
    own_lines=False,
):
    """Write one image, whole or in `segments` (or `only` some of them), and give the paths.

    ``field(longitude, latitude, time)`` is albedo (0–1) or kelvin; NaN is written as a missing pixel.
    The image is the `frame` of `bounds`, or has the `layout` (lines, columns, LOFF, COFF). With a
    `satellite`, it is named as in JMA's archive. ``drift(line)`` is the true (COFF, LOFF) minus the nominal,
    which the compensation tells.
    """
    kind = channel.rstrip("1234")
    height, columns, line_offset, column_offset = layout or frame(bounds, longitude, FACTORS[kind])
    lines, stamp = height // max(segments, 1), datetime.fromtimestamp(slot, timezone.utc)
    title, unit, table = TABLES[kind]
    rows_of_table = "".join(
        f"{count}:={value:.2f}\r" for count, value in {**table, 65535: table[1023]}.items()
    )
    values, counts = np.array(sorted((value, count) for count, value in table.items())).T
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for number in only or range(1, segments + 1) or [0]:
        name = f"IMG_DK{area:02d}{channel}_{stamp:%Y%m%d%H%M}" + (f"_{number:03d}" if number else "")
        line = max(number - 1, 0) * lines + np.arange(1, lines + 1)
        right, down = (np.broadcast_to(shift, line.shape) for shift in (drift(line) if drift else (0, 0)))
        across = np.arange(1, columns + 1) - column_offset - right[:, None]
        east, north = lonlat(longitude, FACTORS[kind], across, (line - line_offset - down)[:, None])
        times = line_time(slot, kind, line - line_offset)
        seen = np.broadcast_to(field(east, north, times[:, None]), east.shape) * (100 if kind == "VIS" else 1)
        image = np.where(np.isnan(seen), 65535, np.rint(np.interp(np.nan_to_num(seen), values, counts)))
        image[np.isnan(east)] = counts[0]
        told = [(i, line[i] - (line[0] - 1) * own_lines) for i in sorted({*range(0, lines, 20), lines - 1})]
        days, seconds = divmod(slot + 378691200, 86400)
        records = {
            1: struct.pack(">BHHB", 16, columns, lines, 0),
            2: f"GEOS({longitude:.2f})".ljust(32).encode()
            + struct.pack(">4i", FACTORS[kind], FACTORS[kind], column_offset, line_offset),
            3: f"$HALFTONE:=16\r_NAME:={title}\r_UNIT:={unit}\r{rows_of_table}".encode(),
            4: name.encode(),
            5: struct.pack(">BHI", 64, int(days), int(1000 * seconds)),
            128: struct.pack(">BBH", number, max(segments, 1), line[0]),
            130: "".join(
                f"LINE:={n}\rCOFF:={column_offset + right[i]:.1f}\rLOFF:={line_offset + down[i]:.1f}\r"
                for i, n in told
            ).encode(),
            131: "".join(f"LINE:={n}\rTIME:={times[i] / 86400 + 40587:.6f}\r" for i, n in told).encode(),
            132: b"NO_ERROR\r",
        }
        header = b"".join(struct.pack(">BH", key, len(body) + 3) + body for key, body in records.items())
        content = struct.pack(">BHBIQ", 0, 16, 0, 16 + len(header), 16 * image.size) + header
        content += image.astype(">u2").tobytes()
        if satellite:
            name = f"HRIT_{satellite}_{stamp:%Y%m%d_%H%M}_DK{area:02d}{channel}"
        paths.append(folder / (name + packer))
        paths[-1].write_bytes({"": bytes, ".gz": gzip.compress, ".bz2": bz2.compress}[packer](content))
    return paths
