"""Keeps i18n/LANGUAGE.json in step with the code: adds new texts, blank, and drops those that are gone."""

from __future__ import annotations

import argparse
import hashlib
import json
import sys
from pathlib import Path

from support.data import ROOT
from user_text import mistranslation, user_texts


def read(path: Path) -> dict[str, str]:
    return json.loads(path.read_text(encoding="utf-8-sig"))


def write(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")


def key(text: str) -> str:
    """A short name for a text, so that a translator need not copy it."""
    return hashlib.sha256(text.encode()).hexdigest()[:7]


def merge(catalogue: dict[str, str], translations: dict[str, str]) -> list[str]:
    """Take in translations, by text or by key, and say which were left out and why."""
    texts = {key(text): text for text in catalogue}
    refused = []
    for name, translation in translations.items():
        text = texts.get(name, name)
        fault = mistranslation(text, translation) if text in catalogue else "the code has no such text"
        if translation and fault:
            refused.append(f"{name}: {fault}")
        elif translation:
            catalogue[text] = translation
    return refused


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/translate", description=__doc__)
    parser.add_argument("--language", default="zh-Hant")
    parser.add_argument("--todo", type=Path, help="write what is untranslated, as {module: {key: text}}")
    parser.add_argument(
        "--merge", type=Path, nargs="+", default=[], help="files of {key or text: translation}"
    )
    options = parser.parse_args()

    path = ROOT / "i18n" / f"{options.language}.json"
    texts, old = user_texts(), read(path) if path.exists() else {}
    catalogue = {text: old.get(text, "") for text in texts}
    refused = [line for file in options.merge for line in merge(catalogue, read(file))]
    write(path, catalogue)
    blank = [text for text, translation in catalogue.items() if not translation]
    if options.todo:
        todo: dict[str, dict[str, str]] = {}
        for text in blank:
            todo.setdefault(texts[text], {})[key(text)] = text
        write(options.todo, todo)
    for text, translation in old.items():
        if translation and text not in texts:
            print(f"dropped: {text}\n         {translation}")
    for line in refused:
        print(f"left out: {line}")
    print(f"{path.relative_to(ROOT)}: {len(texts)} texts, {len(blank)} untranslated")
    return bool(refused)


if __name__ == "__main__":
    sys.exit(main())
