from model_builder import ModelBuilder


def build() -> ModelBuilder:
    m = ModelBuilder(
        "tiltedplanes",
        "Monthly sky to sunlight on slopes",
        "Turns monthly horizontal radiation into radiation on each cell's own slope and aspect, as Yu (2003) "
        "does for walls and roofs. Each cell is an open plane: for shadows, use Sunlight over a "
        "period.",
    )
    dem = m.input_of("slopeaspect", "DEM", (0, 0))
    names = ("GHI", "TILT_MODEL", "UNITS", "GHI_UNITS")
    chosen = {name: m.input_of("tiltraster", name, (column, 0)) for column, name in enumerate(names, start=1)}
    slopes = m.step("slopeaspect", (0, 1), DEM=dem)
    result = m.step(
        "tiltraster", (1.5, 2.2), "result", SLOPE=slopes["SLOPE"], ASPECT=slopes["ASPECT"], **chosen
    )
    result.publish("OUTPUT", "Irradiation on the slopes", (2.3, 3))
    return m
