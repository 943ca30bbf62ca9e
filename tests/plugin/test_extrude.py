import json

import pytest
import shapely
from helpers import Log, cases, column, enclosed_volume, features, make_layer, run, shapes
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

SQUARE = "POLYGON((0 0,2 0,2 2,0 2,0 0))"


def volume_at(model, at):
    return sum(column(run("slice", MODEL=model, AT=at)["OUTPUT"], "volume"))


@cases("extrusions.json")
def test_cases(case):
    rows = [[*row, None, None][:5] for row in case["features"]]
    layer = make_layer(rows, "bottom:double top:double built:int demolished:int")
    result = run("extrude", INPUT=layer, START="bottom", END="top")
    model = result["OUTPUT_MODEL"]
    if "volume" in case:
        assert sum(column(result["OUTPUT"], "volume")) == pytest.approx(case["volume"])
        assert sum(map(enclosed_volume, shapes(result["OUTPUT"]))) == pytest.approx(case["volume"])
    if "cell_counts" in case:
        assert json.loads(run("modelinfo", MODEL=model)["CELL_COUNTS"]) == case["cell_counts"]
    for given in [{"MODEL": model}, {"INPUT": result["OUTPUT"]}] if "volume_at" in case else []:
        history = run("extrudemodel", START="built", END="demolished", **given)["OUTPUT_MODEL"]
        found = {year: volume_at(history, f"time={year}") for year in case["volume_at"]}
        assert found == pytest.approx(case["volume_at"])
        assert run("modelinfo", MODEL=history)["MEASURE"] is None


def test_heights_as_people_type_them():
    good = {
        "12,5": 12.5,
        " 12.5 m": 12.5,
        "1 250,5 cm": 12.505,
        "1,250.5mm": 1.2505,
        "10 ft": 3.048,
    }
    bad = {None: "NULL", "": "NULL", "0": "not after", "1,250": "thousands", "tall": "neither"}
    bad.update({"3 floors": "unit", "1990-05-01": "is a date"})
    layer = make_layer(
        [[shapely.box(n, 0, n + 1, 1), h] for n, h in enumerate([*good, *bad])], "h:string"
    )
    result = run("extrude", INPUT=layer, END="h")
    assert column(result["OUTPUT"], "volume") == pytest.approx(list(good.values()))
    assert column(result["REJECTED"], "h") == list(bad)
    for reason, cause in zip(column(result["REJECTED"], "reason"), bad.values()):
        assert cause in reason


def history_of(values, fields, **parameters):
    solids = run("extrude", INPUT=make_layer([[SQUARE, *values]], fields), END=1)["OUTPUT_MODEL"]
    return run("extrudemodel", MODEL=solids, **parameters)


@pytest.mark.parametrize(
    ("kind", "start", "before", "at"),
    [
        ("date", QDate(1990, 12, 31), "1990-12-30", "1990-12-31"),
        ("string", "31/12/1990", "1990", "1991"),
        ("string", "1.2.1743", "1743-01-31", "1743-02"),
        ("string", "1990-05", "30/04/1990", "1990-05-01"),
        ("string", "1990", "1989-12-31", "1990-01-01"),
        ("string", "2020-03-01T12:00+02:00", "2020-03-01 09:59:59", "2020-03-01T10:00Z"),
        (
            "datetime",
            QDateTime.fromString("2020-03-01T12:00", Qt.DateFormat.ISODate),
            "2020-03-01",
            "2020-03-01 12:00",
        ),
    ],
)
def test_dates(kind, start, before, at):
    model = history_of([start], f"built:{kind}", START="built")["OUTPUT_MODEL"]
    assert [volume_at(model, f"time={when}") for when in (before, at, "9999")] == [0, 4, 4]


def test_an_ambiguous_date_is_rejected():
    rejected = history_of(["01/02/1990"], "built:string", START="built")["REJECTED"]
    assert "YYYY-MM-DD" in column(rejected, "reason")[0]
    assert enclosed_volume(shapes(rejected)[0]) == 4


