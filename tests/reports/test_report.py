import re
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from heliomap.core.base.messages import Feedback, Message
from heliomap.reports import charts
from heliomap.reports.page import Report, ReportColumn

MARKUP = '<b title="x">R&D</b>'


def page(report, folder):
    report.write(folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def labelled(text):
    from heliomap.reports.canvas import render_png

    def draw(figure):
        charts.plain_axes(figure).set(xticks=[0.5], xticklabels=[text])

    return render_png(draw, (2, 1), Feedback())


def test_users_text_stays_text(tmp_path):
    report = Report(MARKUP, Feedback())
    for add in (report.heading, report.paragraph, report.warning):
        add(Message("At {name}", name=MARKUP))
    report.facts([(MARKUP, MARKUP)])
    report.table([ReportColumn(MARKUP), ReportColumn("x", 1)], [[MARKUP, MARKUP]])
    report.chart(MARKUP, charts.plain_axes, (2, 1))
    html = page(report, tmp_path)
    assert "<b " not in html
    assert html.count("&lt;b title=&quot;x&quot;&gt;R&amp;D") == 12


def test_messages_are_translated_and_numbers_rounded(tmp_path):
    class Chinese(Feedback):
        def translate(self, template):
            return {"Month": "月份"}[template]

    report = Report("Month", Chinese())
    report.table(
        [ReportColumn(Message("Month"), 1, signed=True)], [[1.26], [-0.01], [np.float32("nan")], [None]]
    )
    html = page(report, tmp_path)
    assert "<h1>Month</h1>" in html
    assert re.findall('"number">(.*?)<', html) == ["月份", "+1.3", "0.0", "–", "–"]


def test_an_axis_has_whole_numbers_and_no_factor_in_its_corner():
    from heliomap.reports.canvas import render_png

    drawn = []

    def draw(figure):
        drawn.append(charts.plain_axes(figure))
        drawn[0].plot([2017, 2023], [0, 4e7])

    render_png(draw, (4, 3), Feedback())
    x, y = (
        [label.get_text() for label in axis.get_ticklabels()] for axis in (drawn[0].xaxis, drawn[0].yaxis)
    )
    assert "2020" in x and "20,000,000" in y and drawn[0].yaxis.get_offset_text().get_text() == ""


def test_dollar_signs_are_not_mathtext():
    # As mathtext both would be the same picture, and the last would not parse.
    assert labelled("$a b$") != labelled("$ab$")
    assert labelled(r"$\nonsense{$") != labelled("")


@pytest.mark.filterwarnings("error::UserWarning")
def test_chinese_characters_have_their_own_glyphs():
    assert labelled("臺北") != labelled("恆春")


def test_a_character_that_no_font_has_is_reported(monkeypatch):
    monkeypatch.setattr("heliomap.reports.canvas._fonts", lambda: ())
    with pytest.warns(UserWarning, match="No installed font"):
        assert labelled("玉山") == labelled("??")


def test_threads_draw_the_same_pictures():
    names = ["臺北", "Tainan"] * 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(labelled, names)) == [labelled(name) for name in names]


def test_the_shared_charts_are_inside_the_file(tmp_path):
    report = Report("Title", Feedback())
    measured = np.array([1.0, 2, np.nan])
    charts.measured_against_estimated(report, "Pairs", measured, measured + 1, "MJ")
    charts.residuals_by_month(report, np.array([1, 1, 2]), {"_a": measured, "b": measured * np.nan}, "MJ")
    sources = re.findall('(?:src|href)="(.{22})', page(report, tmp_path))
    assert sources == ["data:image/png;base64,"] * 2


def test_without_matplotlib_the_report_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "heliomap.reports.canvas", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    report = Report("Title", Feedback())
    for _ in range(2):
        with pytest.warns(UserWarning, match="install the python3-matplotlib"):
            report.chart("Caption", charts.plain_axes)
    assert page(report, tmp_path).count("python3-matplotlib") == 1


def test_counts_in_sentences_are_grouped_and_years_are_not():
    inner = Message("{rows} rows", rows=np.int64(44341))
    message = Message("{count} of {all} in {year}, {total:d}", count=2472, all=inner, year=2020, total=1000)
    assert Report("", Feedback()).text(message) == "2,472 of 44,341 rows in 2020, 1000"
