"""A table as station records."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError, Message
from ...core.base.units import DAY, HOUR, UnitKind
from ...core.series.clock import beam_slips
from ...core.series.components import LONGEST_STEP, horizontal_beam_ratio
from ...core.series.grids.products import exceeds_the_sun
from ...core.stations.records import Records
from ...core.sun.position import extraterrestrial_between
from ...core.time.clocks import DEFAULT_YEAR
from .cells import Cells, bare_numbers
from .dating import read_stamps
from .formats import QUALITY
from .headings import KINDS, TIME_ROLES, key
from .intervals import with_intervals
from .quantities import Quantities
from .settings import NeedsSetting, Settings, UnusableFile
from .sites import Gazetteer, named_by_position, names_of_codes, positions, station_names
from .stamps import Stamps
from .table import Table
from .timing import Periods, Timing
from .totals import overlapping_rows, total_rows, without_named_totals

_INTERMEDIATE = ("bhi_mj", "direct_mj", "diffuse_share", "daylight_h", "wind_east", "wind_north")


@dataclass(frozen=True, eq=False)
class Observations:
    """`records` may also hold `dni_mj` and `wind_ms`. The other lists name stations: those that were
    dropped for lack of a position, and those that were put at `Gazetteer.location`."""

    records: Records
    unplaced: list[str]
    assumed: list[str]
    typical: bool = False
    instantaneous: bool = False


def observe(table: Table, settings: Settings, places: Gazetteer, feedback: Feedback) -> Observations:
    _check_horizontal(table)
    table, stamps, yearless = _dated(without_named_totals(with_intervals(table)), settings, feedback)
    times = stamps.days * DAY + np.nan_to_num(stamps.clock)
    names = named_by_position(table, station_names(table, settings, places), times)
    if (totals := total_rows(table, stamps, names.index)).any():
        _report_totals(table, totals, feedback)
        table, stamps, names = table.take(~totals), _take(stamps, ~totals), names.take(~totals)
    sites, assumed = positions(table, names, stamps.days, places, feedback)
    placed = ~np.isnan(sites[0])
    unplaced, assumed_names = names.take(~placed).texts, names.take(assumed).texts
    if not placed.any():
        return Observations(Records.of("", 0, 0, np.empty(0), 0, 0), unplaced, [])
    if not placed.all():
        table, stamps, names = table.take(placed), _take(stamps, placed), names.take(placed)
    lon, lat, elevation = sites[:, placed]
    periods = _periods(Timing(table, stamps, names.index, lon, lat, settings, feedback))
    if "end" in table.columns and not table.format.verbatim:
        kept = ~overlapping_rows(table, names.index, periods.start, periods.seconds)
        if not kept.all():
            _report_totals(table, ~kept, feedback)
            table, names, periods = table.take(kept), names.take(kept), periods.take(kept)
            lon, lat, elevation = lon[kept], lat[kept], elevation[kept]
    values = _values(Quantities(table, periods, lon, lat, settings, feedback))
    _check_times(table, names.index + 1j * periods.start, values, yearless)
    station, flag = names.spread(names.texts, object), _flags(table)
    when = periods.start, periods.end, periods.utc_offset
    records = Records(station, lon, lat, elevation, *when, flag, values, names_of_codes(table, names, places))
    if not table.format.verbatim:
        records = _tidied(_with_quality(records, table, feedback), table, periods)
    if yearless and not table.format.typical:
        feedback.info(
            "{name} gives no year, so its rows are placed in {year}.", name=table.name, year=DEFAULT_YEAR
        )
    return Observations(
        records, unplaced, assumed_names, yearless or table.format.typical, periods.instantaneous
    )


def _report_totals(table: Table, totals: Array, feedback: Feedback) -> None:
    feedback.info(
        "{name}: {count} rows add nothing to the others, as a day's total among its hours, and are left out; "
        "the first is row {row}.",
        name=table.name,
        count=totals.sum(),
        row=table.rows[totals.argmax()],
    )


def _periods(timing: Timing) -> Periods:
    """A format's single hours stay so, unless they hold more joules than the sun gives."""
    table, clock = timing.table, timing.stamps.clock
    if table.format.hourly and "ghi_mj" in table.columns and (clock > 0).any() and not (clock % HOUR).any():
        hours = replace(timing, table=replace(table, facts=replace(table.facts, step=HOUR))).periods()
        most = extraterrestrial_between(timing.lat, timing.lon, hours.start, hours.end)
        if not exceeds_the_sun(bare_numbers(table.columns["ghi_mj"].cells) / 1e6, most):
            return hours
    return timing.periods()


