"""Each language is complete and current. `scripts/translate` brings one up to date."""

import re

import pytest
from catalogue import read
from support.data import ROOT
from support.qgis_process import QgisProcess
from user_text import mistranslation, user_texts


@pytest.fixture(params=sorted((ROOT / "i18n").glob("*.json")), ids=lambda path: path.stem)
def catalogue(request):
    return read(request.param)


def test_no_text_is_untranslated(catalogue):
    assert [text for text in user_texts() if not catalogue.get(text)] == []


def test_no_translation_is_stale(catalogue):
    assert sorted(set(catalogue) - set(user_texts())) == []


def test_translations_keep_their_fields(catalogue):
    faults = {text: mistranslation(text, translation) for text, translation in catalogue.items()}
    assert {text: fault for text, fault in faults.items() if fault} == {}


def test_sentences_are_not_left_in_english():
    chinese = read(ROOT / "i18n" / "zh-Hant.json")
    sentences = [text for text in chinese if len(re.findall(r"(?<![{\w])[a-z]{3,}", text)) > 2]
    assert [text for text in sentences if not re.search("[\u4e00-\u9fff]", chinese[text])] == []


def test_the_command_line_speaks_the_language_of_the_profile(tmp_path):
    printed = QgisProcess(tmp_path, locale="zh-Hant").call("help", "heliomap:daylength").stdout
    assert read(ROOT / "i18n" / "zh-Hant.json")["The local day."] in printed
