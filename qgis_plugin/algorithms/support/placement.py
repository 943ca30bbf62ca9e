"""Putting the objects of a file where they belong, and saying so if they do not seem to be."""

from __future__ import annotations

import struct
from collections.abc import Callable

from ... import compat
from .area_of_use import AreaOfUse, Place
from .file_objects import Objects
from .job import Job

AXIS_ORDERS = ("Automatic", "Longitude or easting first", "Latitude or northing first")
# In the WKB of a MultiPolygonZ that ndgis wrote, after the headers of it, a face and a ring.
_FIRST_VERTEX = struct.Struct("<22xdd")


def _places(objects: Objects) -> list[Place]:
    return [_FIRST_VERTEX.unpack_from(wkb) for wkb in objects.geometries]


def _swapped(places: list[Place]) -> list[Place]:
    return [(y, x) for x, y in places]


def read_in_axis_order(
    job: Job, read: Callable[[bool], Objects], area_of: Callable[[Objects], AreaOfUse]
) -> Objects:
    """`read` takes whether north comes first. Files follow their CRS in that, or do not."""
    order = job.choice("AXIS_ORDER")
    objects = read(order == 2)
    area = area_of(objects)
    if (
        order != 0
        or not area.is_known()
        or not (compat.is_in_degrees(area.crs) or area.crs.hasAxisInverted())
    ):
        return objects
    places = _places(objects)
    if area.count(places) > 0:
        if area.crs.hasAxisInverted() and area.count(_swapped(places)) == len(places):
            job.warn(
                f"The file starts at {places[0][0]:.6g}, {places[0][1]:.6g}, which could be in "
                "either order. It is read with longitude or easting first. If it lands in the "
                "wrong place, set the axis order."
            )
        return objects
    # An extent leaves out everything if the order is wrong.
    if area.count(_swapped(places)) if places else job.is_given("EXTENT"):
        turned = read(True)
        places = _places(turned)
        if area.count(places) > 0 and area.count(_swapped(places)) == 0:
            job.info("The file has latitude or northing first, so x and y have changed places.")
            return turned
    return objects


def warn_if_outside(job: Job, objects: Objects, area: AreaOfUse) -> None:
    outside = [place for place in _places(objects) if not area.holds(place)]
    if outside:
        (x, y), crs = outside[0], area.crs
        cause = objects.why_outside((x, y)) or area.why_outside((x, y))
        job.warn(
            f"{len(outside)} of {len(objects.ids)} objects lie outside the area of their CRS, "
            f"{crs.authid()} {crs.description()}, such as at {x:.10g}, {y:.10g}. {cause}"
        )
