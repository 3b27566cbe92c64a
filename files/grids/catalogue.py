"""Sorting out a folder of downloads: which files to read, and what they hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Optional

from ...core.base.messages import Feedback, InputError, Message, phrase
from ...core.base.units import UnitKind, parse_unit
from ...core.raster.products.source import GridFile, Request, Unusable
from ...core.series.grids.quantities import GHI, OTHER_LAYERS, QUANTITIES, GridQuantity, not_a_sky, serves_as
from ...core.sky.provenance import Provenance
from .grib_files import describe_grib
from .netcdf_files import describe_netcdf
from .raster_files import describe_raster
from .table_files import BEGINS, describe_table

_NOT_GRIDS = (
    *(".xml", ".qml", ".ovr", ".prj", ".tfw", ".hdr", ".txt", ".md", ".json", ".csv", ".pdf", ".html"),
    *(".png", ".jpg", ".ini", ".db", ".log", ".py", ".sh", ".qgz", ".qgs", ".idx"),
)
_LISTED = 10
_MUST_AGREE = ("SURFACE", "SATELLITE_LONGITUDE", "WAVELENGTH_UM", "SUN_DISTANCE")
_NOT_KEPT = (
    "ALGORITHM",
    "AREA_OR_POINT",
    *(
        f"PARAMETER_{name}"
        for name in ("START", "END", "INTERVAL", "UNITS", "GHI_UNITS", "MIN_COVERAGE", "TIMEZONE", "EXTENT")
    ),
)


def describe_files(paths: Sequence[Path], request: Request, feedback: Feedback) -> list[GridFile]:
    """The files that hold what was asked for. The others are listed, unless they are all there is."""
    files, problems = [], []
    candidates = [path for path in paths if path.suffix.lower() not in _NOT_GRIDS or _is_table(path)]
    for number, path in enumerate(candidates):
        feedback.progress(number / len(candidates))
        try:
            files.append(_with_given_unit(_describe(path, request), request))
        except Unusable as problem:
            problems.append(problem)
    if not files and problems:
        raise problems[0]
    if not files:
        raise InputError(
            "{name} is not a grid; give NetCDF, GRIB, GeoTIFFs or NASA POWER's regional CSV.",
            name=paths[0].name,
        )
    for skipped in problems[:_LISTED]:
        feedback.warn("Skipped: {reason}", reason=skipped.message)
    if len(problems) > _LISTED:
        feedback.warn("{count} more files were skipped.", count=len(problems) - _LISTED)
    return _of_one_quantity(files, request, feedback)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(32)
    except OSError as error:
        raise Unusable(
            phrase("{name} cannot be opened ({cause}); check its permissions."),
            name=path.name,
            cause=error.strerror,
        ) from None


def _is_table(path: Path) -> bool:
    with suppress(Unusable):
        return path.suffix.lower() in (".csv", ".txt") and BEGINS in _head(path)
    return False


def _describe(path: Path, request: Request) -> GridFile:
    head = _head(path)
    if head.startswith((b"PK", b"\x1f\x8b", b"BZh")):
        raise Unusable(phrase("{name} is a compressed archive; unpack it first."), name=path.name)
    if head.startswith(b"GRIB"):
        return describe_grib(path, request, head)
    if head.startswith((b"CDF", b"\x89HDF")):
        return describe_netcdf(path, request)
    return (describe_table if BEGINS in head else describe_raster)(path, request)


def _with_given_unit(file: GridFile, request: Request) -> GridFile:
    """VALUE_UNITS stands in for the file's unit, and for the time over which its product sums."""
    quantity = QUANTITIES.get(request.quantity or file.quantity or "", GHI)
    if not request.value_unit or not (quantity.kind or parse_unit(UnitKind.RADIATION, request.value_unit)):
        return file
    return replace(file, unit=request.value_unit, convention=replace(file.convention, accumulated=False))


