"""Takes the README's first picture in the real desktop, with the ZIP installed. Run it with scripts/python.

The surface model of Gothenburg is from UMEP's SOLWEIG (Lindberg et al., 2008).
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from support.data import DATA, ROOT
from support.desktop import run_desktop

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    subprocess.run([ROOT / "scripts" / "package", folder], check=True)
    # QGIS leaves its statistics beside a raster.
    surface = shutil.copy(DATA / "urban" / "DSM_KRbig.tif", scratch)
    run_desktop(folder, "import desktop_click_picture", HELIOMAP_SURFACE=surface)
    print((folder / "output.txt").read_text(errors="replace"))
    picture = Image.open(folder / "click.png").convert("RGB")
    picture.save(ROOT / "docs" / "images" / "click.png", optimize=True)
