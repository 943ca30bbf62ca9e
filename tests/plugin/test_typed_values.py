"""Heights and dates as people type them, by the rules in docs/formats.md."""

import pytest
import shapely
from helpers import Log, column, fault, features, make_layer, run
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate


def plots(rows, fields, crs="EPSG:28992"):
    return make_layer(
        [[shapely.box(n, 0, n + 1, 1), *row] for n, row in enumerate(rows)], fields, crs=crs
    )


def lives(rows, log=None, kind="string"):
    """The start and end that each pair of values gives, and the reasons of the rejected."""
    layer = plots([[n, *row] for n, row in enumerate(rows)], f"n:int a:{kind} b:{kind}")
    made = run("extrude", log, INPUT=layer, START="a", END="b", AXIS="time")
    series = run("sliceseries", MODEL=made["OUTPUT_MODEL"])["OUTPUT"]
    found = sorted(zip(*(column(series, name) for name in ("n", "start", "end"))))
    return [row[1:] for row in found], column(made["REJECTED"], "reason")


def test_feet_and_inches():
    typed = {"40'": 40, "12'6\"": 12.5, "12' 6''": 12.5, "12\u20326\u2033": 12.5, '6"': 0.5}
    typed |= {"12 ft 3 in": 12.25, "12'-3\"": 12.25, "~10 ft": 10, "1'250 ft": 1250, "3.048 m": 10}
    for crs, unit in [("EPSG:28992", 0.3048), ("EPSG:2263", 1)]:
        solids = run("extrude", INPUT=plots(zip(typed), "h:string", crs), END="h")["OUTPUT"]
        assert column(solids, "volume") == pytest.approx([unit * feet for feet in typed.values()])
    model = run("extrude", INPUT=plots([[]], ""), END="40'")["OUTPUT_MODEL"]
    counts = [
        len(features(run("slice", MODEL=model, AT=f"z={at}")["OUTPUT"])) for at in ("39'", "41'")
    ]
    assert counts == [1, 0]


PERIODS = {
    "1890s": (1890, 1899),
    "late 1890's": (1897, 1899),
    "199?": (1990, 1999),
    "18xx": (1800, 1899),
    "~1900": (1900, 1900),
    "ca. 1900": (1900, 1900),
    "2012?": (2012, 2012),
    "C19": (1801, 1900),
    "early 20th century": (1901, 1933),
    "C5 BC": (-499, -400),
    "before 1939": (1939, 1939),
    "after 1905..1908": (1908, 1908),
    "before 1905..1908": (1905, 1905),
    "1905..1908": (1905, 1908),
    "1905-1908": (1905, 1908),
    "1865;1890": (1865, 1890),
}


def test_a_start_takes_the_first_year_of_a_period_and_an_end_the_last():
    log = Log()
    rows = [[text, None] for text in PERIODS] + [[None, text] for text in PERIODS]
    found, reasons = lives([*rows, ["1950", "1960"]], log)
    assert reasons == []
    assert found[: len(PERIODS)] == [(first, None) for first, _ in PERIODS.values()]
    assert found[len(PERIODS) : -1] == [(None, last) for _, last in PERIODS.values()]
    assert log.warnings[0].startswith(f"{len(rows)} features have approximate values")
    assert "feature 1: '1890s' gives 1890 to open" in log.warnings[0]


def test_ends_that_mean_still_there():
    log = Log()
    ends = ["9999-12-31", "9999", "0", "present", "9999-12-31T23:59:59"]
    rows = [["1990", end] for end in ends] + [["1990-present", None], [None, "0"], ["0", "0"]]
    assert lives(rows, log) == ([(1990, None)] * 6 + [(None, None), (0, None)], [])
    assert "6 ends of 0 or of the year 9999" in log.text()
    assert log.warnings == []
    assert lives([["-500", "0"], [None, "0"]]) == ([(-500, 0), (None, 0)], [])
    dates = [[QDate(1990, 5, 1), QDate(9999, 12, 31)]]
    assert lives(dates, kind="date") == ([(QDate(1990, 5, 1), None)], [])
    towers = run("extrude", INPUT=plots([[]], ""), END=9999)["OUTPUT"]
    assert column(towers, "volume") == [9999]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.900", "decimals or thousands"),
        ("1,900", "decimals or thousands"),
        ("01/02/1990", "YYYY-MM-DD"),
        ("12/99", "neither"),
        ("1908..1905", "not a number"),
        ("1990-02-30", "day"),
        ("medieval", "neither"),
        ("40'", "cannot be converted"),
    ],
)
def test_what_could_be_two_things_or_none_is_rejected(text, cause):
    found, (reason,) = lives([[text, None], ["1900", None]])
    assert found == [(1900, None)]
    assert cause in reason