def _of_one_quantity(files: list[GridFile], request: Request, feedback: Feedback) -> list[GridFile]:
    """Where files of several quantities lie together, those of QUANTITY, which is radiation unless given."""
    if len({file.quantity for file in files}) == 1:
        return files
    wanted = request.quantity or GHI.name
    exact = [file for file in files if file.quantity == wanted]
    fitting = exact or [file for file in files if serves_as(file.quantity, wanted)]
    other = next(file for file in files if file.quantity != files[0].quantity)
    stacks = all("QUANTITY" in file.metadata for file in files)
    if not fitting and wanted == GHI.name and other.quantity in OTHER_LAYERS and not stacks:
        raise not_a_sky(other.name, other.variable or str(other.quantity))
    if not fitting or (stacks and request.quantity is None):
        raise InputError(
            "{first} and {second} hold different quantities; set QUANTITY or VARIABLE, or give the files of "
            "one.",
            first=files[0].name,
            second=other.name,
        )
    feedback.info(
        "{count} files hold something other than {quantity}, such as {name}, and were skipped.",
        count=len(files) - len(fitting),
        quantity=wanted,
        name=next(file.name for file in files if file not in fitting),
    )
    return fitting


def quantity_of(file: GridFile, request: Request, feedback: Feedback) -> GridQuantity:
    """QUANTITY, else what the file is recognised to hold."""
    name: Optional[str] = request.quantity or file.quantity
    if request.quantity and file.quantity and not serves_as(file.quantity, request.quantity):
        values = {"name": file.name, "found": file.quantity, "wanted": request.quantity}
        if "QUANTITY" in file.metadata:
            raise InputError("{name} holds '{found}', not '{wanted}'; leave QUANTITY blank.", **values)
        feedback.warn(
            "{name} seems to hold '{found}', but is read as '{wanted}', as QUANTITY asks.", **values
        )
    if name in OTHER_LAYERS and "QUANTITY" not in file.metadata:
        if request.ghi_unit is not None or not file.variable:
            raise not_a_sky(file.name, file.variable or str(name))
        name = None
    elif name is None and (
        request.ghi_unit is not None or (parse_unit(UnitKind.RADIATION, file.unit) and not file.variable)
    ):
        name = GHI.name
    if name is None and not file.variable:
        raise InputError(
            "{name} does not say what it holds; set GHI_UNITS if it is radiation, or else QUANTITY.",
            name=file.name,
        )
    if name is None:
        name = file.variable.lower()
        feedback.info(
            "The variable {variable} is not known and is kept as it is; set QUANTITY if other algorithms are "
            "to use it.",
            variable=file.variable,
        )
    if name == "aod500" and (file.variable.lower() == "totexttau" or "550" in file.variable):
        feedback.warn(
            "{variable} is the aerosol depth at 550 nm, and is used as if at 500 nm, where it is about a "
            "tenth greater.",
            variable=file.variable,
        )
    return QUANTITIES.get(name) or GridQuantity(name, file.unit, phrase("Stack"))


def shared_metadata(files: Sequence[GridFile]) -> dict[str, str]:
    """What all files say alike, and all their credits.

    Different surfaces or satellites, or clear with real skies, are refused.
    """
    first = files[0]
    for file in files[1:]:
        for key in _MUST_AGREE:
            if not _alike(first.metadata.get(key), file.metadata.get(key)):
                raise _different(first, file, key)
        if (first.metadata.get("SKY") == "clear") != (file.metadata.get("SKY") == "clear"):
            raise _different(first, file, "SKY")
    alike = {
        key: value
        for key, value in kept_metadata(first.metadata).items()
        if key in _MUST_AGREE or all(file.metadata.get(key) == value for file in files)
    }
    credits = Provenance.of_all(Provenance.read(file.metadata) for file in files).credits
    return {**alike, **Provenance(credits).metadata}


def kept_metadata(metadata: Mapping[str, str]) -> dict[str, str]:
    """The items of a stack that still hold for one made from it."""
    return {key: value for key, value in metadata.items() if key not in _NOT_KEPT}


def _alike(first: Optional[str], second: Optional[str]) -> bool:
    """Numbers may differ by as little as sister satellites do."""
    try:
        return first == second or abs(float(first or "") - float(second or "")) <= 0.01 * abs(
            float(first or "")
        )
    except ValueError:
        return first is None or second is None


def _different(first: GridFile, second: GridFile, key: str) -> InputError:
    one, other = (file.metadata.get(key) or Message("none") for file in (first, second))
    return InputError(
        "{first} and {second} differ in {key} ({one} and {other}); join only stacks of one kind.",
        first=first.name,
        second=second.name,
        key=key,
        one=one,
        other=other,
    )
