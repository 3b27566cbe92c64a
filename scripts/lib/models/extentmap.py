from model_builder import ModelBuilder


def build() -> ModelBuilder:
    m = ModelBuilder(
        "extentmap",
        "Extent to solar map",
        "Downloads the Copernicus DEM for an extent, with a margin for shadows, and maps a year's solar "
        "energy on it under the built-in climate. It needs no data of your own, but it uses the network. "
        "For particular years, give it a sky from Download radiation and weather.",
    )
    extent = m.input_of("downloaddem", "EXTENT", (0, 0))
    resolution = m.input_of("downloaddem", "RESOLUTION", (1, 0))
    chosen = {name: m.input_of("solarmap", name, (at, 0)) for at, name in ((2, "INTERVAL"), (3, "GHI"))}
    dem = m.step("downloaddem", (0.8, 1), EXTENT=extent, RESOLUTION=resolution)
    result = m.step("solarmap", (1.5, 2.2), "result", DEM=dem["OUTPUT"], EXTENT=extent, **chosen)
    result.publish("OUTPUT", "Irradiation (kWh/m²)", (2.3, 3))
    return m