def test_an_unquoted_date_is_not_a_subtraction():
    model = history_of([], "", START="1990-05-01", END="1990-05-11")["OUTPUT_MODEL"]
    assert run("modelinfo", MODEL=model)["MEASURE"] == 40


@pytest.mark.parametrize(
    "intervals",
    [
        "array(array(1743, 1945), array(2005, NULL))",
        "array(1743, 1945, 2005, NULL)",
        "'[[1743, 1945], [2005, null]]'",
        "'1743-1945; 2005-'",
        "'1743-1945, 2005-'",
        "'1743-1945,2005-'",
        "'1743\u20131945 and 2005 onwards'",
        "'1743..1945; 2005..'",
        "'1743-01-01/1945-01-01; 2005-01-01/'",
    ],
)
def test_several_intervals(intervals):
    model = history_of([], "", INTERVALS=intervals)["OUTPUT_MODEL"]
    years = (1742, 1743, 1944, 1945, 2004, 2005, 3000)
    assert [volume_at(model, f"time={year}") for year in years] == [0, 4, 4, 0, 0, 4, 4]


def test_six_dimensions_and_back():
    model = history_of([], "", START=0, END=2)["OUTPUT_MODEL"]
    for axis in ("scale", "w"):
        model = run("extrudemodel", MODEL=model, START=0, END=3, AXIS=axis)["OUTPUT_MODEL"]
    assert run("modelinfo", MODEL=model)["MEASURE"] == 72
    partly = run("slice", MODEL=model, AT="W = 1,5")
    assert "OUTPUT" not in partly
    assert volume_at(partly["OUTPUT_MODEL"], "time=0,scale=2") == 4
    line = run("slice", MODEL=model, AT="w=0; scale=0; time=0; z=0; y=1")["OUTPUT"]
    assert (shapely.length(shapes(line)), line.crs().isValid()) == ([2], False)


def test_overlapping_features_are_kept_and_reported():
    log = Log()
    result = run("extrude", log, INPUT=make_layer([SQUARE, shapely.box(1, 0, 3, 2)]), END=1)
    assert column(result["OUTPUT"], "volume") == [4, 4]
    assert "feature 1 and feature 2" in log.warnings[0]
    info = run("modelinfo", MODEL=result["OUTPUT_MODEL"])
    assert (info["IS_VALID"], info["MEASURE"]) == (False, 6)


def test_an_empty_layer_gives_an_empty_model():
    solids = run("extrude", INPUT=make_layer([], "h:int"), END="h")["OUTPUT_MODEL"]
    model = run("extrudemodel", MODEL=solids, START="h")["OUTPUT_MODEL"]
    assert run("modelinfo", MODEL=model)["CELL_COUNTS"] == "[0, 0, 0, 0, 0]"
    assert features(run("slice", MODEL=model, AT="time=1")["OUTPUT"]) == []


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({}, "Give an END"),
        ({"END": "hieght"}, "no field 'hieght'"),
        ({"END": "1 +"}, r"END \(1 \+\): (syntax error|Incomplete expression)"),
        ({"END": "1", "AXIS": "X"}, "already has an axis"),
    ],
)
def test_mistakes_are_named(parameters, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("extrude", INPUT=make_layer([SQUARE]), **parameters)


@pytest.mark.parametrize(
    ("at", "cause"),
    [("year=1", "It has x, y, z"), ("1990", "as in"), ("z=1,z=2", "twice"), ("z=high", "neither")],
)
def test_mistakes_in_a_slice_are_named(at, cause):
    model = run("extrude", INPUT=make_layer([SQUARE]), END=1)["OUTPUT_MODEL"]
    with pytest.raises(QgsProcessingException, match=cause):
        run("slice", MODEL=model, AT=at)
