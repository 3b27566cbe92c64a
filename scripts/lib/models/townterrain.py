from model_builder import ModelBuilder, Source


def build() -> ModelBuilder:
    m = ModelBuilder(
        "townterrain",
        "Terrain around a town",
        "Downloads the Copernicus DEM around a town, and puts both on one datum. Give the town's surface "
        "model, its footprints, or both; footprints alone stand on the downloaded ground. Any tool takes "
        "the two results as DEM and OUTER_DEM. It uses the network.",
    )
    dem = m.input_of("buildsurface", "DEM", (0, 0))
    m.model.parameterDefinition("DEM").setDescription("The town's surface model or ground")
    m.model.parameterDefinition("DEM").setHelp("Blank: the downloaded ground.")
    m.model.setHelpContent({**m.model.helpContent(), "DEM": "Blank: the downloaded ground."})
    town = {
        name: m.input_of("buildsurface", name, (at, 0)) for at, name in ((1, "POLYGONS"), (2, "HEIGHT_FIELD"))
    }
    area = {name: m.input_of("downloaddem", name, (at, 0)) for at, name in ((3, "RESOLUTION"), (4, "MARGIN"))}
    extent = Source.fromExpression("coalesce(nullif(parameter('DEM'), ''), parameter('POLYGONS'))")
    around = m.step("downloaddem", (3, 1), EXTENT=extent, **area)
    result = m.step("buildsurface", (1.5, 2.2), "result", DEM=dem, OUTER_DEM=around["OUTPUT"], **town)
    result.publish("OUTPUT", "Surface model", (1, 3))
    result.publish("SURROUNDINGS", "Terrain around the town", (2.3, 3), mandatory=True)
    return m