def _check_horizontal(table: Table) -> None:
    tilted = any(key(column.heading) in table.format.tilted for column in table.columns.values())
    if tilted and table.facts.slope != 0:
        raise UnusableFile(
            "{name} holds radiation on a tilted or tracking plane, not a horizontal one; download it again "
            "with a fixed slope of 0, or as a typical year.",
            name=table.name,
        )


def _check_times(table: Table, moments: Array, values: dict[str, Array], yearless: bool) -> None:
    """Many readings at each of the `moments` mean that a column of times or stations was not recognised."""
    for column in list(values.values())[:1] if not table.format.verbatim else ():
        known = ~np.isnan(column)
        moment = np.unique(moments[known], return_inverse=True)[1]
        if not len(moment) or moment.max() + 1 == len(moment):
            return
        readings = len(np.unique(moment + 1j * column[known]))
        # A table without years may hold two, which would be merged into one.
        if readings >= 8 and readings > (1.2 if yearless else 3) * (moment.max() + 1):
            raise NeedsSetting(
                "{name} has many different rows for each date, and no column that is recognised tells them "
                "apart; name it in COLUMNS, as in time=Clock or station=Site.",
                name=table.name,
            )


def _dated(table: Table, settings: Settings, feedback: Feedback) -> tuple[Table, Stamps, bool]:
    stamps, yearless = read_stamps(table, settings)
    dated = ~np.isnan(stamps.days)
    if dated.all():
        return table, stamps, yearless
    rest = table.take(~dated)
    numbers = [bare_numbers(column.cells) for role, column in rest.columns.items() if role in KINDS]
    lost = np.isfinite(numbers).any(axis=0)
    row = int(lost.argmax())
    text = " ".join(column.cells[row] for role, column in rest.columns.items() if role in TIME_ROLES)[:60]
    if lost.sum() >= dated.sum():
        raise InputError(
            "{name}: '{text}' in row {row} is not a date and time, nor are most others; write them as "
            "2024-01-31 or 2024-01-31 13:00, or check DATE_ORDER.",
            name=table.name,
            text=text,
            row=rest.rows[row],
        )
    if lost.any():
        feedback.warn(
            "{name}: {count} rows have no valid date and are dropped; the first is '{text}' in row {row}.",
            name=table.name,
            count=lost.sum(),
            text=text,
            row=rest.rows[row],
        )
    return table.take(dated), _take(stamps, dated), yearless


def _take(stamps: Stamps, rows: Array) -> Stamps:
    return Stamps(stamps.days[rows], stamps.clock[rows], stamps.offset[rows], stamps.precision)


def _values(quantities: Quantities) -> dict[str, Array]:
    table, feedback = quantities.table, quantities.feedback
    values, read, unused = {}, [], list(table.ignored)
    monthly = table.format.monthly_extremes and quantities.periods.seconds.min() > 2 * DAY
    # Means and readings at an instant belong to different periods.
    lights = {role: column for role, column in table.columns.items() if KINDS.get(role) == UnitKind.RADIATION}
    lead = next((lights[role] for role in KINDS if role in lights), None)
    for role in (role for role in KINDS if role in table.columns):
        feedback.check_cancelled()
        heading, rival = table.columns[role].heading, table.columns[role].rival
        if lead and role in lights and lights[role].instantaneous != lead.instantaneous:
            unused.append(heading)
            continue
        if rival and heading != role and KINDS[role] != UnitKind.WIND and "instant" not in rival:
            feedback.warn(
                "{name}: both '{used}' and '{other}' could be {role}; the first is used, unless COLUMNS of "
                "Import station files names another.",
                name=table.name,
                used=heading,
                other=rival,
                role=role,
            )
        if monthly and role in ("tmax_c", "tmin_c") and "平均" not in heading:
            feedback.info(
                "'{heading}' is dropped: it is a month's extreme, not a daily range.", heading=heading
            )
        elif found := quantities.read(role):
            values[role] = found[0]
            read.append(f"{role} = '{heading}' [{found[1].text}]")
    values = _derive_quantities(
        table.name, values, quantities.periods, quantities.lon, quantities.lat, feedback
    )
    if not table.format.verbatim:
        keys = [
            f"{role} = '{column.heading}'"
            for role, column in table.columns.items()
            if role in (*TIME_ROLES, "station")
        ]
        feedback.info(
            "Read as {format} ({encoding}): {columns}.",
            format=Message(table.format.name),
            encoding=table.encoding or "-",
            columns=", ".join(keys + read),
        )
        if unused:
            feedback.info("Columns not used: {headings}.", headings=", ".join(unused))
    return values


