from __future__ import annotations

from pathlib import Path

from ...core.base.messages import phrase, unwritable
from ...files.sample.scene import SampleScene
from ..base import parameters as p
from ..base.algorithm import Algorithm
from ..base.band_names import name_bands
from ..base.loading import load_on_completion
from ..base.run import Run
from ..base.styles import write_style
from ..base.translation import tr

_SYNTHETIC = phrase(
    "Everything here is synthetic: the island, which is placed in the sea east of Taiwan, does not exist, "
    "and nothing was measured. The images, the stations and the monthly sky show the same invented weather."
)
_FILES = (
    phrase("synthetic_dem.tif: a mountain island, 24 km across in 60 m cells. The sea is 0."),
    phrase("synthetic_visible.tif: drifting clouds on 2025-01-15, every half hour, to use as VISIBLE."),
    phrase("synthetic_landcover.tif: land cover in the USGS classes."),
    phrase(
        "synthetic_himawari: January 2025, hourly, as Himawari Standard Data of band 3 with a navigation "
        "error of 1 km."
    ),
    phrase(
        "synthetic_stations.csv: daily sunshine, temperature and rain in 2025 at six stations, four of "
        "which also measure radiation."
    ),
    phrase("synthetic_monthly_ghi.tif: twelve monthly means on 3 km cells, to use as GHI."),
    phrase(
        "synthetic_town_dsm.tif, synthetic_roofs.geojson and synthetic_sites.geojson: a 1 m surface model "
        "of sixteen houses, their outlines, and three points with height, tilt and azimuth."
    ),
    phrase("synthetic_town_trees.tif: the heights of trees among those houses, to use as CANOPY."),
)


class SampleData(Algorithm):
    title = phrase("Sample data (synthetic)")
    keywords = "example, demo, tutorial, test, generate"
    help = (
        phrase("Generates inputs with which to try the other algorithms and the models."),
        _SYNTHETIC,
        *_FILES,
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.number(
                "SEED",
                tr("Seed"),
                tr("Each number gives another island and other weather, and always the same ones."),
                1,
                (0, None),
                whole=True,
            ),
            p.folder_output(
                "OUTPUT",
                tr("Folder"),
                tr("Only earlier sample files, whose names begin with synthetic_, are replaced."),
            ),
        ]

    def execute(self, run: Run) -> None:
        staged = run.outputs.folder("OUTPUT")
        folder, himawari = Path(run.value("FileOutput", "OUTPUT")).absolute(), staged / "synthetic_himawari"
        try:
            himawari.mkdir()
            scene = _write(run, staged, himawari)
            for place, texts in ((staged, (_SYNTHETIC, *_FILES)), (himawari, (_SYNTHETIC,))):
                (place / "synthetic_README.txt").write_text(
                    "\n\n".join(map(tr, texts)) + "\n", encoding="utf-8"
                )
        except OSError as error:
            raise unwritable(folder, error) from None
        for name in ("visible", "dem"):
            writer = scene.rasters[name]
            load_on_completion(run.context, str(folder / writer.path.name), writer.contents.title)


def _write(run: Run, folder: Path, himawari: Path) -> SampleScene:
    scene = SampleScene(run.integer("SEED"), folder, run, name_bands)
    scene.write_dem(tr("Synthetic island"))
    scene.write_land_cover(tr("Synthetic land cover"))
    scene.write_visible(tr("Synthetic visible images"))
    run.progress(0.3)
    scene.write_monthly_sky(tr("Synthetic monthly sky"))
    scene.write_stations()
    scene.write_town(tr("Synthetic town"))
    scene.write_himawari(himawari, run.part(0.6, 1))
    for writer in scene.rasters.values():
        write_style(writer)
    return scene
