"""The steps of importgrid without QGIS, and grid files that are mangled at random."""

import warnings
from contextlib import closing

import numpy as np
from heliomap.core.base.messages import Feedback, InputError, Message
from heliomap.core.raster.products.bands import order_bands, report_gaps
from heliomap.core.raster.products.joining import Joined
from heliomap.core.raster.products.mosaic import Mosaic, output_grid
from heliomap.core.raster.products.source import Request
from heliomap.files.grids.catalogue import describe_files, quantity_of

from support.netcdf import HOURS, lonlat, sunny, write_classic, write_grib


class Quiet(Feedback):
    def warn(self, template, /, **values):
        str(Message(template, **values))

    info = warn


def read_grids(paths, **request):
    """The grid, the times and the stored values."""
    request, feedback = Request(**request), Quiet()
    files = describe_files(paths, request, feedback)
    quantity = quantity_of(files[0], request, feedback)
    with closing(Mosaic(files, output_grid(files[0], None), feedback)) as mosaic:
        bands = order_bands(mosaic, quantity, request, feedback)
        joined = Joined.of(mosaic, bands, quantity, request, feedback)
        report_gaps(bands.times, None, feedback)
        joined.check(request.label is not None, feedback)
        bands.times.descriptions()
        return mosaic.grid, bands.times, joined.read(mosaic.grid.window, slice(None))


_TEXTS = {
    "units": [
        "",
        "K",
        "rad",
        "km",
        "J m**-2",
        "kWh/m2/year",
        "days since 0000-00-00",
        "months since 1-1",
        HOURS,
        "years since 2000-1-1",
        "hours since 2024-13-01 25:61 +99",
        "days since 2000-01-01",
        "0.0 W",
        "since",
    ],
    "calendar": ["360_day", "noleap", "julian", "", "NONE"],
    "bounds": ["time", "lon", "ssrd", "edges", "absent"],
    "cell_methods": ["time: point", "time: sum", "time:", "t: mean " * 5000],
    "long_name": ["daylight average", "net " * 5000, "{0} {name}", b"\xff\xfe\x00"],
    "grid_mapping": ["lon", "absent"],
    "GRIB_stepType": ["accum", "avgad", "instant"],
    "time_shift": ["0 days 23:99:00", "-1 days +00:00:00"],
    "scene_id": ["Full Disk"],
    "title": ["SARAH", "POWER x"],
    "time_coverage_start": ["2024-06-01", "0001-01-01T00:00+14:00", "x"],
    "time_coverage_end": ["2024-06-01T00:10", "2024-06-02", "9999-12-31"],
    "_Unsigned": ["true"],
}
_NUMBERS = [0.0, -1.0, 13.0, 91.0, 1e-300, 1e300, 202413.0, 20240231.0, 2024366.0, 1e18, np.nan, np.inf]


def _mangled_netcdf(path, random):
    hours = np.arange(random.choice([1.0, 2.0, 12.0, 13.0])) * random.choice([0.5, 1, 24, 730.5])
    variables = {
        **lonlat([0, 1, 2], [45, 46]),
        "time": ("time", hours, {"units": HOURS}),
        "edges": ("time two", np.column_stack([hours, hours + 1]), {}),
        random.choice(["ssrd", "SIS", "tp"]): (
            "time lat lon",
            sunny(hours)[:, None, None] * np.ones((2, 3)),
            {"units": "W m-2"},
        ),
    }
    for _ in range(random.randint(1, 5)):
        _, values, attributes = variables[random.choice([*variables, "time", list(variables)[-1]])]
        what = random.random()
        if what < 0.6:
            key = random.choice([*_TEXTS, "units"])
            attributes[key] = random.choice(_TEXTS[key])
        elif what < 0.75:
            key = random.choice(["scale_factor", "add_offset", "missing_value", "units", "bounds"])
            attributes[key] = random.choice([*_NUMBERS, "text"])
        else:
            with np.errstate(over="ignore"):
                values.reshape(-1)[random.choice([0, -1, slice(None)])] = np.array(
                    [random.choice(_NUMBERS)]
                ).astype(values.dtype)[0]
    return write_classic(path, **variables)


def _mangled_bytes(path, random):
    if path.suffix == ".grib":
        content, pieces = (
            write_grib(path, [(169, 5, 1.8e6), (169, 6, 2e6)]).read_bytes(),
            [b"\0", b"\x7f", b"\x0d"],
        )
    else:
        heading, row = random.choice(
            [
                ("PARAMETER,YEAR,LAT,LON,JAN,FEB", "SIS,2020,{},{},90,99"),
                ("LAT,LON,YEAR,MO,DY,SIS", "{},{},2020,2,9,90"),
            ]
        )
        rows = "".join(row.format(lat, lon) + "\n" for lat in (21.5, 22.5) for lon in (1.5, 2.5))
        content = f"-BEGIN HEADER-\nin LST\nSIS   Sun (W m-2)\n-END HEADER-\n{heading}\n{rows}".encode()
        pieces = [
            b"",
            b",",
            b"\n",
            b"9",
            b"-",
            b"e99",
            b"nan",
            b"inf",
            b";",
            b"\xff",
            b".",
            b"PARAMETER",
            b"HR",
        ]
    for _ in range(random.randint(1, 3)):
        at, piece = random.randrange(len(content)), random.choice(pieces)
        content = (
            content[:at] + piece + content[at + (1 if path.suffix == ".grib" else random.randrange(5)) :]
        )
    path.write_bytes(content)
    return path


def try_mangled(folder, random):
    """Whether a mangled file was read. Anything but a sound result or a refusal that names it is raised."""
    path = folder / random.choice(["file.nc", "file.nc", "file.nc", "file.csv", "file.grib"])
    (_mangled_netcdf if path.suffix == ".nc" else _mangled_bytes)(path, random)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            grid, times, values = read_grids([path])
    except InputError as error:
        assert path.name in str(error)
        return False
    assert np.isfinite(grid.geotransform).all() and (times.seconds >= 0).all()
    assert values.shape == (len(times), *grid.window.shape) and not np.isinf(values).any()
    return True
