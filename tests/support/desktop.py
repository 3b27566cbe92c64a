"""Starts the real desktop under Xvfb, in a fresh profile and without any use of the network."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from .data import ROOT

PATIENCE = 900
# Left to itself, QGIS would fetch news, fonts, its latest version and the list of plugins.
SETTINGS = r"""
[PythonPlugins]
processing=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
[qgis]
checkVersion=false
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false
plugin_repositories\QGIS%20Official%20Plugin%20Repository\url=https://plugins.qgis.org/plugins/plugins.xml
plugin_repositories\QGIS%20Official%20Plugin%20Repository\enabled=false
[plugin-manager]
automatically-check-for-updates=false
[locale]
overrideFlag=true
userLocale={locale}
"""


def run_desktop(folder, code, locale="en_US", **variables):
    """Run `code`, which can import this folder's modules and must end QGIS. It prints to output.txt."""
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(SETTINGS.format(locale=locale))
    start = folder / "start.py"
    start.write_text(f"import sys\nsys.path.append({str(Path(__file__).parent)!r})\n{code}\n")
    # The plugin must come from the profile, not from the checkout.
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    environment = {
        **os.environ,
        **variables,
        "PYTHONPATH": os.pathsep.join(path for path in paths if not Path(path, "heliomap").exists()),
        "QT_QPA_PLATFORM": "xcb",
        "XDG_CONFIG_HOME": str(folder / "config"),
        "TMPDIR": str(folder / "tmp"),
        # QGIS's embedded Python finds its library by the first python3 on PATH.
        "PATH": os.pathsep.join([str(Path(sys.base_prefix, "bin")), os.environ["PATH"]]),
    }
    (folder / "tmp").mkdir()
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", folder, "--code", start]
    # Two test runs side by side would race for the first free display.
    command = ["xvfb-run", "-s", "-screen 0 1600x1200x24", "-n", str(100 + os.getpid() % 30000), "-a", *qgis]
    with (folder / "output.txt").open("w") as output:
        desktop = subprocess.Popen(
            command, env=environment, cwd=folder, stdout=output, stderr=output, start_new_session=True
        )
        try:
            desktop.wait(PATIENCE)
        finally:
            if desktop.poll() is None:
                os.killpg(desktop.pid, signal.SIGTERM)
                desktop.wait()


def visit(folder, purpose, locale="en_US"):
    """What was seen in the steps that desktop_visit.py lists for a purpose. QGIS is then quit."""
    if not shutil.which("xvfb-run"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("xvfb-run is not installed")
    subprocess.run([ROOT / "scripts" / "package", folder], check=True, capture_output=True)
    run_desktop(folder, "import desktop_visit", locale, HELIOMAP_VISIT=str(folder), HELIOMAP_PURPOSE=purpose)
    assert (folder / "seen.json").exists(), (folder / "output.txt").read_text(errors="replace")
    return json.loads((folder / "seen.json").read_text())


def assert_quiet(seen):
    assert not seen["errors"], "\n".join(seen["errors"])
    assert ["heliomap", True] in seen["unloaded"]
    assert seen["requests"] == []
