from heliomap.algorithms.base import parameters as p
from heliomap.core.time.clocks import Interval
from model_builder import ModelBuilder


def build() -> ModelBuilder:
    m = ModelBuilder(
        "satellitemonthly",
        "Himawari folder to monthly map",
        "Reads a folder of satellite downloads around the DEM, corrects each image's position by the "
        "coastline, finds the cloud-free background, and sums the irradiation on the terrain for each month. "
        "It needs at least a few weeks of images, of Himawari, MTSAT or GOES. If the folder has band 13, "
        "that puts the clouds' shadows in their places.",
    )
    folder = p.folder("FOLDER", "Folder of satellite files", "Searched with its sub-folders.")
    folder.setFlags(folder.flags() & ~folder.Flag.FlagOptional)
    files = m.input(folder, (0, 0))
    dem = m.input_of("slopeaspect", "DEM", (1, 0))
    dates = {
        name: m.input(p.date(name, label, "A local date, included. Blank: as far as the images reach."), at)
        for name, label, at in (("START", "First day", (2, 0)), ("END", "Last day", (3, 0)))
    }
    zone = m.input_of("irradiation", "TIMEZONE", (4, 0))
    images = m.step(
        "importsatellite", (0, 1.3), FOLDER=files, EXTENT=dem, SKIP_MISSING=True, TIMEZONE=zone, **dates
    )
    placed = m.step("coregister", (0, 2.3), VISIBLE=images["VISIBLE"], DEM=dem)
    background = m.step("background", (0, 3.3), VISIBLE=placed["OUTPUT"], TIMEZONE=zone)
    sky = {"VISIBLE": placed["OUTPUT"], "BACKGROUND": background["OUTPUT"], "IR_WINDOW": images["IR_WINDOW"]}
    result = m.step(
        "irradiation",
        (1.7, 4.3),
        "result",
        DEM=dem,
        INTERVAL=int(Interval.MONTH),
        TIMEZONE=zone,
        **sky,
        **dates,
    )
    result.publish("OUTPUT", "Monthly irradiation (kWh/m²)", (2.5, 5.1))
    return m
