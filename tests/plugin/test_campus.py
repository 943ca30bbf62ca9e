"""The 239 buildings of the thesis's §6.4."""

import json
import random

import pytest
import shapely
from helpers import column, enclosed_volume, features, make_layer, run, shapes

FLAT = [1928, 2082, 239], [1937, 2082, 239], 2325, pytest.approx(151_930.0673, abs=1e-4)
SOLID = (
    [4197, 6642, 2769, 239],
    [4215, 6651, 2769, 239],
    15078,
    pytest.approx(2_099_779.7045, abs=1e-4),
)
HISTORY = (
    [8577, 17883, 12462, 3310, 239],
    [8613, 17919, 12471, 3310, 239],
    123_184,
    pytest.approx(267_570_526.01, abs=0.01),
)


def figures(**model):
    info = run("modelinfo", **model)
    assert info["IS_VALID"] is True
    return (
        json.loads(info["CELL_COUNTS"]),
        json.loads(info["ORBIT_COUNTS"]),
        info["DARTS"],
        info["MEASURE"],
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("footprints", FLAT),
        ("ground", FLAT),
        ("solids", SOLID),
        ("solids_layer", SOLID),
        ("history", HISTORY),
    ],
)
def test_figures(campus, name, expected):
    assert figures(**campus[name]) == expected


@pytest.mark.parametrize(
    ("year", "count", "volume"), [(1955, 13, 281_960.180), (1990, 158, 1_643_459.548)]
)
def test_the_campus_in_a_year(campus, year, count, volume):
    town = run("slice", AT=f"time={year}", **campus["history"])["OUTPUT"]
    assert town.crs().authid() == "EPSG:28992"
    assert len(features(town)) == count
    assert max(column(town, "ex_built")) <= year
    assert sum(column(town, "volume")) == pytest.approx(volume, abs=1e-3)
    assert [enclosed_volume(solid) for solid in shapes(town)] == pytest.approx(
        column(town, "volume")
    )


def test_the_campus_in_1990_at_ten_metres(campus):
    plan = shapes(run("slice", AT="time=1990, z=10", **campus["history"])["OUTPUT"])
    assert len(plan) == 53
    assert shapely.coverage_is_valid(plan)
    assert shapely.area(plan).sum() == pytest.approx(68_677.814, abs=1e-3)


def test_party_walls_are_one_face_in_both_solids(campus):
    owners = {}
    for number, solid in enumerate(shapes(campus["solids_layer"]["INPUT"])):
        for face in solid.geoms:
            owners.setdefault(frozenset(face.exterior.coords), []).append(number)
    walls = {corners: tuple(pair) for corners, pair in owners.items() if len(pair) == 2}
    heights = [max(z for *_, z in wall) - min(z for *_, z in wall) for wall in walls]
    widths = [shapely.LineString(list({(x, y) for x, y, _ in wall})).length for wall in walls]
    assert len(set(walls.values())) == 165
    assert sum(w * h for w, h in zip(widths, heights)) == pytest.approx(28_008.842, abs=1e-3)


@pytest.mark.parametrize("group_by", ["", "n"])
def test_shuffled_and_flipped_faces_build_back(campus, group_by):
    rng, solids = random.Random(1), campus["solids_layer"]["INPUT"]
    faces = [
        [face.reverse() if rng.random() < 0.5 else face, number]
        for number, solid in enumerate(shapes(solids))
        for face in solid.geoms
    ]
    rng.shuffle(faces)
    built = run("buildsolids", INPUT=make_layer(faces, "n:int", "PolygonZ"), GROUP_BY=group_by)
    assert features(built["REJECTED"]) == []
    volumes = dict(zip(column(built["OUTPUT"], "n"), map(enclosed_volume, shapes(built["OUTPUT"]))))
    assert volumes == pytest.approx(dict(enumerate(column(solids, "volume"))))
    assert figures(MODEL=built["OUTPUT_MODEL"]) == SOLID
