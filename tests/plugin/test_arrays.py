"""The per-feature operations on arrays of WKB."""

import math
import subprocess
import sys

import numpy as np
import pytest
import shapely
from helpers import enclosed_volume
from shapely import affinity

from ndgis import binding
from ndgis.binding import arrays

SQUARE = shapely.box(0, 0, 2, 2).wkb
BOW_TIE = shapely.from_wkt("POLYGON((0 0, 4 4, 4 0, 0 4, 0 0))").wkb
OPERATIONS = {
    "repair_polygons": arrays.repair_polygons,
    "extrude": lambda wkb: arrays.extrude(wkb, 0, 3),
    "repair_solids": arrays.repair_solids,
    "slice_solids": lambda wkb: arrays.slice_solids(wkb, 1),
}


def solids_of(footprints, **options):
    return arrays.extrude(footprints, 0, 3, **options)["wkb"]


def roofless(solid):
    faces = shapely.get_parts(shapely.from_wkb(solid))
    kept = [face for face in faces if shapely.get_coordinates(face, include_z=True)[:, 2].min() < 3]
    return shapely.MultiPolygon(kept).wkb


def input_for(name, footprints):
    return list(solids_of(footprints) if name.endswith("solids") else footprints)


def terrace():
    """Houses that meet at T-junctions or overlap: turned, far out, and rounded to millimetres."""
    random = np.random.default_rng(5)
    boxes = [
        shapely.box(6 * n, random.uniform(0, 3), 6 * n + random.choice([6, 7]), 9 + n % 3)
        for n in range(24)
    ]
    turned = [affinity.rotate(box, 31, origin=(0, 0)) for box in boxes]
    return shapely.transform(turned, lambda xy: np.round(np.add(xy, (85000, 446000)), 3))


def assert_same(parts, whole):
    for name, column in whole.items():
        np.testing.assert_array_equal(np.concatenate([part[name] for part in parts]), column)
        assert {part[name].dtype for part in parts} == {column.dtype}


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_row_has_a_geometry_or_a_reason_in_its_place(name):
    (good,) = input_for(name, [SQUARE])
    point, empty = shapely.Point(1, 1).wkb, shapely.Polygon().wkb
    given = [None, good, math.nan, b"junk", bytearray(good), point, empty, good[:-9], good]
    is_good = [row in (1, 4, 8) for row in range(len(given))]
    for container in (list, iter, lambda items: np.array(items, object)):
        columns = OPERATIONS[name](container(given))
        assert [wkb is not None for wkb in columns["wkb"]] == is_good
        assert [not reason for reason in columns["reason"]] == is_good
        assert "NULL" in columns["reason"][0] and "point" in columns["reason"][5]
        for numbers in (column for column in columns.values() if column.dtype == float):
            assert list(~np.isnan(numbers)) == is_good


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_result_is_the_same_however_the_rows_are_split(name):
    given = [*input_for(name, [*shapely.to_wkb(terrace()), BOW_TIE]), None]
    ends = [0, 0, 1, 6, 6, 17, 25, 26]
    parts = [OPERATIONS[name](given[start:end]) for start, end in zip(ends, ends[1:])]
    assert_same(parts, OPERATIONS[name](given))


def test_volumes_and_slices_are_those_of_the_footprints():
    footprints, tops = terrace(), np.arange(1.0, 25.0)
    areas = shapely.area(footprints)
    solids = arrays.extrude(shapely.to_wkb(footprints), -1, tops)
    assert solids["volume"] == pytest.approx(areas * (tops + 1))
    assert [*map(enclosed_volume, shapely.from_wkb(solids["wkb"]))] == pytest.approx(
        areas * (tops + 1)
    )
    walls = shapely.length(footprints) * (tops + 1)
    assert solids["surface_area"] == pytest.approx(2 * areas + walls)

    floors = arrays.slice_solids(solids["wkb"], 10)
    plans = shapely.from_wkb(floors["wkb"])
    assert floors["area"] == pytest.approx(areas * (tops > 10))
    assert list(shapely.is_empty(plans)) == list(tops <= 10)
    assert shapely.area(shapely.symmetric_difference(plans, footprints))[10:].max() < 1e-6
    assert not floors["reason"].any()
    assert arrays.slice_solids(solids["wkb"], tops - 0.5)["area"] == pytest.approx(areas)


