"""HTML reports, in which users' text stays text."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable, Sequence

from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QBuffer, QSaveFile
from qgis.PyQt.QtGui import QImage

from ..running.job import Job

_STYLE = (
    "body{font-family:sans-serif;margin:2em}table{border-collapse:collapse}"
    "td,th{border-bottom:1px solid #ccc;padding:4px 16px 4px 0;text-align:left}"
)


class Report:
    def __init__(self, title: str) -> None:
        self._title = html.escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    def table(self, heading: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        def line(tag: str, cells: Sequence[object]) -> str:
            return (
                "<tr>" + "".join(f"<{tag}>{html.escape(str(c))}</{tag}>" for c in cells) + "</tr>"
            )

        lines = [line("th", header)] * bool(header) + [line("td", row) for row in rows]
        self._parts += [f"<h2>{html.escape(heading)}</h2>", "<table>", *lines, "</table>"]

    def picture(self, image: QImage, caption: str) -> None:
        """Embeds the image, so that the report is one file."""
        buffer = QBuffer()
        image.save(buffer, "PNG")
        data = base64.b64encode(bytes(buffer.data())).decode()
        self._parts.append(f'<img alt="" src="data:image/png;base64,{data}">')
        self._parts.append(f"<p>{html.escape(caption)}</p>")

    def save(self, job: Job, name: str = "REPORT") -> None:
        """Writes the file, if it is wanted."""
        path = job.output_path(name)
        if not path:
            return
        head = f'<meta charset="utf-8"><title>{self._title}</title><style>{_STYLE}</style>'
        body = "\n".join(self._parts)
        page = f"<!DOCTYPE html>\n<html><head>{head}</head><body>\n{body}\n</body></html>\n"
        # It takes the place of an earlier report only once it is whole.
        file = QSaveFile(path)
        is_open = file.open(QSaveFile.OpenModeFlag.WriteOnly)
        if not (is_open and file.write(page.encode()) >= 0 and file.commit()):
            raise QgsProcessingException(f"Cannot write to {path}: {file.errorString()}")
        job.results[name] = path
