"""For each algorithm, parameters with which it runs quickly on the sample scene. QGIS must be running.

A required parameter is filled in by its name. An algorithm needs an entry here only if that is not enough.
"""

from functools import cached_property
from pathlib import Path

from osgeo import gdal

from .algorithms import algorithm_named, is_optional, parameters_of
from .mock_services import running_services
from .qgis_app import run_algorithm

BY_NAME = {
    "DEM": "dem",
    "INPUT": "dem",
    "VISIBLE": "visible",
    "GHI": "monthly",
    "LANDCOVER": "landcover",
    "STATIONS": "stations",
    "FOLDER": "himawari",
    "POINTS": "sites",
    "POLYGONS": "roofs",
    "PARCELS": "roofs",
    "DATE": "2025-01-15",
    "DATETIME": "2025-01-15 10:00+08:00",
}
BY_ALGORITHM = {
    "landcoveralbedo": {"INPUT": "landcover"},
    "importsatellite": {"FOLDER": "himawari"},
    "coregister": {"VISIBLE": "images", "DEM": "dem"},
    "background": {"VISIBLE": "images"},
    "dsi": {"VISIBLE": "visible"},
    "importgrid": {"INPUT": ["daily"]},
    "aggregate": {"INPUT": "daily"},
    "zonalseries": {"INPUT": "daily"},
    "cropweather": {"INPUT": "stations"},
    "normals": {"INPUT": "daily"},
    "tilttable": {"INPUT": "stations"},
    "facades": {"DEM": "town", "POLYGONS": "roofs", "SPACING": 10},
    "shadow": {"DATETIME": BY_NAME["DATETIME"]},
    "buildsurface": {"POLYGONS": "roofs"},
    "mergetiles": {"INPUT": ["dem"]},
    "townterrain": {"DEM": "served_town", "RESOLUTION": 1, "MARGIN": 1000},
    "sunhours": {"STEP": 60},
    "sitereport": {"DEM": "town", "POINTS": "sites"},
    "pvyield": {"DEM": "town", "POINTS": "sites"},
    "rankland": {"INPUT": "plant_yield"},
    "roofpotential": {"DEM": "town"},
    "importstations": {"INPUT": ["stations_csv"]},
    "checkstations": {"INPUT": "stations"},
    "fitstationmodel": {"INPUT": "stations"},
    "applystationmodel": {"INPUT": "stations", "COEFFICIENTS": "coefficients"},
    "stationmodelraster": {"SUNSHINE": "sunshine", "COEFFICIENTS": "coefficients"},
    "interpolatestations": {"INPUT": "stations"},
    "satellitemonthly": {"END": "2025-01-12"},
    "validate": {"INPUT": "daily"},
    "downloadsky": {"EXTENT": "served_extent"},
    "downloaddem": {"EXTENT": "served_extent", "RESOLUTION": 1},
    "downloadsatellite": {
        "EXTENT": "served_extent",
        "START": "2025-01-15",
        "END": "2025-01-15",
        "IMAGE_STEP": 3,
    },
    "extentmap": {"EXTENT": "served_extent", "RESOLUTION": 1},
    "calibrate": {"INPUT": "daily", "STATIONS": "stations"},
}


class ValidRuns:
    """Each input is an attribute, made when first asked for."""

    def __init__(self, folder):
        self._folder = Path(folder)
        self.scene = Path(self._made("sampledata"))
        self.monthly = self.scene / "synthetic_monthly_ghi.tif"
        self.town = self.scene / "synthetic_town_dsm.tif"
        self.roofs = self.scene / "synthetic_roofs.geojson"
        self.sites = self.scene / "synthetic_sites.geojson"
        self.stations_csv = self.scene / "synthetic_stations.csv"
        self.himawari = self.scene / "synthetic_himawari"
        self.dem = self._translated("dem", width=48, height=48, resampleAlg="average")
        self.landcover = self._translated("landcover", width=48, height=48)
        self.visible = self._translated("visible", bandList=[7, 8])

    def parameters(self, name):
        required = [
            parameter.name()
            for parameter in parameters_of(algorithm_named(name))
            if not (parameter.isDestination() or is_optional(parameter)) and parameter.defaultValue() is None
        ]
        chosen = {**{key: BY_NAME.get(key) for key in required}, **BY_ALGORITHM.get(name, {})}
        assert None not in chosen.values(), f"give {name} an entry in {__file__}"
        return {key: self._input(value) for key, value in chosen.items()}

    def example(self, parameter):
        """A sound value for a parameter of that name, if one is known."""
        return self._input(BY_NAME.get(parameter))

    def _input(self, value):
        if isinstance(value, list):
            return [self._input(item) for item in value]
        return getattr(self, value) if isinstance(value, str) and value.isidentifier() else value

    def _made(self, algorithm, **parameters):
        results = run_algorithm(algorithm, parameters, self._folder)
        return Path(results.get("OUTPUT") or results["VISIBLE"])

    def _translated(self, name, **options):
        path = self._folder / f"{name}.tif"
        gdal.Translate(str(path), str(self.scene / f"synthetic_{name}.tif"), **options)
        return path

    @property
    def served_extent(self):
        """A part of the sample island. Asking for it starts the mock services."""
        running_services().reset()
        return "121.78,121.8,23.2,23.22 [EPSG:4326]"

    @property
    def served_town(self):
        """The sample town in heights above the ground, since the mock services have other hills."""
        running_services().reset()
        return self._made("buildsurface", POLYGONS=self.roofs)

    @cached_property
    def images(self):
        return self._made("importsatellite", FOLDER=self.himawari, START="2025-01-01", END="2025-01-12")

    @cached_property
    def plant_yield(self):
        return self._made("yieldmap", DEM=self.dem, PLANT=True)

    @cached_property
    def stations(self):
        return self._made("importstations", INPUT=[self.stations_csv])

    @cached_property
    def coefficients(self):
        return self._made("fitstationmodel", INPUT=self.stations, STATION_MODEL=1, GROUP=2)

    @cached_property
    def daily(self):
        return self._made("interpolatestations", INPUT=self.stations, DEM=self.dem, CELL_SIZE=4000)

    @cached_property
    def sunshine(self):
        period = {"START": "2025-01-01", "END": "2025-01-03", "INTERVAL": 4}
        results = run_algorithm(
            "irradiation", {"DEM": self.dem, "SURFACE": 2, "SUNSHINE": True, **period}, self._folder
        )
        return Path(results["SUNSHINE"])
