"""The per-feature operations on arrays of WKB, for GeoPandas and Dask. It needs NumPy.

Each gives a dict of columns, with a row for each row of the input and in its order. A rejected
feature has None as its `wkb`, and a `reason`. No row depends on another, so the input can be split
anywhere.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from . import construct, extract, repair, solid_repair
from .library import NdgisError
from .model import Model
from .tables import Geometries, Table

__all__ = ["extrude", "repair_polygons", "repair_solids", "slice_solids"]

Columns = dict[str, Any]
_Row = dict[str, Any]

# The library would take any other unit for metres.
_UNITS = ("m", "mm", "cm", "km", "in", "ft", "yd", "mi", "degree")
# Sewing with no tolerance at all would make faces as thin as rounding noise.
_SAME_PLACE = 1e-6
_EMPTY_MULTIPOLYGON = b"\x01\x06\x00\x00\x00\x00\x00\x00\x00"


def repair_polygons(wkb: Iterable[Any], **options: Any) -> Columns:
    """`wkb`, `reason`, and the `fault` that was repaired. Options as for the binding's function."""
    polygons = Geometries.from_wkb(_wkb_list(wkb))
    repaired, rejected = repair.repair_polygons(polygons, **options)
    columns = _spread(len(polygons), repaired, rejected, texts=["fault"])
    is_solid = np.array(polygons.describe().integers("is_solid"), bool)
    columns["wkb"][is_solid] = columns["fault"][is_solid] = None
    columns["reason"][is_solid] = "the geometry is a solid, which this would flatten"
    return columns


def repair_solids(wkb: Iterable[Any], *, unit: str = "m", **options: Any) -> Columns:
    """`wkb`, `reason`, the `repairs` made, `max_shift`, `dropped`, `volume` and `surface_area`."""
    items, numbers = _wkb_list(wkb), ["max_shift", "dropped", "volume", "surface_area"]
    _check_unit(unit)

    def repaired(batch: list[bytes]) -> Columns:
        tables = solid_repair.repair_solids(_geometries(batch, unit), **options)
        return _spread(len(batch), *tables, texts=["repairs"], numbers=numbers)

    if unit != "degree" or not items:
        return repaired(items)
    # Degrees are scaled at the median latitude of a batch, which would tie its rows together.
    rows = [repaired([item]) for item in items]
    return {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}


def extrude(wkb: Iterable[Any], start: Any, end: Any, *, unit: str = "m") -> Columns:
    """`wkb`, `reason`, `volume`, `surface_area`, and the `fault` of a solid that is not valid.

    `start` and `end` are heights: one for all rows, or one for each.
    """
    items = _wkb_list(wkb)
    _check_unit(unit)
    ends = _heights("start", start, len(items)), _heights("end", end, len(items))
    rows = map(functools.partial(_extrude_one, unit), items, *ends)
    return _gather(list(rows), texts=["fault"], numbers=["volume", "surface_area"])


def slice_solids(wkb: Iterable[Any], z: Any, *, unit: str = "m") -> Columns:
    """`wkb`, `reason` and `area`, at one height or at one for each row. A miss is empty."""
    items = _wkb_list(wkb)
    _check_unit(unit)
    rows = map(functools.partial(_slice_one, unit), items, _heights("z", z, len(items)))
    return _gather(list(rows), texts=[], numbers=["area"])


# Each feature gets a model of its own. In a shared one, its neighbours would add vertices to it.


def _extrude_one(unit: str, item: bytes, start: float, end: float) -> _Row:
    if math.isinf(start) or math.isinf(end):
        return {"reason": "a height is infinite"}

    def drawn(model: Model) -> _Row:
        layer, measures = extract.to_layer(model), model.feature_measures()
        return {
            "wkb": layer.geometries()[0],
            "fault": layer.texts("fault")[0],
            "volume": measures.numbers("measure")[0],
            "surface_area": measures.numbers("boundary")[0],
        }

    return _row(item, unit, lambda one: construct.extrude_polygons(one, [[(start, end)]]), drawn)


