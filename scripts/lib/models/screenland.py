from heliomap.algorithms.base import parameters as p
from model_builder import ModelBuilder


def build() -> ModelBuilder:
    m = ModelBuilder(
        "screenland",
        "Screen land for solar farms",
        "Maps the yield of a plant on every cell of a DEM, keeps the land that is level and sunny enough "
        "and neither excluded nor sea, and ranks your parcels, or else the connected patches, by their "
        "energy. Each gets its true area, MWp and MWh. Without a sky the built-in climate is used.",
    )

    def inputs(algorithm: str, names: str, column: float, row: float) -> dict:
        return {
            name: m.input_of(algorithm, name, (column + number % 4, row + number // 4 * 0.6))
            for number, name in enumerate(names.split())
        }

    dem = inputs("yieldmap", "DEM", 4.2, 0)
    mapping = inputs("yieldmap", "EXTENT MOUNT TILT GHI WEATHER", 0, 0)
    screening = inputs("rankland", "PARCELS MAX_SLOPE MIN_YIELD EXCLUSIONS BUFFER", 4.5, 1.8)
    mapping |= inputs("yieldmap", "AZIMUTH GROUND_COVER LOSSES OUTER_DEM", 0, 1.2)
    screening |= inputs("rankland", "MIN_AREA BUFFER_FIELD RANK_BY EFFICIENCY", 4.5, 3)
    dem |= inputs("yieldmap", "Z_FACTOR SEA_LEVEL", 5.2, 0)
    for parameter in m.model.parameterDefinitions():
        # This dialog is too short for topics.
        parameter.setDescription(parameter.description().split(" › ")[-1])
    p.advanced(m.model.parameterDefinition("AZIMUTH"))
    mapped = m.step("yieldmap", (2, 2.8), PLANT=True, **dem, **mapping)
    result = m.step("rankland", (3.4, 4.2), "result", INPUT=mapped["OUTPUT"], **dem, **screening)
    result.publish("OUTPUT", "Ranked land", (4.2, 5))
    return m
