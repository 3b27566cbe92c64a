"""Station files without QGIS."""

from datetime import datetime

from heliomap.algorithms.io.tables.facts import Position
from heliomap.algorithms.io.tables.headings import parse_overrides
from heliomap.algorithms.io.tables.settings import Settings
from heliomap.algorithms.io.tables.sites import Gazetteer
from heliomap.algorithms.io.tables.stations import read_files, station_records
from heliomap.core.messages import Feedback, Message

TAIPEI = Position(121.5, 25.0)


def instant(text):
    return datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp()


class Notes(Feedback):
    """Keeps the text of its `warnings`."""

    warnings = ""

    def warn(self, template, /, **values):
        self.warnings += f"{Message(template, **values)}\n"


def records_in(path, columns="", location=TAIPEI, **settings):
    """A file's records, and the warnings that reading it gave."""
    notes, settings = Notes(), Settings(parse_overrides(columns), **settings)
    tables = read_files([path], (), settings, notes)
    return station_records(tables, settings, Gazetteer(location=location), notes), notes.warnings
