"""How the time grows on shapes that defeat a plain spatial index."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

from benches.measure import Row, cost_within_patience, times_as_long
from qgis_plugin import binding


def zigzag(count: int) -> list[shapely.Geometry]:
    teeth = [(i + count * (i % 2), count * (i % 2)) for i in range(count)]
    return [shapely.Polygon([*teeth, (2 * count, -1), (1, -1), (0, -2)])]


def fan(count: int) -> list[shapely.Geometry]:
    turn = np.linspace(0, 2 * np.pi, count, endpoint=False)
    rim = np.c_[np.cos(turn), np.sin(turn)].reshape(-1, 2, 2)
    return [shapely.Polygon(np.concatenate([0 * rim[:, :1], rim], axis=1).reshape(-1, 2))]


def many_parts(count: int) -> list[shapely.Geometry]:
    x = np.arange(count // 4)
    return [shapely.MultiPolygon(list(shapely.box(x, x % 7, x + 1.5, x % 7 + 1.5)))]


def terrace(count: int) -> list[shapely.Geometry]:
    x = np.arange(count // 4)
    return [*shapely.box(x, 0, x + 1, 1), shapely.box(0, 1, len(x), 2)]


def extruding(shape: Callable[[int], list[shapely.Geometry]], count: int) -> Callable[[], Any]:
    wkb = list(shapely.to_wkb(shape(count)))
    heights = [[(0, n + 1)] for n in range(len(wkb))]
    return lambda: binding.to_layer(
        binding.extrude_polygons(binding.Geometries.from_wkb(wkb), heights)[0]
    )


def run() -> Iterator[Row]:
    for label, shape in (
        ("a zigzag of 200,000 long diagonal edges", zigzag),
        ("200,000 edges at one vertex", fan),
        ("50,000 overlapping parts", many_parts),
        ("50,000 heights along one wall", terrace),
    ):
        large, small = (
            cost_within_patience(extruding, shape, count) for count in (200_000, 20_000)
        )
        yield times_as_long(
            f"{label}, repair and extrude, synthetic", large, "a tenth of it", small
        )
