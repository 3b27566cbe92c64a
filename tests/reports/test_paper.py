"""On paper no word, number or row is broken, whatever the values and names."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from heliomap.core.base.messages import Feedback, RunSummary
from heliomap.reports.amounts import Scale, amount
from heliomap.reports.page import Report, ReportColumn

WORDS = ["Kraftwerksgesellschaft", "single-axis", "kWh/kWp", "2025-01-31", "Dec–Feb", "office", "a", "12.5%"]


@pytest.fixture
def printed(run, tmp_path):
    """Gives each page's lines, after `build` has filled a report. `run` has started Qt."""
    from heliomap.algorithms.base.pdf import typeset

    if not shutil.which("pdftotext"):
        pytest.skip("needs poppler-utils")

    class OnPaper(Feedback):
        def when_done(self, write):
            write(RunSummary(typeset=typeset))

    def pages(build):
        report = Report("Title", OnPaper())
        build(report)
        report.write(tmp_path / "report.pdf")
        command = ["pdftotext", "-raw", "-x", "0", "-y", "0", "-W", "556", "-H", "795", "report.pdf", "-"]
        text = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout.decode()
        return [page.splitlines() for page in text.split("\f")[:-1]]

    return pages


def words_of(pages):
    return [word for page in pages for line in page for word in line.split()]


@pytest.mark.parametrize(("seed", "columns"), [(1, 3), (2, 12), (3, 40)])
def test_a_wide_and_long_table_keeps_every_number_and_row_whole(printed, seed, columns):
    random = np.random.default_rng(seed)
    values = random.uniform(1e9, 1e10, (70, columns)).round()
    names = [f"from{n} {' '.join(random.choice(WORDS, random.integers(9)))} to{n}" for n in range(70)]
    titles = ["Site", *(ReportColumn(f"Irradiation{n} (kWh/m²)", 0) for n in range(columns))]
    pages = printed(lambda report: report.table(titles, zip(names, *values.T)))
    numbers = [[f"{value:,.0f}" for value in row] for row in values]
    known = {*WORDS, "Title", "Site", "(kWh/m²)", *np.ravel(numbers)}
    assert {word for word in words_of(pages) if not re.fullmatch(r"(from|to|Irradiation)\d+", word)} <= known
    assert set(words_of(pages)) >= set(np.ravel(numbers))
    for page in pages:
        words = set(words_of([page]))
        assert "Site" in words
        for row, own in enumerate(numbers):
            assert (f"from{row}" in words) == (f"to{row}" in words) == bool(words & set(own))


def test_text_breaks_only_at_spaces_and_stays_inside_the_margins(printed):
    text = " ".join(np.random.default_rng(4).choice([*WORDS, "2,226 GWh", "x" * 200], 100))

    def build(report):
        report.headline([(text[:100], "2,226 GWh")] * 5)
        for add in (report.heading, report.paragraph, report.warning, report.note):
            add(text)
        report.facts([("Label", text)])

    pages = printed(build)
    assert " ".join(words_of(pages)).count(text) == 5
    assert not any(line.endswith("2,226") for page in pages for line in page)


def test_a_heading_stays_with_its_table_and_chinese_wraps(printed):
    def build(report):
        for number in range(30):
            report.section(f"Heading{number}", ["Name"], [[f"Row{number}"]] * (number % 7 + 1))
        report.paragraph("臺北，恆春。" * 40)

    pages = printed(build)
    assert all(f"Row{line[7:]}" in page for page in pages for line in page if line.startswith("Heading"))
    chinese = [line for line in pages[-1] if "，" in line]
    assert len(chinese) > 3 and not any(line[0] in "，。" for line in chinese)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (2226002241, "kWh", "2,226 GWh"),
        (4512.3, "kWh", "4,512 kWh"),
        (81234567, "kWh", "81.23 GWh"),
        (123456, "kWh", "123.5 MWh"),
        (0, "kWh", "0 kWh"),
        (50000, "kWp", "50 MWp"),
        (4.5, "kWp", "4.5 kWp"),
        (1000, "kWp", "1 MWp"),
        (100, "kWp", "100 kWp"),
    ],
)
def test_amounts_are_scaled_and_grouped(value, unit, text):
    assert amount(value, unit) == text


def test_a_small_value_is_not_lost_among_large_ones():
    scale = Scale.of([1400, 7e7, np.nan])
    assert [scale.text(1400), scale.text(7e7)] == ["1.4 MWh", "70,000.0 MWh"]


def test_a_heading_and_its_introduction_stay_with_their_table(printed):
    def build(report):
        for number in range(40):
            report.heading(f"heading{number}")
            report.paragraph("This introduces the table.")
            report.table(["Site"], [[f"row{number}"]] * (1 + number % 7))

    for page in printed(build):
        words = set(words_of([page]))
        assert all((f"heading{number}" in words) == (f"row{number}" in words) for number in range(40))
