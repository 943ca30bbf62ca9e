"""Imports land where they belong, at their true size, or the log says that they do not."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, Log, column, enclosed_volume, fault, features, run, shapes

FOOT = 1200 / 3937
SCALE, OFFSET = "1.,0.,$);", "5.3E+08,1.8E+08,0."
MAP_UNIT = "#31=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);"
IN_METRES = {MAP_UNIT: MAP_UNIT.replace(".MILLI.", "$"), OFFSET: "530000.,180000.,0."}
IN_FEET = (
    "#31=IFCCONVERSIONBASEDUNIT(#91,.LENGTHUNIT.,'US survey foot',#92);"
    f"#91=IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0);#92=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE({FOOT}),#93);"
    "#93=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);"
)


def imported(path, **parameters):
    log = Log()
    return run("importsolids", log, FILE=str(path), **parameters)["OUTPUT"], log


def wall(tmp_path, changes):
    """A wall of 5 by 0.2 by 3 m, in a project of millimetres."""
    text = Path(fault("map_unit_mm.ifc")).read_text()
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "wall.ifc").write_text(text)
    return tmp_path / "wall.ifc"


def assert_in_london(layer):
    assert column(layer, "volume") == pytest.approx([3])
    expected = [530_000, 180_000, 530_005, 180_000.2]
    assert np.allclose(shapes(layer)[0].bounds, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("name", ["map_unit_mm.ifc", "mm_project_metre_map_no_scale.ifc"])
def test_ifc_map_units(name):
    layer, log = imported(fault(name))
    assert_in_london(layer)
    assert log.warnings == []


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({**IN_METRES, SCALE: "1.,0.,0.001);"}, ""),
        ({**IN_METRES, SCALE: "1.,0.,1000.);"}, ""),
        ({OFFSET: IN_METRES[OFFSET], SCALE: "1.,0.,0.001);"}, ""),
        ({",#31);": ",$);"}, ""),
        ({",#31);": ",$);", OFFSET: IN_METRES[OFFSET]}, ""),
        ({MAP_UNIT: IN_METRES[MAP_UNIT]}, "would put it outside its CRS"),
        ({**IN_METRES, SCALE: "1.,0.,7.);"}, "fits none of its units"),
    ],
)
def test_ifc_however_its_writer_understood_the_units(tmp_path, changes, warning):
    layer, log = imported(wall(tmp_path, changes))
    assert_in_london(layer)
    assert [warning in text for text in log.warnings] == [True] * bool(warning)


def test_ifc_on_a_map_in_feet_and_with_a_grid_scale(tmp_path):
    changes = {MAP_UNIT: IN_FEET, OFFSET: "990000.,200000.,10.", "27700": "2263"}
    layer, log = imported(wall(tmp_path, changes))
    assert column(layer, "volume") == pytest.approx([3 / FOOT**3], rel=1e-5)
    assert shapes(layer)[0].bounds[:3] == pytest.approx(
        [990_000, 200_000, 990_000 + 5 / FOOT], abs=1e-3
    )
    assert log.warnings == []
    layer, _ = imported(wall(tmp_path, {SCALE: "1.,0.,0.9996);"}))
    assert shapes(layer)[0].bounds[2] == pytest.approx(530_004.998, abs=1e-6)


def test_ifc_that_is_placed_twice_or_in_doubt_is_told(tmp_path):
    (warning,) = imported(fault("placed_twice.ifc"))[1].warnings
    assert "1 of 1 objects lie outside the area of their CRS, EPSG:25833" in warning
    assert "adds them a second time" in warning
    (warning,) = imported(wall(tmp_path, {OFFSET: IN_METRES[OFFSET]}))[1].warnings
    assert "really in metres" in warning


def test_ifc_with_an_older_ifcopenshell():
    older = ROOT / "build/ifcopenshell-0.8.1"
    environment = {**os.environ, "PYTHONPATH": f"{older}:{os.environ.get('PYTHONPATH', '')}"}

    def python(script):
        command = [sys.executable, "-c", script]
        return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)

    if not python("import ifcopenshell.geom; print(ifcopenshell.version)").stdout.startswith(
        "0.8.1"
    ):
        pytest.skip("IfcOpenShell 0.8.1 is not installed for this Python")
    done = python(f"""
