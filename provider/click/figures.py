"""An answer in figures, words and charts."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from ...algorithms.base.translation import tr
from ...core.base.arrays import Array
from .charts import MonthBars, SunPaths
from .question import Answer

_NOTICEABLE = 0.005


def text_label(name: str = "", size: float = 1.0, bold: bool = False) -> QLabel:
    """Plain text that wraps and can be copied. `size` is relative to the theme's."""
    label = QLabel(objectName=name)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setMinimumWidth(1)
    # A theme's style sheet would overrule a font that was set directly.
    label.setStyleSheet(f"font-size: {size * label.font().pointSizeF():.1f}pt;" + "font-weight: bold;" * bold)
    return label


def notice_label(name: str) -> QLabel:
    label = text_label(name, 0.9)
    label.setStyleSheet(
        f"{label.styleSheet()} background: rgba(238, 143, 18, 45); border-radius: 3px; padding: 4px;"
    )
    return label


def _energy_unit(months: Array) -> tuple[float, str]:
    """The kWh in the smallest unit in which a month has four digits at most, and its symbol."""
    units = ((1.0, "kWh"), (1e3, "MWh"), (1e6, "GWh"))
    return next((unit for unit in units if months.max() / unit[0] < 9999.5), (1e9, "TWh"))


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._place, self._summary = text_label("place", 0.9), text_label("summary")
        self._hours, self._error = text_label("hours", 0.9), text_label("error", 0.9)
        self._warnings = notice_label("warnings")
        self._tiles = [text_label(name, 1.8, bold=True) for name in ("yield", "light", "best")]
        self._energy, self._sky = text_label("energy", bold=True), text_label("", bold=True)
        self.months, self.paths = MonthBars(), SunPaths()
        self._sky.setText(tr("The sun's paths and the horizon"))
        self.paths.setToolTip(
            tr("The 21st of each month, with the solstices in bold and the hours of standard time.")
        )
        tiles = QGridLayout()
        tiles.setVerticalSpacing(0)
        captions = (tr("kWh/kWp\na year"), tr("kWh/m² a year\non the panel"), "")
        self._captions = [text_label("", 0.85) for _ in captions]
        for column, (figure, caption, text) in enumerate(zip(self._tiles, self._captions, captions)):
            caption.setText(text)
            for row, label in enumerate((figure, caption)):
                label.setWordWrap(False)
                label.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
                tiles.addWidget(label, row, column)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self._place)
        layout.addLayout(tiles)
        for widget in (
            self._summary,
            self._warnings,
            self._energy,
            self.months,
            self._sky,
            self.paths,
            self._hours,
            self._error,
        ):
            layout.addWidget(widget, 1 if widget in (self.months, self.paths) else 0)

    def display(self, found: Answer) -> None:
        self._place.setText(_place(found))
        figures = f"{found.specific_yield:,.0f}", f"{found.light:,.0f}", f"{found.best.tilt:.0f}°"
        for label, figure in zip(self._tiles, figures):
            label.setText(figure)
        self._captions[2].setText(tr("best tilt,\nfacing {azimuth:.0f}°").format(azimuth=found.best.azimuth))
        self._summary.setText(" ".join(_summary(found)))
        self._warnings.setText("\n".join(found.warnings))
        self._warnings.setVisible(bool(found.warnings))
        size, unit = _energy_unit(found.months)
        self._energy.setText(
            tr("{energy} {unit} a year from {capacity:,.10g} kWp").format(
                energy=f"{found.energy / size:,.{int(found.energy < 100 * size)}f}",
                unit=unit,
                capacity=found.question.capacity,
            )
        )
        self.months.display(found.months / size)
        self.paths.display(found.view.full_horizon, found.question.place, found.zone)
        self._hours.setText(
            tr("{june:.1f} h of sun on a clear 21 June, {december:.1f} h on 21 December.").format(
                **dict(zip(("june", "december"), self.paths.solstice_hours()))
            )
        )
        self._error.setText(_error(found))


def _place(found: Answer) -> str:
    longitude, latitude = found.question.place
    return tr("Latitude {latitude:.5f}°, longitude {longitude:.5f}°, {ground:,.0f} m").format(
        latitude=latitude, longitude=longitude, ground=found.view.ground
    )


def _summary(found: Answer) -> list[str]:
    said, gain = [], found.best_light / found.light - 1 if found.light else 0.0
    if found.view.on_facade:
        said.append(tr("The panel is on a wall."))
    elif found.roof and found.roof.tilt:
        said.append(tr("A roof of {tilt:.0f}°, facing {azimuth:.0f}°.").format(**found.roof._asdict()))
    elif found.roof:
        said.append(tr("A level roof."))
    if found.shading_loss is None:
        said.append(
            tr("Against the best fixed plane, the tracker's light is {gain:+.0%}.").format(
                gain=1 / (1 + gain) - 1
            )
        )
        return said
    if "DEM" in found.parameters:
        # Sunlit walls and slopes may outshine the sky that they hide, and the loss is then below 0.
        loss = tr("Shade takes {loss:.0%} of the light.").format(loss=found.shading_loss)
        said.append(loss if found.shading_loss > _NOTICEABLE else tr("Shade takes next to nothing."))
    else:
        said.append(tr("Level ground gets {ghi:,.0f} kWh/m².").format(ghi=found.ghi))
    if gain > _NOTICEABLE:
        said.append(tr("The best plane gets {gain:.0%} more.").format(gain=gain))
    return said


def _error(found: Answer) -> str:
    year, month = found.provenance.error, found.provenance.month_error
    if not (year and month):
        return ""
    return tr(
        "Expected error of the climate: ±{median:.1%} at half of such places, and ±{p90:.1%} at nine in ten "
        "({low:,.0f}–{high:,.0f} kWh/kWp; a month ±{month:.0%}). Shade and the PV model add their own."
    ).format(
        median=year.median,
        p90=year.p90,
        low=found.specific_yield * (1 - year.p90),
        high=found.specific_yield * (1 + year.p90),
        month=month.p90,
    )
