"""Features that travel as columns arrive as they do through QGIS."""

import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
import shapely
from helpers import TEMP, Log, column, features, run, shapes, shared
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
    QgsWkbTypes,
)

from ndgis import binding, compat
from ndgis.algorithms.support.columnar import arrow, source, writer
from ndgis.algorithms.support.columnar.arrays import Array

pytestmark = pytest.mark.skipif(not compat.READS_COLUMNS, reason="GDAL is older than 3.6")
needs_writing = pytest.mark.skipif(not compat.WRITES_COLUMNS, reason="GDAL is older than 3.8")

DRIVERS = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "fgb": "FlatGeobuf"}
BOWTIE = "POLYGON((0 0,4 4,4 0,0 4,0 0))"
# What a shapefile takes for no M.
NO_MEASURE = -1e300
# A type, a subtype, and values. Dates and lists are given as GDAL reads them from text.
FIELDS = {
    "bool": (ogr.OFTInteger, ogr.OFSTBoolean, [1, 0]),
    "int16": (ogr.OFTInteger, ogr.OFSTInt16, [-32768, 32767]),
    "int32": (ogr.OFTInteger, 0, [-99_999_999, 0, 999_999_999]),
    "int64": (ogr.OFTInteger64, 0, [2**53 + 1, -(2**55) - 1]),
    "float32": (ogr.OFTReal, ogr.OFSTFloat32, [0.1, -3.5e7]),
    "double": (ogr.OFTReal, 0, [0.1, -0.0, 123456.789012345, 1e-7]),
    "text": (ogr.OFTString, 0, ["Zoë 東京 😀", "", " a\tb\n", "NULL", "é" * 200]),
    "marked": (ogr.OFTString, 0, ["\ufeffa"]),
    "date": (ogr.OFTDate, 0, ["2020-02-29", "1066-10-14", "2021-02-30", "9999-12-31"]),
    "time": (ogr.OFTTime, 0, ["23:59:58.125", "00:00:00"]),
    "datetime": (
        ogr.OFTDateTime,
        0,
        ["2020-03-29T02:30:00.125", "1905-01-01T00:00:00Z", "2020-06-01T23:00:00+05:30"],
    ),
    "binary": (ogr.OFTBinary, 0, ["00FF00", ""]),
    "json": (ogr.OFTString, ogr.OFSTJSON, ['{"a":[1,null]}']),
    "list": (ogr.OFTIntegerList, 0, ["(2:1,2)"]),
    "text_list": (ogr.OFTStringList, 0, ["(2:a,é)"]),
}
# Those that every format takes as columns.
PLAIN = ["int16", "int32", "int64", "float32", "double", "text"]


def square(number):
    return shapely.box(10 * number, 0, 10 * number + 5, 5).wkt


def make_file(path, names=PLAIN, wkt=None, epsg=28992, kind=ogr.wkbPolygon, options=()):
    """Each field goes through its values and NULL. Ids have gaps where the format allows it."""
    wkt = wkt or [BOWTIE, "POLYGON((0 0,1 1,2 2,0 0))", *map(square, range(1, 12))]
    crs = osr.SpatialReference()
    crs.SetFromUserInput(epsg if isinstance(epsg, str) else f"EPSG:{epsg or 4326}")
    driver = DRIVERS[path.suffix[1:]]
    options = list(options) or ["ENCODING=UTF-8"] * (path.suffix == ".shp")
    dataset = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    table = dataset.CreateLayer(path.stem, crs if epsg else None, kind, options)
    for name in names:
        field = ogr.FieldDefn(name, FIELDS[name][0])
        field.SetSubType(FIELDS[name][1])
        try:
            if table.CreateField(field):
                raise RuntimeError
        except RuntimeError:
            pytest.skip(f"{driver} has no {name}")
    table.StartTransaction()
    for number, text in enumerate(wkt):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetFID(3 * number + 2 if driver == "GPKG" else -1)
        feature.SetGeometry(text and ogr.CreateGeometryFromWkt(text))
        for index, name in enumerate(names):
            values = [*FIELDS[name][2], None]
            if (value := values[number % len(values)]) is None:
                feature.SetFieldNull(index)
            elif name == "binary":
                feature.SetFieldBinaryFromHexString(index, value)
            else:
                feature.SetField(index, str(value) if name == "int64" else value)
        table.CreateFeature(feature)
    table.CommitTransaction()
    return str(path)