def test_repairs_say_what_they_did_and_take_options():
    polygons = arrays.repair_polygons([SQUARE, BOW_TIE])
    assert [fault is None for fault in polygons["fault"]] == [True, False]
    assert shapely.is_valid(shapely.from_wkb(polygons["wkb"])).all()
    assert arrays.repair_polygons([SQUARE], min_area=5)["reason"][0]

    (solid,) = solids_of([SQUARE])
    solids = arrays.repair_solids([solid, roofless(solid)], tolerance=0.01)
    assert (solids["wkb"][0], solids["repairs"][0]) == (solid, None)
    assert solids["repairs"][1] and solids["volume"] == pytest.approx([12, 12])


def test_solids_are_not_flattened_nor_sliced_when_open():
    (solid,) = solids_of([SQUARE])
    flat = arrays.repair_polygons([solid, SQUARE])
    assert "solid" in flat["reason"][0] and flat["reason"][1] is None
    assert flat["wkb"][0] is flat["fault"][0] is None
    sliced = arrays.slice_solids([roofless(solid)], 1)
    assert "open edge" in sliced["reason"][0] and sliced["wkb"][0] is None


def test_a_bad_height_rejects_its_row_alone():
    tops = np.ma.array([3, math.nan, math.inf, -1, 3], mask=[0, 0, 0, 0, 1])
    solids = arrays.extrude([SQUARE] * 5, 0, tops)
    assert solids["reason"][0] is None and solids["reason"][1:].all()
    floors = arrays.slice_solids([solids["wkb"][0]] * 3, [None, 0, math.inf])
    assert [reason is None for reason in floors["reason"]] == [False, True, False]


def test_degrees_are_measured_in_metres_whatever_else_is_in_the_batch():
    footprints = [shapely.box(5, y, 5.0001, y + 0.0001).wkb for y in (0, 70, 71)]
    # On the equator of WGS 84, a degree is 111,319.5 m to the east and 110,574.3 m to the north.
    area = 11.13195 * 11.05743
    assert arrays.extrude(footprints, 0, 3, unit="degree")["volume"][0] == pytest.approx(3 * area)
    solids = solids_of(footprints, unit="degree")
    assert arrays.slice_solids(solids, 1, unit="degree")["area"][0] == pytest.approx(area)
    given = [*map(roofless, solids)]
    whole = arrays.repair_solids(given, unit="degree")
    assert whole["volume"][0] == pytest.approx(3 * area)
    assert_same(
        [arrays.repair_solids(part, unit="degree") for part in (given[:1], [], given[1:])], whole
    )


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        (([SQUARE, shapely.box(0, 0, 1, 1)], 0, 1), {}, TypeError, "row 1 is a Polygon.*to_wkb"),
        (([SQUARE.hex()], 0, 1), {}, TypeError, "row 0 is a str"),
        ((SQUARE, 0, 1), {}, TypeError, "not one geometry"),
        (([SQUARE] * 2, 0, [1]), {}, ValueError, "end has 1 values for 2 features"),
        (([SQUARE] * 2, [0, "low"], 1), {}, TypeError, "start is 'low' in row 1"),
        (([SQUARE], 0, 1), {"unit": "degrees"}, ValueError, "one of m, .*degree"),
    ],
)
def test_a_mistake_in_the_call_is_named(arguments, options, error, message):
    with pytest.raises(error, match=message):
        arrays.extrude(*arguments, **options)


def test_a_forked_process_gives_the_same_and_does_not_hang():
    script = f"""
import multiprocessing
from ndgis.binding import arrays
def repaired(is_watched):
    progress = (lambda fraction: False) if is_watched else None
    return list(arrays.repair_polygons([{BOW_TIE!r}] * 9000, progress=progress)["wkb"])
expected = repaired(False)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(repaired, [False, True] * 2).get(60) == [expected] * 4)
"""
    plugins = binding.__path__[0] + "/../.."
    done = subprocess.run([sys.executable, "-c", script], cwd=plugins, capture_output=True)
    assert done.stdout.split() == [b"True"], done.stderr
