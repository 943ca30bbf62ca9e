"""How often the map is redrawn while the explorer's time slider moves."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

from benches import extrusion, workloads
from benches.measure import Row, cost_of, not_run

FRAMES = 60


def dragging(name: str) -> Callable[[], None]:
    path = extrusion.in_processing(name)()["OUTPUT_MODEL"]
    from qgis.gui import QgsMapCanvas
    from qgis.PyQt.QtCore import QEventLoop, QTimer
    from qgis.PyQt.QtTest import QTest

    from ndgis.gui.explorer import Explorer

    canvas = QgsMapCanvas()
    canvas.resize(1200, 800)
    canvas.enableAntiAliasing(True)
    canvas.show()
    explorer = Explorer(canvas)
    explorer.open(path)
    canvas.setDestinationCrs(explorer.layer.crs())
    canvas.setLayers([explorer.layer])
    canvas.setExtent(explorer.layer.extent().scaled(1.1))
    QTest.qWait(20)
    slider = explorer.sliders[-1].slider
    # The years in which most of the town stands.
    stops = itertools.cycle(range(slider.maximum() // 4, slider.maximum() // 2))

    def drag() -> None:
        loop, mouse, frames = QEventLoop(), QTimer(), itertools.count(1)
        mouse.timeout.connect(lambda: explorer.sliders[-1].slider.setValue(next(stops)))
        canvas.mapCanvasRefreshed.connect(lambda: next(frames) < FRAMES or loop.quit())
        mouse.start(16)
        loop.exec()
        mouse.stop()
        canvas.mapCanvasRefreshed.disconnect()

    return drag


def run() -> Iterator[Row]:
    for name in ("city", "delft"):
        label = workloads.label(name, "moving the time slider")
        if not workloads.is_here(name):
            yield not_run(label)
            continue
        rate = FRAMES / cost_of(dragging, name, repeats=2).seconds
        yield label, f"{rate:.0f} redraws a second", "", ""