@pytest.mark.parametrize(
    ("text", "span"),
    [
        ("1990-present", (1990, None)),
        ("1905-1908", (1905, 1908)),
        ("500 BC - AD 14", (-499, 14)),
        ("1890s..~1930", (1890, 1930)),
    ],
)
def test_intervals_take_the_same_forms(text, span):
    for given in (f"'{text}'", text):
        model = run("extrude", INPUT=plots([[]], ""), INTERVALS=given, AXIS="time")["OUTPUT_MODEL"]
        series = run("sliceseries", MODEL=model)["OUTPUT"]
        assert (*column(series, "start"), *column(series, "end")) == span


def test_dates_before_the_common_era(tmp_path):
    made = run("extrude", INPUT=fault("bce_dates.geojson"), START="a", END="b", AXIS="time")
    model = made["OUTPUT_MODEL"]

    def there(at):
        return "".join(column(run("slice", MODEL=model, AT=f"time={at}")["OUTPUT"], "n"))

    moments = ("501 BC", "500 BC", "-0044-03-14", "-0044-03-15", "0014-08-18", "0014-08-19")
    assert [*map(there, moments)] == ["p", "pr", "pr", "qr", "q", ""]
    starts = {"p": "-0500-01-01", "q": "-0044-03-15", "r": "-0499-01-01"}
    series = run("sliceseries", MODEL=model)["OUTPUT"]
    assert dict(zip(column(series, "n"), column(series, "start"))) == starts
    centuries = run("sliceseries", MODEL=model, STEP=100, STEP_UNIT=1)["OUTPUT"]
    assert "-0400-01-01" in column(centuries, "start")
    for extension in ("gpkg", "shp", "geojson"):
        file = run("sliceseries", MODEL=model, OUTPUT=str(tmp_path / f"a.{extension}"))["OUTPUT"]
        back = run("extrude", INPUT=file, START="start", END="end", AXIS="time")["OUTPUT"]
        assert sorted(column(back, "volume")) == sorted(column(made["OUTPUT"], "volume"))


def test_a_date_field_before_the_common_era_survives_a_model_and_a_shapefile(tmp_path):
    layer = plots([[QDate(-44, 3, 15)]], "day:date")
    model = run("extrude", INPUT=layer, START="day", AXIS="time")["OUTPUT_MODEL"]
    assert features(run("slice", MODEL=model, AT="time=-0044-03-14")["OUTPUT"]) == []
    at = {"MODEL": model, "AT": "time=-0044-03-15"}
    assert column(run("slice", **at)["OUTPUT"], "day") == [QDate(-44, 3, 15)]
    file = run("slice", **at, OUTPUT=str(tmp_path / "a.shp"))["OUTPUT"]
    assert column(file, "day") == ["-0044-03-15"]


def test_storeys_and_a_default_fill_in_missing_heights():
    rows = {
        (None, "12 m", "9", None): (0, 12, "given"),
        (None, None, "2.5", None): (0, 7.5, "storeys"),
        (None, None, "5", "2"): (6, 15, "storeys"),
        ("250", None, "2", None): (250, 256, "storeys"),
        ("250", None, None, None): (250, 258, "default"),
        (None, "20", None, "2"): (6, 20, "given"),
    }
    layer = plots([*rows, (None, None, "many", None)], "a:string b:string s:string m:string")
    log, given = Log(), {"START": "a", "END": "b", "STOREYS": "s", "BASE_STOREYS": "m"}
    made = run("extrude", log, INPUT=layer, **given, DEFAULT_HEIGHT=8)
    heights = [sorted({v.z() for v in f.geometry().vertices()}) for f in features(made["OUTPUT"])]
    sources = column(made["OUTPUT"], "height_source")
    assert [(z[0], z[-1], source) for z, source in zip(heights, sources)] == [*rows.values()]
    assert column(made["REJECTED"], "s") == ["many"]
    assert "2 as given, 3 from storeys of 3, and 1 by default" in log.text()
    assert "2 features have no base height" in log.text()

    in_feet = run("extrude", INPUT=plots([[2]], "s:int", "EPSG:2263"), STOREYS="s")["OUTPUT"]
    assert column(in_feet, "volume") == pytest.approx([6 / 0.3048])
    with pytest.raises(QgsProcessingException, match="do not apply along 'time'"):
        run("extrude", INPUT=layer, START="a", DEFAULT_HEIGHT=8, AXIS="time")


def test_numbers_that_may_be_no_years_are_told():
    log = Log()
    lives([[1.9, None], [19900501.0, None], [1900.5, None]], log, "double")
    assert log.warnings[0].startswith("2 features have a number that is taken as a year")
    assert lives([["05.1990", None]], log) == ([(QDate(1990, 5, 1), None)], [])
    assert "measures along it are in days" in log.text()