from tools import headless
headless.start()
import processing
given = {{"FILE": {fault("map_unit_mm.ifc")!r}, "OUTPUT": "TEMPORARY_OUTPUT"}}
(wall,) = processing.run("ndgis:importsolids", given)["OUTPUT"].getFeatures()
print(round(wall["volume"], 6), wall.geometry().boundingBox().xMinimum())
headless.leave()
""")
    assert done.stdout.split() == ["3.0", "530000.0"], done.stderr


def tokyo(tmp_path, translate=None, code=6697, is_mirrored=False):
    city = json.loads(Path(fault("latitude_first.city.json")).read_text())
    city["transform"]["translate"] = translate or city["transform"]["translate"]
    city["metadata"]["referenceSystem"] = f"https://www.opengis.net/def/crs/EPSG/0/{code}"
    for (ring,) in city["CityObjects"]["a"]["geometry"][0]["boundaries"][0] if is_mirrored else ():
        ring.reverse()
    (tmp_path / "tokyo.json").write_text(json.dumps(city))
    return tmp_path / "tokyo.json"


@pytest.mark.parametrize("is_mirrored", [False, True])
@pytest.mark.parametrize("extent", [None, "139,140,35,36"])
def test_latitude_first(tmp_path, is_mirrored, extent):
    layer, log = imported(tokyo(tmp_path, is_mirrored=is_mirrored), EXTENT=extent)
    assert shapes(layer)[0].bounds == pytest.approx([139.76, 35.68, 139.7601, 35.6801], abs=1e-9)
    assert enclosed_volume(shapes(layer)[0]) > 0
    # A ten-thousandth of a degree is 9.0528 m to the east there, and 11.0953 m to the north.
    assert column(layer, "volume") == pytest.approx([9 * 9.0528 * 11.0953], rel=1e-4)
    assert run("validatesolids", INPUT=layer)["IS_VALID"]
    assert (log.warnings, "latitude or northing first" in log.text()) == ([], True)


def test_longitude_first_stays_and_doubt_is_told(tmp_path):
    layer, log = imported(tokyo(tmp_path, [139.76, 35.68, 0]))
    assert (shapes(layer)[0].bounds[0], log.warnings) == (139.76, [])
    assert features(imported(tokyo(tmp_path, [139.76, 35.68, 0]), EXTENT="35,36,139,140")[0]) == []
    delft = tokyo(tmp_path, [52.0, 4.4, 0], 4979)
    layer, log = imported(delft)
    assert shapes(layer)[0].bounds[0] == 52
    assert "either order" in log.warnings[0]
    layer, log = imported(delft, AXIS_ORDER=2)
    assert (shapes(layer)[0].bounds[0], log.warnings) == (4.4, [])


def test_any_import_outside_its_crs_is_told():
    log = imported(ROOT / "tests/data/solids/tent.obj", CRS="EPSG:28992")[1]
    assert "outside the area of their CRS" in log.warnings[0]
    assert "local" in log.warnings[0]


def test_ifc_on_a_map_in_degrees_or_with_a_sum_of_codes(tmp_path):
    layer, log = imported(
        wall(tmp_path, {**IN_METRES, "530000.,180000.": "5.,52.", "27700": "4326"})
    )
    assert (column(layer, "volume"), log.warnings) == (pytest.approx([3], rel=1e-4), [])
    assert shapes(layer)[0].bounds[:2] == pytest.approx([5, 52])
    assert imported(wall(tmp_path, {"27700": "27700+5701"}))[0].crs().authid() == "EPSG:27700"
