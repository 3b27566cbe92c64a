"""Takes the tutorial's pictures in the real desktop, with the ZIP installed. Run it with scripts/python."""

import subprocess
import tempfile
from pathlib import Path

from support.data import ROOT
from support.desktop import run_desktop

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    subprocess.run([ROOT / "scripts" / "package", folder], check=True)
    run_desktop(folder, "import desktop_pictures", HELIOMAP_PICTURES=str(ROOT / "docs" / "images"))
    print((folder / "output.txt").read_text(errors="replace"))
