import json
import math
from pathlib import Path

import pytest
import shapely
from helpers import add_rows, column, features, make_layer, run
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ndgis import compat

VALUES = {
    "bool": True,
    "int32": -7,
    "int64": 2**63 - 1,
    "double": -math.inf,
    "text": 'Café <b>\t"\U0001f3e0',
    "date": QDate(1743, 5, 17),
    "time": QTime(23, 59, 58, 7),
    "datetime": QDateTime.fromString("2020-03-01T12:00:00.250+02:00", Qt.DateFormat.ISODateWithMs),
    "binary": QByteArray(b"\0\xff"),
    "list": [1, 2],
    "text_list": ["a", "b"],
}


def test_every_field_type_survives_a_model(tmp_path):
    layer = make_layer([])
    items = {"list": "int32", "text_list": "text"}
    layer.dataProvider().addAttributes([compat.make_field(k, k, items.get(k)) for k in VALUES])
    layer.updateFields()
    add_rows(layer, [[shapely.box(0, 0, 1, 1), *VALUES.values()], shapely.box(1, 0, 2, 1)])
    model = run("extrude", INPUT=layer, END=1)["OUTPUT_MODEL"]
    back = run("slice", MODEL=model, AT="z=0")["OUTPUT"]
    assert {kind: column(back, kind) for kind in VALUES} == {
        k: [v, None] for k, v in VALUES.items()
    }
    saved = run("slice", MODEL=model, AT="z=0", OUTPUT=str(tmp_path / "out.gpkg"))["OUTPUT"]
    assert [column(saved, kind)[0] for kind in ("int64", "list")] == [2**63 - 1, "[1, 2]"]
    assert [f.type() for f in back.fields()] == [f.type() for f in layer.fields()]


def test_a_json_field_survives_a_model(tmp_path):
    properties = {"tags": {"a": [1, 0.1]}, "n": 3}
    feature = {
        "type": "Feature",
        "properties": properties,
        "geometry": shapely.box(0, 0, 1, 1).__geo_interface__,
    }
    (tmp_path / "in.geojson").write_text(json.dumps(feature))
    source = features(str(tmp_path / "in.geojson"))[0]
    model = run("extrude", INPUT=str(tmp_path / "in.geojson"), END=1)["OUTPUT_MODEL"]
    for output in ("TEMPORARY_OUTPUT", str(tmp_path / "out.gpkg")):
        (back,) = features(run("slice", MODEL=model, AT="z=0", OUTPUT=output)["OUTPUT"])
        tags = json.loads(back["tags"]) if isinstance(back["tags"], str) else back["tags"]
        assert (tags, back["n"]) == (source["tags"], 3)


@pytest.mark.parametrize(("kind", "keys"), [("int", [5, 5]), ("string", ["a", "b"])])
def test_unusable_keys_and_clashing_names_survive_a_geopackage(tmp_path, kind, keys):
    rows = [[shapely.box(n, 0, n + 1, 1), key, "loud"] for n, key in enumerate(keys)]
    layer = make_layer(rows, f"fid:{kind} VOLUME:string")
    saved = run("extrude", INPUT=layer, END=2, OUTPUT=str(tmp_path / "één huis.gpkg"))["OUTPUT"]
    assert [f.attributes()[1:4] for f in features(saved)] == [[key, "loud", 2] for key in keys]


def test_users_text_stays_text_in_a_report():
    layer = make_layer([[shapely.box(0, 0, 1, 1), 1]], "<script>:int")
    report = Path(run("modelinfo", INPUT=layer)["REPORT"]).read_text()
    assert "&lt;script&gt;" in report
    assert "<script>" not in report
