"""Polygon repair beside GEOS and QGIS."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import shapely

from benches import workloads
from benches.measure import Row, cost_of, cost_of_slow_peer, faster, times_as_long
from qgis_plugin import binding
from tools import headless


def library(name: str) -> Callable[[], Any]:
    wkb, _ = workloads.read(name)
    return lambda: binding.repair_polygons(binding.Geometries.from_wkb(wkb))


def geos(name: str) -> Callable[[], Any]:
    polygons = shapely.from_wkb(workloads.read(name)[0])
    return lambda: shapely.make_valid(polygons, method="structure", keep_collapsed=False)


def to_memory(algorithm: str, name: str) -> Callable[[], Any]:
    headless.start()
    import processing

    parameters = {"INPUT": str(workloads.path_of(name)), "OUTPUT": "TEMPORARY_OUTPUT"}
    return lambda: processing.run(algorithm, parameters)


def copy_loop(name: str) -> Callable[[], Any]:
    headless.start()
    from qgis.core import QgsMemoryProviderUtils, QgsVectorLayer

    def copy() -> Any:
        source = QgsVectorLayer(str(workloads.path_of(name)))
        target = QgsMemoryProviderUtils.createMemoryLayer("copy", source.fields(), source.wkbType())
        sink = target.dataProvider()
        for feature in source.getFeatures():
            sink.addFeature(feature)
        return target

    return copy


def run() -> Iterator[Row]:
    for name, aim in (("big_polygon", "25\u00d7, 300 MB"), ("big_polygon_x10", "")):
        workloads.path_of(name)
        ours, theirs = cost_of(library, name), cost_of_slow_peer(geos, name)
        peer = f"GEOS {shapely.geos_version_string} structure"
        yield faster(f"`{name}`, library", ours, peer, theirs, aim)
    for name, repeats in (("small_polygons", 3), ("small_polygons_x10", 1)):
        workloads.path_of(name)
        label = f"`{name}`, Processing"
        ours = cost_of(to_memory, "ndgis:repairpolygons", name, repeats=repeats)
        theirs = cost_of(to_memory, "native:fixgeometries", name, repeats=repeats)
        yield faster(label, ours, "Fix geometries", theirs, "2.5\u00d7")
        copying = cost_of(copy_loop, name, repeats=repeats)
        yield times_as_long(label, ours, "a loop that only copies", copying, "1.3\u00d7")
