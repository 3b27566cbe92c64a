"""Every report can be handed over: it accounts for its run, and can be a PDF."""

import html
import re
import subprocess
from configparser import ConfigParser
from pathlib import Path

import pytest
from support.algorithms import algorithm_named, algorithm_names, parameters_of
from support.data import ROOT

A4 = re.compile(rb"/MediaBox \[0 0 595(\.\d+)? 842(\.\d+)?\]")


def reporting(name):
    return any(
        '"REPORT"' in path.read_text(encoding="utf-8") for path in ROOT.glob(f"algorithms/*/{name}.py")
    )


def inputs_of(name, valid):
    """`normals` reports only on records."""
    if name == "normals":
        return {"RECORDS": valid.stations}
    return {**valid.parameters(name), **({"CAPACITY": 2e6} if name == "pvyield" else {})}


def times_in(page, line):
    """How often a page has a line of the log, with or without labels for its parameters and tools."""
    ids = "|".join(["[A-Z][A-Z_]+", *algorithm_names()])
    pattern = re.sub(rf"\b({ids})\b", r"(?:\g<0>|“[^”]+”)", re.escape(line))
    return len(re.findall(pattern, page))


@pytest.mark.slow
@pytest.mark.parametrize("name", list(filter(reporting, algorithm_names())))
def test_a_report_names_its_files_period_and_version_and_repeats_the_warnings(name, run, valid):
    parameters, metadata = inputs_of(name, valid), ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    results = run(name, **parameters, REPORT=True)
    page = html.unescape(Path(results["REPORT"]).read_text(encoding="utf-8"))
    files = [value for value in parameters.values() if isinstance(value, Path)]
    expected = [f"heliomap {metadata['general']['version']}", "<th>Period</th>", *(one.name for one in files)]
    assert [text for text in expected if text not in page] == []
    assert all(times_in(page, warning) for warning in results.warnings.splitlines())
    assert str(files[0].parent) not in page
    (report,) = (one for one in parameters_of(algorithm_named(name)) if one.name() == "REPORT")
    assert "*.pdf" in report.fileFilter()


@pytest.mark.slow
@pytest.mark.parametrize("name", list(filter(reporting, algorithm_names())))
def test_a_pdf_has_every_word_and_number_of_its_page_unbroken(name, run, valid, tmp_path):
    parameters = inputs_of(name, valid)
    page = Path(run(name, **parameters, REPORT=True)["REPORT"]).read_text(encoding="utf-8")
    run(name, **parameters, REPORT=tmp_path / "report.pdf")
    printed = subprocess.check_output(["pdftotext", "-raw", tmp_path / "report.pdf", "-"]).decode()
    words = html.unescape(re.sub("<[^>]*>", " ", page.split("<body>")[1])).split()
    assert {word for word in words if max(word) < "\u2e80"} - set(printed.split()) == set()


def test_credits_and_a_warning_from_the_very_end_of_a_run_are_in_its_report(run, valid):
    unused = {"CLEAR_SKY_YIELD": True, "END": "2025-01-02"}
    results = run("roofpotential", **valid.parameters("roofpotential"), **unused, REPORT=True)
    page = html.unescape(Path(results["REPORT"]).read_text(encoding="utf-8"))
    assert "do not use it" in results.warnings
    assert all(times_in(page, warning) == 1 for warning in results.warnings.splitlines())
    assert "“Give a yield under a clear sky” was given" in page
    assert re.findall(r"\b[A-Z]+_[A-Z_]+\b", re.sub('src="[^"]*"', "", page)) == []
    assert "Global Solar Atlas" in page.split("Credits")[-1]
    assert "is computed with" in results.log
    assert "is computed with" not in page


def test_a_long_table_runs_over_a4_pages(run, tmp_path):
    def pages(tilts):
        path = tmp_path / f"{tilts}.PDF"
        angles = " ".join(map(str, range(tilts)))
        run("tilttable", MONTHLY="3 " * 12, GHI_UNITS=2, LATITUDE=20, TILTS=angles, REPORT=path)
        assert path.read_bytes().startswith(b"%PDF")
        return len(A4.findall(path.read_bytes()))

    # Two tables of 200 rows, at about 50 rows a page.
    assert 1 <= pages(1) <= 2
    assert 8 <= pages(50) <= 11
