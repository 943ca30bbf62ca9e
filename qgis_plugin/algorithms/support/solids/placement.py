"""Putting the objects of a file where they belong, and saying so if they do not seem to be."""

from __future__ import annotations

import struct
from collections.abc import Callable

from .... import compat
from ....binding import Geometries
from ....binding.solid_files import measure_solids
from ..georeference.area_of_use import AreaOfUse, Place
from ..running.job import Job
from .file_objects import Objects

AXIS_ORDERS = ("Automatic", "Longitude or easting first", "Latitude or northing first")
# In the WKB of a MultiPolygonZ that ndgis wrote, after the headers of it, a face and a ring.
_FIRST_VERTEX = struct.Struct("<22xdd")


def _places(objects: Objects) -> list[Place]:
    return [_FIRST_VERTEX.unpack_from(wkb) for wkb in objects.geometries]


def _swapped(places: list[Place]) -> list[Place]:
    return [(y, x) for x, y in places]


def read_in_axis_order(
    job: Job, read: Callable[[bool], Objects], area: AreaOfUse, has_epsg_order: bool
) -> Objects:
    """`read` takes whether north comes first. Files follow their CRS in that, or do not."""
    order, is_inverted = job.choice("AXIS_ORDER"), bool(area.crs.hasAxisInverted())
    if order != 0:
        return read(order == 2)
    is_in_degrees = compat.is_in_degrees(area.crs)
    # In degrees, files keep that promise. On a map grid, most have easting first all the same.
    expected = has_epsg_order and is_inverted and is_in_degrees
    objects = read(expected)
    if area.is_known() and (is_in_degrees or is_inverted):
        places = _places(objects)
        if area.count(places) == 0:
            # An extent leaves out everything if the order is wrong.
            if area.count(_swapped(places)) if places else job.is_given("EXTENT"):
                turned = read(not expected)
                places = _places(turned)
                if area.count(places) > 0 and area.count(_swapped(places)) == 0:
                    objects = turned
        elif is_inverted and area.count(_swapped(places)) == len(places):
            x, y = _swapped(places)[0] if expected else places[0]
            if has_epsg_order and not expected and _is_mirrored(job, objects):
                objects = read(True)
            first = AXIS_ORDERS[2 if objects.north_first else 1].lower()
            job.warn(
                f"The file starts at {x:.6g}, {y:.6g}, which could be in either order. It is read "
                f"with {first}. If it lands in the wrong place, set the axis order."
            )
    if objects.north_first:
        job.info("The file has latitude or northing first, so x and y have changed places.")
    return objects


def _is_mirrored(job: Job, objects: Objects) -> bool:
    """Whether most solids are inside out, as they are if x and y have the wrong places."""
    measures = measure_solids(Geometries.from_wkb(objects.geometries), job.is_cancelled)
    return 2 * sum(measures.integers("is_inside_out")) > len(measures)


def warn_if_outside(job: Job, objects: Objects, area: AreaOfUse) -> None:
    outside = [place for place in _places(objects) if not area.holds(place)]
    if outside:
        (x, y), crs = outside[0], area.crs
        cause = objects.why_outside((x, y)) or area.why_outside((x, y))
        job.warn(
            f"{len(outside)} of {len(objects.ids)} objects lie outside the area of their CRS, "
            f"{crs.authid()} {crs.description()}, such as at {x:.10g}, {y:.10g}. {cause}"
        )
