from heliomap.algorithms.base import parameters as p
from model_builder import ModelBuilder


def build() -> ModelBuilder:
    m = ModelBuilder(
        "sdem",
        "Satellite images to sunlight, step by step (SDEM)",
        "Irradiance on a horizontal sensor within terrain, by the model of Hsiao, Lin and Lai (2011), with "
        "each step in view: slope and aspect, sky view, aerosol zones and albedo from land cover. The "
        "paper's aerosol zones cover only Taiwan. The help of each step says which parts are substitutes.",
    )
    dem = m.input_of("slopeaspect", "DEM", (0.5, 0))
    visible = m.input(
        p.raster("VISIBLE", "Visible images", "A stack from the satellite import, with its times.", True),
        (4, 0),
    )
    cover = m.input(p.raster("LANDCOVER", "Land cover", "Class numbers of the chosen scheme.", True), (2, 0))
    scheme = m.input_of("landcoveralbedo", "SCHEME", (3, 0))
    slopes = m.step("slopeaspect", (0, 1), DEM=dem)
    terrain = {"DEM": dem, "SLOPE": slopes["SLOPE"], "ASPECT": slopes["ASPECT"]}
    view = m.step("skyviewfactor", (0, 2), METHOD=1, **terrain)
    aerosol = m.step("aerosol", (1.1, 1.3), DEM=dem)
    albedo = m.step("landcoveralbedo", (2.2, 1), INPUT=cover, SCHEME=scheme)
    air = {"AOD_LAYER": aerosol["OUTPUT"], "ALBEDO_LAYER": albedo["OUTPUT"]}
    result = m.step(
        "dsi", (2, 3.3), "result", VISIBLE=visible, MODEL=1, SURFACE=1, SVF=view["OUTPUT"], **terrain, **air
    )
    result.publish("OUTPUT", "Irradiance (W/m²)", (2.8, 4.1))
    return m