def seen_by_gdal(path):
    dataset = gdal.OpenEx(path)
    table = dataset.GetLayer()
    schema = [
        (f.GetName(), f.GetType(), f.GetSubType(), f.GetWidth(), f.GetPrecision(), f.IsNullable())
        for f in table.schema
    ]
    rows = [
        (
            f.GetFID(),
            [
                f.GetFieldAsString(i) if f.IsFieldSetAndNotNull(i) else None
                for i in range(len(schema))
            ],
            f.geometry() and f.geometry().ExportToIsoWkb(),
        )
        for f in table
    ]
    crs = table.GetSpatialRef() and table.GetSpatialRef().ExportToWkt(["FORMAT=WKT2"])
    head = table.GetName(), table.GetGeomType(), table.GetFIDColumn(), table.GetGeometryColumn()
    is_indexed = table.TestCapability(ogr.OLCFastSpatialFilter)
    files = sorted(one.name for one in Path(path).parent.glob(f"{Path(path).stem}.*"))
    return head, crs, schema, is_indexed, table.GetExtent(can_return_null=True), files, rows


def seen_by_qgis(given):
    layer = QgsVectorLayer(given) if isinstance(given, str) else given
    schema = [(f.name(), f.type(), f.length(), f.precision()) for f in layer.fields()]
    rows = [
        (f.id(), [repr(compat.or_none(one)) for one in f.attributes()], f.geometry().asWkb().data())
        for f in features(layer)
    ]
    return layer.wkbType(), layer.crs().toWkt(), layer.dataProvider().encoding(), schema, rows


def content(result):
    if isinstance(result, str) and result.endswith(".ndgis"):
        return binding.Model.load(result).attributes()
    if isinstance(result, str):
        return seen_by_gdal(result), seen_by_qgis(result)
    return seen_by_qgis(result) if isinstance(result, QgsVectorLayer) else result


def require_same(found, expected, where=()):
    """Fails on the first value that differs, which pytest would bury in all that is equal."""
    if isinstance(found, dict) and isinstance(expected, dict):
        found, expected = sorted(found.items()), sorted(expected.items())
    if isinstance(found, (list, tuple)) and type(found) is type(expected):
        for index, pair in enumerate(zip(found, expected)):
            require_same(*pair, (*where, index))
    assert found == expected, where


