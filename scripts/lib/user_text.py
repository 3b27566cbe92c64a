"""Finding the text that users see, and what would keep it from being translated."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from string import Formatter
from xml.etree import ElementTree

from source_tree import plugin_files, plugin_modules, syntax_tree
from support.data import ROOT

_INPUT_ERRORS = [
    node.name
    for module in plugin_modules()
    for node in syntax_tree(module).body
    if isinstance(node, ast.ClassDef) and "InputError" in map(ast.unparse, node.bases)
]
_FILLED_IN = ("Message", "InputError", *_INPUT_ERRORS, "warn", "info")
"""These take the values of their template's fields as keywords."""
_MARKERS = ("tr", "phrase", "translate", *_FILLED_IN)
_MODEL_TEXTS = ("description", "component_description", "help", "options")
_SENTENCE = re.compile(r"(\{\w+\}|[A-Z])\S*( \S+){3,}[.?]")


def user_texts() -> dict[str, str]:
    """Each text, in the order of the source, with the first module that has it."""
    found: dict[str, str] = {}
    for module in plugin_modules():
        for text in texts_in(syntax_tree(module)):
            found.setdefault(text, module.as_posix())
    for model in plugin_files():
        for text in _model_texts(ROOT / model) if model.suffix == ".model3" else ():
            found.setdefault(text, model.as_posix())
    return found


def _model_texts(path: Path) -> Iterator[str]:
    for option in ElementTree.parse(path).iter("Option"):
        if option.get("name") in _MODEL_TEXTS:
            yield from filter(None, (part.get("value") for part in option.iter()))


def texts_in(tree: ast.AST) -> list[str]:
    nodes = [node for _, node in _templates(tree) if _is_text(node)]
    return [node.value for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset))]


def faults_in(tree: ast.AST, module: Path) -> Iterator[str]:
    marked = set()
    for call, node in _templates(tree):
        marked.add(node)
        if _is_built(node):
            yield f"{module}:{node.lineno}: user text must be a constant template"
        elif _is_text(node) and _callee(call) in _FILLED_IN and all(word.arg for word in call.keywords):
            lacking = {name for name, _, _ in fields(node.value)} - {word.arg for word in call.keywords}
            if lacking:
                yield f"{module}:{node.lineno}: no value for {', '.join(sorted(lacking))}"
    for node in ast.walk(tree):
        # Docstrings, and exceptions that only a programmer can cause.
        if isinstance(node, ast.Expr) and _is_text(node.value):
            marked.add(node.value)
        elif isinstance(node, ast.Raise) and _callee(node.exc) in ("ValueError", "TypeError", "KeyError"):
            marked.update(ast.walk(node))
        elif _is_text(node) and node not in marked and _SENTENCE.fullmatch(node.value):
            yield f"{module}:{node.lineno}: a sentence is not marked for translation"


def fields(template: str) -> set[tuple[str, str, str]]:
    """The name, format and conversion of each ``{field}``."""
    parts = Formatter().parse(template)
    return {
        (re.split(r"[.\[]", name)[0], spec or "", conversion or "")
        for _, name, spec, conversion in parts
        if name is not None
    }


def mistranslation(text: str, translation: str) -> str:
    """Why a translation cannot stand for a text; empty if it can."""
    try:
        if fields(translation) != fields(text):
            return "its {fields} differ"
    except ValueError:
        return "its braces do not match"
    lost = set(re.findall(r"\b[A-Z]+(?:_[A-Z]+)+\b", text)) - set(re.findall(r"[A-Z_]+", translation))
    return f"it lacks {', '.join(sorted(lost))}" if lost else ""


def _templates(tree: ast.AST) -> Iterator[tuple[ast.Call, ast.expr]]:
    for call in ast.walk(tree):
        if _callee(call) in _MARKERS and call.args and ast.unparse(call.func) != "warnings.warn":
            yield from ((call, node) for node in _alternatives(call.args[0]))


def _alternatives(node: ast.expr) -> list[ast.expr]:
    return [*_alternatives(node.body), *_alternatives(node.orelse)] if isinstance(node, ast.IfExp) else [node]


def _callee(node: object) -> str:
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "id", None) or getattr(function, "attr", "")


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _is_built(node: ast.expr) -> bool:
    return isinstance(node, (ast.JoinedStr, ast.BinOp)) or _callee(node) in ("format", "join")
