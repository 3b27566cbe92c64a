"""The public API as data, and the ways in which a later one can break it."""

from __future__ import annotations

import inspect
import json
import sys
from collections.abc import Iterator
from dataclasses import is_dataclass
from enum import EnumMeta
from typing import Any

from heliomap import core
from support.algorithms import algorithms, is_optional, parameters_of
from support.data import ROOT

SNAPSHOT = ROOT / "tests" / "plugin" / "public_api.json"


def current_api() -> dict[str, dict[str, Any]]:
    """Facts by name: ``dsi DEM`` is a parameter, ``dsi -> OUTPUT`` a result, ``core.name`` a function."""
    api: dict[str, dict[str, Any]] = {}
    for algorithm in algorithms():
        api[algorithm.name()] = {}
        for parameter in parameters_of(algorithm):
            api[f"{algorithm.name()} {parameter.name()}"] = _parameter(parameter)
        for output in algorithm.outputDefinitions():
            api[f"{algorithm.name()} -> {output.name()}"] = {"type": output.type()}
    for name in core.__all__:
        api[f"core.{name}"] = {}
        value = getattr(core, name)
        if isinstance(value, EnumMeta):
            api[f"core.{name}"] = {"options": list(value.__members__)}
        elif inspect.isfunction(value) or is_dataclass(value):
            for position, argument in enumerate(inspect.signature(value).parameters.values()):
                facts = {"required": argument.default is argument.empty}
                placed = argument.kind != argument.KEYWORD_ONLY
                api[f"core.{name} {argument.name}"] = {**facts, "position": position} if placed else facts
    return api


def _parameter(parameter: Any) -> dict[str, Any]:
    default = parameter.defaultValue()
    default = default if isinstance(default, (bool, int, float, str)) else None
    facts = {"type": parameter.type(), "required": not is_optional(parameter) and default is None}
    if default is not None:
        facts["default"] = default
    if parameter.type() == "enum":
        facts["options"] = parameter.options()
    if parameter.type() == "number":
        limits = {"minimum": parameter.minimum(), "maximum": parameter.maximum()}
        facts.update({key: limit for key, limit in limits.items() if abs(limit) < 1e300})
    return facts


def breaks(promised: dict[str, dict[str, Any]], now: dict[str, dict[str, Any]]) -> Iterator[str]:
    for name, old in promised.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        new = now[name]
        kept = {
            **{key: old.get(key) == new.get(key) for key in ("type", "default", "position")},
            "required": old.get("required") or not new.get("required"),
            "options": old.get("options", []) == new.get("options", [])[: len(old.get("options", []))],
            "minimum": new.get("minimum", -1e300) <= old.get("minimum", -1e300),
            "maximum": new.get("maximum", 1e300) >= old.get("maximum", 1e300),
        }
        yield from (f"{name}: {key} was {old.get(key)}, is {new.get(key)}" for key in kept if not kept[key])
    for name, new in now.items():
        if name not in promised and new.get("required") and name.split()[0] in promised:
            yield f"{name} is new and required"


def snapshot() -> dict[str, dict[str, Any]]:
    return json.loads(SNAPSHOT.read_text(encoding="utf-8")) if SNAPSHOT.exists() else {}


def update_snapshot() -> None:
    """Add what is new. Nothing that was promised is ever changed or removed."""
    now = current_api()
    broken = list(breaks(snapshot(), now))
    if broken:
        sys.exit("\n".join(["The snapshot is unchanged, since this would break the public API:", *broken]))
    lines = (f"{json.dumps(name)}: {json.dumps(facts, ensure_ascii=False)}" for name, facts in now.items())
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
