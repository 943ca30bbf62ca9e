"""The plugin's icon and translations."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon

FOLDER = Path(__file__).parent
ICON_PATH = str(FOLDER / "icon.svg")


def icon() -> QIcon:
    return QIcon(ICON_PATH)


def help_url(algorithm: str) -> str:
    """Of its page in the manual that the ZIP has."""
    page = "ndgis-" + algorithm.lower().replace(" ", "-")
    return (FOLDER.absolute() / "manual" / f"{page}.html").as_uri()


def tr(text: str) -> str:
    return str(QCoreApplication.translate("ndgis", text.encode()))


def install_translator() -> QTranslator | None:
    """Installs `i18n/ndgis_<language>.qm`, if there is one for QGIS's language."""
    translator = QTranslator()
    if not translator.load(QLocale(QgsApplication.locale()), "ndgis", "_", str(FOLDER / "i18n")):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
