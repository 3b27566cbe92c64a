"""Messages and help call parameters by name, as scripts do. A dialog shows only their labels."""

from __future__ import annotations

import re
from typing import Any

from qgis import utils

from .translation import tr

# A name that is part of a path is not meant.
_NAME = re.compile(r"(?<![\w/\\])[A-Z][A-Z_]+(?![\w/\\]|\.\w)", re.ASCII)


def with_labels(text: str, algorithm: Any) -> str:
    """In the desktop, the text and a line for each parameter that it names; elsewhere the text alone."""
    if utils.iface is None:
        return text
    definitions = {definition.name(): definition for definition in algorithm.parameterDefinitions()}
    lines = [text]
    for name in dict.fromkeys(_NAME.findall(text)):
        definition = definitions.get(name)
        if definition is None or definition.flags() & definition.Flag.FlagHidden:
            continue
        label = definition.description()
        if definition.flags() & definition.Flag.FlagAdvanced:
            lines.append(tr("{name} is “{label}”, under Advanced Parameters.").format(name=name, label=label))
        elif name not in label:
            lines.append(tr("{name} is “{label}”.").format(name=name, label=label))
    return "\n".join(lines)
