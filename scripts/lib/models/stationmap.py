from heliomap.algorithms.base import parameters as p
from model_builder import ModelBuilder


def build() -> ModelBuilder:
    m = ModelBuilder(
        "stationmap",
        "Stations to solar map on terrain",
        "Flags faulty records, fits the best regression of radiation on sunshine, temperature and rain, "
        "estimates radiation where it was not measured, interpolates between the stations, and sums the "
        "irradiation on the terrain. At least one station must have measured radiation.",
    )
    help = "Daily records from the station import, or a table with recognisable columns."
    stations = m.input(p.features("STATIONS", "Station records", help, required=True), (0, 0))
    dem = m.input_of("slopeaspect", "DEM", (1.8, 0))
    interval = m.input_of("irradiation", "INTERVAL", (2.8, 0))
    places = {"START": (3.8, 0), "END": (4.8, 0), "MASK": (3.3, 1), "CELL_SIZE": (4.3, 1), "UNITS": (3.8, 2)}
    chosen = {name: m.input_of("irradiation", name, at) for name, at in places.items()}
    for name in ("START", "END"):
        m.model.setHelpContent(
            {**m.model.helpContent(), name: "A local date, included. Blank: all the records."}
        )
    climate = m.input_of("interpolatestations", "CLIMATE", (1.5, 2.5))
    dates = {name: chosen[name] for name in ("START", "END")}
    checked = m.step("checkstations", (0, 1), INPUT=stations)["OUTPUT"]
    fitted = m.step("fitstationmodel", (0.5, 2), INPUT=checked, GROUP=2)
    filled = m.step("applystationmodel", (0, 3), INPUT=checked, COEFFICIENTS=fitted["OUTPUT"])
    sky = m.step("interpolatestations", (1.1, 4), INPUT=filled["OUTPUT"], DEM=dem, CLIMATE=climate, **dates)
    result = m.step(
        "irradiation", (2.1, 5), "result", DEM=dem, GHI=sky["OUTPUT"], INTERVAL=interval, **chosen
    )
    result.publish("OUTPUT", "Irradiation", (2.9, 5.8))
    return m