class BothWays:
    """Runs an algorithm with columns and without, and compares all that it gives and logs."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.monkeypatch, self.runs = folder, monkeypatch, 0
        self.has_read = self.has_written = False
        for owner, method, flag in (
            (arrow.Reader, "batches", "has_read"),
            (writer.ColumnWriter, "write", "has_written"),
        ):
            monkeypatch.setattr(owner, method, self._noting(getattr(owner, method), flag))

    def _noting(self, method, flag):
        def noted(*arguments):
            setattr(self, flag, True)
            return method(*arguments)

        return noted

    def _run(self, algorithm, suffix, parameters):
        self.runs += 1
        self.has_read = self.has_written = False
        (folder := self.folder / f"run{self.runs}").mkdir()
        output = {"OUTPUT": str(folder / f"out.{suffix}") if suffix else TEMP}
        log = Log()
        try:
            results = run(algorithm, log, **{**output, **parameters})
        except QgsProcessingException as error:
            return None, (
                "fails",
                "Cannot write" in str(error) or str(error).replace(str(folder), ""),
            )
        said = [line for line in log.warnings + log.notes if not line.startswith("Results")]
        return results, ({name: content(one) for name, one in results.items()}, said)

    def __call__(self, algorithm, suffix, may_fail=False, **parameters):
        with self.monkeypatch.context() as patch:
            patch.setattr(compat, "READS_COLUMNS", False)
            patch.setattr(compat, "WRITES_COLUMNS", False)
            _, expected = self._run(algorithm, suffix, parameters)
            assert not self.has_read and not self.has_written
        results, found = self._run(algorithm, suffix, parameters)
        require_same(found, expected)
        assert may_fail or results, found
        return results


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    return BothWays(tmp_path, monkeypatch)


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("kind", DRIVERS)
def test_every_type_of_field_goes_from_each_format_to_each(both_ways, tmp_path, kind, name):
    if kind == "fgb" and "list" in name:
        pytest.skip("FlatGeobuf has no lists")
    path = make_file(tmp_path / f"in.{kind}", [name])
    for suffix in ("", *DRIVERS):
        # QGIS itself cannot write some of them, such as binary fields to a shapefile.
        both_ways("repairpolygons", suffix, may_fail=suffix not in ("", kind), INPUT=path)
        assert both_ways.has_read or suffix
        if name in PLAIN:
            assert both_ways.has_read
            assert both_ways.has_written == bool(suffix and compat.WRITES_COLUMNS)


@pytest.mark.parametrize("kind", DRIVERS)
@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [
        ("repaircoverage", {}),
        ("validatecoverage", {}),
        ("extrude", {"END": "float32"}),
        ("extrude", {"START": "-1", "END": "$area + coalesce(length(text), $id)"}),
        ("extrude", {"START": "date", "AXIS": "time"}),
    ],
)
def test_algorithms_that_hold_a_whole_layer(both_ways, tmp_path, kind, algorithm, parameters):
    names = [*PLAIN, "bool", "date"] + ["datetime", "binary"] * (kind == "gpkg")
    path = make_file(tmp_path / f"in.{kind}", names)
    for suffix in ("", "gpkg"):
        both_ways(algorithm, suffix, INPUT=path, **parameters)
        assert both_ways.has_read
    if kind == "shp" and algorithm != "validatecoverage":
        assert both_ways.has_written == compat.WRITES_COLUMNS


@needs_writing
@pytest.mark.parametrize("suffix", DRIVERS)
def test_the_features_of_a_model_are_written_as_columns(both_ways, tmp_path, suffix):
    path = make_file(tmp_path / "in.gpkg", [*PLAIN, "bool"])
    model = run("extrude", INPUT=path, END="3")["OUTPUT_MODEL"]
    sliced = both_ways("slice", suffix, MODEL=model, AT="z=1")
    assert both_ways.has_written
    assert len(features(sliced["OUTPUT"])) == 12


def test_a_null_binary_field_stays_null_in_a_model(tmp_path):
    model = run("extrude", INPUT=make_file(tmp_path / "in.gpkg", ["binary"]), END="3")
    rows = binding.Model.load(model["OUTPUT_MODEL"]).attributes()["rows"]
    assert rows[:2] == [[2, "AP8A"], [8, None]]


@needs_writing
@pytest.mark.parametrize("name", ["bool", "date", "datetime", "binary"])
def test_a_geopackage_takes_these_as_columns_too(both_ways, tmp_path, name):
    both_ways("repairpolygons", "gpkg", INPUT=make_file(tmp_path / "in.gpkg", [name]))
    assert both_ways.has_written == (name != "datetime" or compat.WRITES_ZONED_COLUMNS)


@pytest.mark.parametrize("kind", DRIVERS)
@pytest.mark.parametrize(
    "crs", [None, 4326, 2263, "EPSG:7415", "+proj=tmerc +lon_0=4.5 +ellps=bessel +towgs84=1,2,3"]
)
def test_the_crs_is_the_same(both_ways, tmp_path, kind, crs):
    both_ways("repairpolygons", kind, INPUT=make_file(tmp_path / f"in.{kind}", epsg=crs))
    assert both_ways.has_written == compat.WRITES_COLUMNS


@pytest.mark.parametrize("kind", DRIVERS)
@pytest.mark.parametrize(
    ("tag", "more"), [("Z", " 7"), ("M", " 8"), ("ZM", " 7 8"), ("ZM", f" 7 {NO_MEASURE}")]
)
def test_z_and_m_are_the_same(both_ways, tmp_path, kind, tag, more):
    wkt = "POLYGON " + tag + BOWTIE[7:].replace(",", f"{more},").replace("))", f"{more}))")
    shape = ogr.GT_SetModifier(ogr.wkbPolygon, int("Z" in tag), int("M" in tag))
    path = make_file(tmp_path / f"in.{kind}", wkt=[wkt], kind=shape)
    given = QgsVectorLayer(path).wkbType()
    for algorithm in ("repairpolygons", "repaircoverage"):
        for suffix in DRIVERS:
            output = both_ways(algorithm, suffix, INPUT=path)["OUTPUT"]
            if suffix == "gpkg":
                assert features(output)[0].geometry().wkbType() == QgsWkbTypes.multiType(given)


@pytest.mark.parametrize("algorithm", ["repairpolygons", "repaircoverage"])
@pytest.mark.parametrize("shape", [ogr.wkbPolygon, ogr.wkbMultiPolygon])
def test_geometries_that_do_not_fit_their_table(both_ways, tmp_path, algorithm, shape):
    strays = [
        None,
        "POLYGON EMPTY",
        "POINT(1 2)",
        "LINESTRING(0 0,1 1)",
        "MULTIPOLYGON(((100 0,101 0,101 1,100 0)))",
        "GEOMETRYCOLLECTION(POINT(0 0),POLYGON((110 0,111 0,111 1,110 0)))",
        "CURVEPOLYGON(CIRCULARSTRING(120 0,122 0,120 0))",
        "POLYGON((130 0,131 0,131 1))",
        "POLYGON Z((140 0 1,141 0 1,141 1 1,140 0 1))",
    ]
    path = make_file(tmp_path / "in.gpkg", wkt=[square(1), *strays], kind=shape)
    for suffix in ("", *DRIVERS):
        both_ways(algorithm, suffix, INPUT=path)


@pytest.mark.parametrize(
    ("written", "read"),
    [("ISO-8859-1", None), ("CP1251", None), ("CP932", None), ("UTF-8", "windows-1252")],
)
def test_text_of_a_shapefile_is_decoded_as_the_layer_says(both_ways, tmp_path, written, read):
    word = {"CP1251": "Київ", "CP932": "東京"}.get(written, "Zoë")
    both_ways.monkeypatch.setitem(FIELDS, "text", (ogr.OFTString, 0, [word]))
    # QGIS has told GDAL to recode nothing.
    gdal.SetThreadLocalConfigOption("SHAPE_ENCODING", written)
    path = make_file(tmp_path / "in.shp", options=[f"ENCODING={written}"])
    gdal.SetThreadLocalConfigOption("SHAPE_ENCODING", None)
    layer = QgsVectorLayer(path)
    if read:
        layer.setProviderEncoding(read)
    output = both_ways("repairpolygons", "gpkg", INPUT=layer)["OUTPUT"]
    assert both_ways.has_read
    assert column(output, "text")[0] == ("ZoÃ«" if read else word)


def test_a_shapefile_is_written_in_the_encoding_that_is_asked_for(tmp_path):
    target = QgsProcessingOutputLayerDefinition(str(tmp_path / "out.shp"))
    target.createOptions = {"fileEncoding": "windows-1252"}
    run("repairpolygons", INPUT=make_file(tmp_path / "in.gpkg"), OUTPUT=target)
    assert b"Zo\xeb" in (tmp_path / "out.dbf").read_bytes()


def edit_with_sqlite(path, *statements):
    with sqlite3.connect(path) as connection:
        for (name,) in connection.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            connection.execute(f'DROP TRIGGER "{name}"')
        for statement in statements:
            connection.execute(statement)
    connection.close()


@pytest.mark.parametrize(
    "change",
    [
        "text = CAST(x'61ff62' AS TEXT)",
        "text = CAST(x'610062' AS TEXT)",
        "text = CAST(CASE fid WHEN 8 THEN x'c3' ELSE x'a9' END AS TEXT)",
        "int32 = 'twelve', int64 = 2.75, double = '1,5', bool = 7",
        "int32 = 5000000000, int16 = 70000",
        "double = 9e999, date = 'soon', datetime = '2020-01-01'",
    ],
)
def test_values_that_another_program_has_left(both_ways, tmp_path, change):
    path = make_file(tmp_path / "in.gpkg", [*PLAIN, "bool", "date", "datetime"])
    edit_with_sqlite(path, f"UPDATE 'in' SET {change} WHERE fid IN (8, 11)")
    both_ways("repairpolygons", "gpkg", INPUT=path)
    both_ways("extrude", "", INPUT=path, END="3")


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(source, "_ROWS_IN_BATCH", (4, 4))


@pytest.mark.parametrize("kind", DRIVERS)
def test_batches_line_up_where_only_some_go_through_qgis(both_ways, tmp_path, small_batches, kind):
    texts = ["a"] * 9 + ["\ufeffb"] + ["c"] * 8
    both_ways.monkeypatch.setitem(FIELDS, "text", (ogr.OFTString, 0, texts))
    wkt = [square(n) if n % 5 else "POLYGON((0 0,1 1,2 2,0 0))" for n in range(41)]
    path = make_file(tmp_path / f"in.{kind}", wkt=wkt)
    for algorithm in ("repairpolygons", "repaircoverage"):
        assert len(features(both_ways(algorithm, kind, INPUT=path)["OUTPUT"])) == 32
        assert both_ways.has_read


def test_a_stale_count_loses_no_feature(both_ways, tmp_path, small_batches):
    path = make_file(tmp_path / "in.gpkg", wkt=[*map(square, range(30))])
    edit_with_sqlite(path, "UPDATE gpkg_ogr_contents SET feature_count = 8")
    assert len(features(both_ways("repairpolygons", "gpkg", INPUT=path)["OUTPUT"])) == 30


def test_deleted_records_of_a_shapefile_stay_out(both_ways, tmp_path):
    path = make_file(tmp_path / "in.shp", wkt=[*map(square, range(5))])
    dataset = gdal.OpenEx(path, gdal.OF_UPDATE, open_options=["AUTO_REPACK=NO"])
    dataset.GetLayer().DeleteFeature(2)
    del dataset
    assert len(features(both_ways("repairpolygons", "gpkg", INPUT=path)["OUTPUT"])) == 4


def test_the_right_table_of_a_geopackage_is_read(both_ways, tmp_path):
    path = make_file(tmp_path / "in.gpkg")
    other = make_file(tmp_path / "other.gpkg", wkt=[square(7)] * 13)
    gdal.VectorTranslate(path, other, accessMode="update")
    for table in ("layername=other", "layerid=1"):
        output = both_ways("repairpolygons", "gpkg", INPUT=f"{path}|{table}")["OUTPUT"]
        assert both_ways.has_read
        assert set(shapely.bounds(shapes(output))[:, 0]) == {70}


def select(layer):
    layer.selectByIds([2, 8])
    return QgsProcessingFeatureSourceDefinition(layer.id(), True)


def limit(layer):
    return QgsProcessingFeatureSourceDefinition(layer.id(), False, 3)


def filter_in_dialog(layer):
    value = QgsProcessingFeatureSourceDefinition(layer.id())
    if not hasattr(value, "filterExpression"):
        pytest.skip("this QGIS has no filter in its dialogs")
    value.filterExpression = "fid > 0"
    return value


def filter_layer(layer):
    layer.setSubsetString("fid > 10")


def edit(layer):
    layer.startEditing()
    layer.changeAttributeValue(2, 2, 42)


def add_virtual_field(layer):
    layer.addExpressionField("fid * 2", compat.make_field("twice", "int32"))


def join(layer):
    info = QgsVectorLayerJoinInfo()
    info.setJoinLayer(QgsProject.instance().addMapLayer(QgsVectorLayer(layer.source(), "twin")))
    info.setJoinFieldName("fid")
    info.setTargetFieldName("fid")
    assert layer.addJoin(info)


@pytest.mark.parametrize(
    "change", [select, limit, filter_in_dialog, filter_layer, edit, add_virtual_field, join]
)
def test_a_layer_that_is_not_just_its_file_goes_through_qgis(both_ways, tmp_path, change):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(make_file(tmp_path / "in.gpkg")))
    try:
        both_ways("repairpolygons", "gpkg", INPUT=change(layer) or layer)
        assert not both_ways.has_read
    finally:
        layer.rollBack()
        QgsProject.instance().removeAllMapLayers()


@pytest.mark.parametrize("kind", DRIVERS)
def test_an_output_may_take_the_place_of_a_layer_that_was_read_whole(tmp_path, kind):
    path = make_file(tmp_path / f"in.{kind}")
    expected = seen_by_qgis(
        run("repaircoverage", INPUT=path, OUTPUT=f"{tmp_path}/b.{kind}")["OUTPUT"]
    )
    assert seen_by_qgis(run("repaircoverage", INPUT=path, OUTPUT=path)["OUTPUT"]) == expected


def test_a_file_that_is_cut_short_is_an_error_and_not_a_smaller_layer(tmp_path):
    path = Path(make_file(tmp_path / "in.fgb", wkt=[*map(square, range(200))]))
    path.write_bytes(path.read_bytes()[:-5000])
    for algorithm in ("repairpolygons", "repaircoverage"):
        with pytest.raises(QgsProcessingException, match="Cannot read 'in"):
            run(algorithm, INPUT=str(path))


@pytest.mark.parametrize("name", ["countries.gpkg", "helsinki.gpkg", "fires.gpkg"])
def test_real_files(both_ways, tmp_path, name):
    path = shutil.copy(shared(f"data/{name}"), tmp_path)
    for suffix in DRIVERS:
        both_ways("repairpolygons", suffix, INPUT=path)


@pytest.mark.parametrize("seed", range(20))
def test_rows_of_an_array_are_those_of_a_list(seed):
    rng = np.random.default_rng(seed)
    texts = [None if n % 4 == 0 else "é" * n for n in rng.integers(0, 6, 30).tolist()]
    rows = np.sort(rng.integers(0, 30, seed)) if seed % 2 else rng.integers(0, 30, seed)
    for kind, values in (("text", texts), ("int32", [(one and len(one)) or None for one in texts])):
        array = Array.of_values(kind, values)
        assert array.take(rows).values() == [values[row] for row in rows]
        assert (
            Array.joined([array.take(slice(seed, 25)), array]).values() == values[seed:25] + values
        )


@pytest.mark.parametrize("integers", [np.int32, np.int64, np.uint64])
def test_geometries_are_read_from_buffers(integers):
    wkb = [shapely.box(0, 0, 2, 3).wkb, b"", shapely.box(0, 0, 1, 1).wkb]
    data, offsets = b"".join(wkb), np.cumsum([0, *map(len, wkb)]).astype(integers)
    repaired, _ = binding.repair_polygons(binding.Geometries.from_buffers(data, offsets))
    assert binding.Geometries.from_buffers(*repaired.buffers()).describe().numbers("area") == [6, 1]
    for bad in (offsets + 1, offsets[::-1], offsets[:0]):
        with pytest.raises(binding.NdgisError):
            binding.Geometries.from_buffers(data, bad)