def _flags(table: Table) -> Array:
    """Only flags in the spelling of records are kept."""
    cells = table.columns["flag"].cells if "flag" in table.columns else Cells.repeated("", len(table))
    kept = [text if table.format.verbatim or text.split(":")[0] in KINDS else "" for text in cells.texts]
    return cells.spread(kept, object)


def _with_quality(records: Records, table: Table, feedback: Feedback) -> Records:
    for role, values in records.values.items():
        if role + QUALITY in table.columns:
            marks = bare_numbers(table.columns[role + QUALITY].cells)
            doubted = ~np.isnan(values + marks) & ~np.isin(marks, table.format.good_quality)
            if doubted.any():
                records = records.with_flag(doubted, role, "quality")
                feedback.info(
                    "{name}: {count} values of {role} are flagged, as the file marks them as doubtful.",
                    name=table.name,
                    count=doubted.sum(),
                    role=role,
                )
    return records


def _tidied(records: Records, table: Table, periods: Periods) -> Records:
    """Sunshine that is not observed at night is zero; a wide table's empty cells are no records."""
    observed = np.zeros(len(records), bool)
    for values in records.values.values():
        observed |= ~np.isnan(values)
    if records.has("sunshine_h"):
        measuring = np.bincount(records.stations[1], ~np.isnan(records["sunshine_h"])) > 0
        blank = np.isnan(records["sunshine_h"]) & observed & (periods.seconds < DAY)
        rows = np.flatnonzero(blank & measuring[records.stations[1]])
        sun = extraterrestrial_between(
            records.lat[rows], records.lon[rows], records.start[rows], records.end[rows]
        )
        records["sunshine_h"][rows[sun == 0]] = 0
    return records.select(observed) if table.wide else records


def _derive_quantities(
    name: str, read: dict[str, Array], periods: Periods, lon: Array, lat: Array, feedback: Feedback
) -> dict[str, Array]:
    """GHI, DHI and wind speed from the components that a file gives instead."""
    values = dict(read)
    short = periods.seconds.max() <= LONGEST_STEP
    if "direct_mj" in values and short and ("ghi_mj" in values or "dhi_mj" in values):
        # Horizontal beam irradiance never exceeds GHI, but DNI does under a low sun.
        direct, most = values["direct_mj"], values.get("ghi_mj")
        if most is None:
            most = extraterrestrial_between(lat, lon, periods.start, periods.end)
        facing = (direct > 1.1 * most + 20e-6 * periods.seconds).sum() > 0.03 * (direct > 0).sum()
        values.setdefault("dni_mj" if facing else "bhi_mj", direct)
        if facing:
            feedback.info("By its values, the direct radiation of {name} is that facing the sun.", name=name)
        else:
            feedback.info("By its values, the direct radiation of {name} is that on level ground.", name=name)
    if "ghi_mj" not in values and "dhi_mj" in values:
        if "bhi_mj" not in values and "dni_mj" in values and short:
            start, end, dni = periods.start, periods.end, values["dni_mj"]
            slip = beam_slips(start, end, (dni + values["dhi_mj"]) * 1e6 / periods.seconds, lon, lat)
            values["bhi_mj"] = dni * horizontal_beam_ratio(start + slip, end + slip, lat, lon)
        if "bhi_mj" in values:
            values["ghi_mj"] = values["bhi_mj"] + values["dhi_mj"]
            feedback.info("The global radiation of {name} is the sum of its direct and diffuse.", name=name)
    elif "ghi_mj" in values and "dhi_mj" not in values:
        if "bhi_mj" in values:
            values["dhi_mj"] = np.maximum(values["ghi_mj"] - values["bhi_mj"], 0)
        elif "diffuse_share" in values:
            values["dhi_mj"] = values["ghi_mj"] * values["diffuse_share"]
    if "wind_east" in values and "wind_north" in values:
        values.setdefault("wind_ms", np.hypot(values["wind_east"], values["wind_north"]))
    return {role: column for role, column in values.items() if role not in _INTERMEDIATE}
