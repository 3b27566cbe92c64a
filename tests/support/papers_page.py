"""Reads the rows of docs/papers.md, and runs them as they are written."""

import re
import shlex
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path
from unittest.mock import patch

from osgeo import ogr

from .algorithms import algorithm_named
from .data import ROOT
from .qgis_app import run_algorithm

_FILES = (".tif", ".csv", ".gpkg", ".html", ".png", "/")


@dataclass
class Row:
    """Without `commands`, it reads the results of the row above."""

    section: str
    paper: str
    commands: list
    result: str


@dataclass
class Made:
    """By a row's last command: its tables' columns, the words of its report or sheet, and its captions."""

    columns: set = field(default_factory=set)
    text: str = ""
    captions: str = ""


def rows():
    found = []
    for part in (ROOT / "docs" / "papers.md").read_text(encoding="utf-8").split("\n## "):
        for table in re.findall(r"^\| Paper \| Run \| Result \|\n.*\n((?:\|.*\n)+)", part, re.MULTILINE):
            for line in table.splitlines():
                paper, run, result = (cell.strip() for cell in line.strip("|").split("|"))
                assert run == "the same" or re.fullmatch("`[^`]+`(, then `[^`]+`)*", run), run
                found.append(Row(part.split()[0], paper, re.findall("`([^`]+)`", run), result))
    return found


def follow(chosen, folder):
    """Run rows on the files in a folder. Yields each with what it lacks of the results that it names."""
    made, done = Made(), {}
    for row in chosen:
        for command in row.commands:
            made = done[command] = done.get(command) or _run(command, Path(folder))
        yield row, list(_missing(row, made))


def report_rows(path, heading):
    """The cells of the first table after some words."""
    table = path.read_text(encoding="utf-8").split(heading, 1)[1].split("</table>")[0]
    rows = (re.findall("<td[^>]*>(.*?)</td>", row) for row in table.replace("−", "-").split("<tr"))
    return [[re.sub("<[^>]*>", "", cell) for cell in row] for row in rows if row]


def _missing(row, made):
    for name in re.findall("`([a-z0-9_]+)`", row.result):
        if name not in made.columns and name != "aggregate":
            yield name
    for charts, words in re.findall("(charts? )?((?:“[^”]+”(?: and )?)+)", row.result):
        for quoted in re.findall("“([^”]+)”", words):
            if quoted not in (made.captions if charts else made.text):
                yield quoted


def _run(command, folder):
    from heliomap.algorithms.base.sheets.sheet import MapPage

    name, *words = shlex.split(command)
    given = {
        key: folder / text if text.endswith(_FILES) else text
        for key, text in (w.split("=", 1) for w in words)
    }
    made, draw = Made(), MapPage.draw

    def noting(page, painter):
        made.text = " ".join([page.title, page.subtitle, *page.headings])
        draw(page, painter)

    with patch.object(MapPage, "draw", noting):
        run_algorithm(name, given, folder)
    for key, path in given.items():
        if not algorithm_named(name).parameterDefinition(key).isDestination():
            continue
        assert path.stat().st_size, path
        if path.suffix == ".html":
            page = re.sub('src="[^"]*"', "", path.read_text(encoding="utf-8"))
            made.text = unescape(re.sub("<[^>]*>", " ", page))
            made.captions = unescape(" ".join(re.findall("<figcaption.*?</figcaption>", page)))
        elif path.suffix in (".csv", ".gpkg"):
            source = ogr.Open(str(path))
            for feature in source.GetLayer():
                made.columns.update(
                    k for k, value in feature.items().items() if value not in (None, "") or k == "flag"
                )
    return made
