"""QGIS's command line, in a profile of its own with the plugin enabled."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from .data import ROOT


def _program():
    beside_python = Path(sys.base_prefix, "bin", "qgis_process")
    launcher = str(beside_python) if beside_python.exists() else shutil.which("qgis_process")
    # Debian 12's launcher adds an option that its own program refuses.
    return shutil.which(f"{launcher}.bin") or launcher


class QgisProcess:
    """`plugins` is a folder that holds ``heliomap``; by default it is this checkout."""

    def __init__(self, folder, plugins=None, locale="en"):
        self._folder = Path(folder)
        settings = self._folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir(parents=True)
        settings.write_text(
            f"[PythonPlugins]\nheliomap=true\n[locale]\noverrideFlag=true\nuserLocale={locale}\n"
        )
        if plugins is None:
            plugins = self._folder / "plugins"
            plugins.mkdir()
            (plugins / "heliomap").symlink_to(ROOT)
        self._environment = {
            **os.environ,
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_CONFIG_HOME": str(self._folder / "config"),
            "QGIS_CUSTOM_CONFIG_PATH": str(self._folder),
            "QGIS_PLUGINPATH": str(plugins),
            # QGIS's embedded Python finds its library by the first python3 on PATH.
            "PATH": os.pathsep.join([str(Path(sys.base_prefix, "bin")), os.environ["PATH"]]),
        }

    def call(self, *arguments):
        return subprocess.run(
            [_program(), *arguments], env=self._environment, cwd=self._folder, capture_output=True, text=True
        )

    def shell(self, script, cwd):
        """Runs bash until a command fails. Gives the process, and the arguments of each ``qgis_process``."""
        log = self._folder / "calls"
        log.write_text("")
        noted = f"""{{ printf '%s\\t' "$@"; echo; }} >>{shlex.quote(str(log))}"""
        script = f'set -e\nqgis_process() {{ {noted}; {shlex.quote(_program())} "$@"; }}\n{script}'
        done = subprocess.run(
            ["bash", "-c", script], env=self._environment, cwd=cwd, capture_output=True, text=True
        )
        return done, [line.split("\t")[:-1] for line in log.read_text().splitlines()]

    def run(self, name, **parameters):
        """An algorithm's results. It must succeed."""
        options = [f"--{key}={value}" for key, value in parameters.items()]
        done = self.call("run", f"heliomap:{name}", "--json", *options)
        if done.returncode:
            raise RuntimeError(f"qgis_process run heliomap:{name} failed:\n{done.stdout}{done.stderr}")
        return json.loads(done.stdout)["results"]