def _slice_one(unit: str, item: bytes, z: float) -> _Row:
    if not math.isfinite(z):
        return {"reason": "z is NULL or infinite"}

    def drawn(model: Model) -> _Row:
        plan = extract.slice_model(model, {"z": z})
        if not plan.sources():
            return {"wkb": _EMPTY_MULTIPOLYGON, "area": 0.0}
        return {"wkb": extract.to_layer(plan).geometries()[0], "area": plan.measure()}

    return _row(item, unit, lambda one: construct.build_solids(one, [0], _SAME_PLACE), drawn)


def _row(
    item: bytes,
    unit: str,
    build: Callable[[Geometries], tuple[Model, Table]],
    draw: Callable[[Model], _Row],
) -> _Row:
    geometry = _geometries([item], unit)
    # With one feature to a call, a call that fails is that feature's failure.
    try:
        model, rejected = build(geometry)
        if len(rejected):
            return {"reason": rejected.reasons()[0]}
        model.set_crs("", unit)
        return draw(model)
    except NdgisError as error:
        return {"reason": str(error)}


def _geometries(items: list[bytes], unit: str) -> Geometries:
    geometries = Geometries.from_wkb(items)
    geometries.set_crs("", unit)
    return geometries


def _check_unit(unit: str) -> None:
    if unit not in _UNITS:
        raise ValueError(f"unit is {unit!r}, and must be one of {', '.join(_UNITS)}")


def _is_missing(value: Any) -> bool:
    """None, NaN, or pandas' NA, told without importing pandas."""
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ == "NAType"


def _plain(values: Any) -> Any:
    """Python's own values for those of NumPy or pandas, by position. What is masked is None."""
    return values.tolist() if hasattr(values, "tolist") else values


def _wkb_list(wkb: Iterable[Any]) -> list[bytes]:
    if isinstance(wkb, (bytes, bytearray, str)):
        raise TypeError("give an array of WKB, and not one geometry")
    items = list(_plain(wkb))
    for row, item in enumerate(items):
        if isinstance(item, (bytearray, memoryview)):
            items[row] = bytes(item)
        elif not isinstance(item, bytes):
            if not _is_missing(item):
                kind = type(item).__name__
                raise TypeError(f"row {row} is a {kind}, and not WKB as bytes; use to_wkb()")
            items[row] = b""
    return items


def _heights(name: str, values: Any, count: int) -> list[float]:
    values = _plain(values)
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        values = [values] * count
    heights = []
    for row, value in enumerate(values):
        try:
            heights.append(math.nan if _is_missing(value) else float(value))
        except (TypeError, ValueError):
            raise TypeError(f"{name} is {value!r} in row {row}, and not a number") from None
    if len(heights) != count:
        raise ValueError(f"{name} has {len(heights)} values for {count} features")
    return heights


def _blank(count: int, texts: Iterable[str], numbers: Iterable[str]) -> Columns:
    objects = {name: np.full(count, None, object) for name in ("wkb", "reason", *texts)}
    return {**objects, **{name: np.full(count, np.nan) for name in numbers}}


def _gather(rows: list[_Row], texts: list[str], numbers: list[str]) -> Columns:
    columns = _blank(len(rows), texts, numbers)
    for position, row in enumerate(rows):
        for name, value in row.items():
            columns[name][position] = value
    return columns


def _spread(
    count: int, out: Table, rejected: Table, texts: list[str], numbers: Iterable[str] = ()
) -> Columns:
    """Puts the rows of both tables back where they came from."""
    columns, sources = _blank(count, texts, numbers), out.integers("source")
    # Left to itself, NumPy would pad the WKB to one width and strip its trailing zeros.
    columns["wkb"][sources] = np.array(out.geometries(), object)
    for name in texts:
        columns[name][sources] = np.array(out.texts(name), object)
    for name in numbers:
        columns[name][sources] = np.array(out.numbers(name), float)
    for source, reason in rejected.reasons().items():
        columns["reason"][source] = reason
    return columns
