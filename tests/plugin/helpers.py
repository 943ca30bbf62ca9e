import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import processing
import pytest
import shapely
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtTest import QTest

from ndgis import compat

ROOT = Path(__file__).resolve().parents[2]
TEMP = "TEMPORARY_OUTPUT"


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is not here")
    return str(path)


def fault(name):
    """A small input that once gave a wrong answer."""
    return str(ROOT / "tests/data/faults" / name)


def cases(name):
    listed = json.loads((ROOT / "tests/cases" / name).read_text())
    return pytest.mark.parametrize("case", listed, ids=[case["name"] for case in listed])


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.notes, self.errors = [], [], []

    def text(self):
        return "\n".join(self.errors + self.warnings + self.notes)

    def reportError(self, text, is_fatal=False):
        self.errors.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def pushInfo(self, text):
        self.notes.append(text)


def run(algorithm, feedback=None, **parameters):
    """Runs an algorithm, with every output that is not given made temporary."""
    name = algorithm if ":" in algorithm else f"ndgis:{algorithm}"
    outputs = QgsApplication.processingRegistry().algorithmById(name)
    temporary = {output.name(): TEMP for output in outputs.destinationParameterDefinitions()}
    return processing.run(name, {**temporary, **parameters}, feedback=feedback or Log())


def wait_until(holds):
    """Runs Qt's event loop meanwhile. The limit only keeps a hang from blocking the run."""
    deadline = time.monotonic() + 120
    while not holds():
        assert time.monotonic() < deadline
        QTest.qWait(5)


def geometry_of(value):
    if value is None or isinstance(value, QgsGeometry):
        return value or QgsGeometry()
    if isinstance(value, str):
        return QgsGeometry.fromWkt(value)
    geometry = QgsGeometry()
    geometry.fromWkb(value if isinstance(value, bytes) else shapely.to_wkb(value, flavor="iso"))
    return geometry


def make_layer(rows, fields="", kind="MultiPolygon", crs="EPSG:28992"):
    """A row is a geometry, or a list of one and its attributes. Fields are as in 'n:int h:date'."""
    schema = "".join(f"&field={field}" for field in fields.split())
    layer = QgsVectorLayer(f"{kind}?crs={crs}{schema}", "input", "memory")
    return add_rows(layer, rows)


def add_rows(layer, rows):
    features = []
    for row in rows:
        geometry, *attributes = row if isinstance(row, (list, tuple)) else [row]
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(geometry_of(geometry))
        features[-1].setAttributes(attributes)
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def opened(layer):
    return QgsVectorLayer(layer) if isinstance(layer, str) else layer


def features(layer):
    layer = opened(layer)
    assert layer.isValid()
    return list(layer.getFeatures())


def column(layer, name):
    return [None if compat.is_null(f[name]) else f[name] for f in features(layer)]


def shapes(layer):
    """The geometries, for GEOS 3.14 to judge."""
    return shapely.from_wkb([f.geometry().asWkb().data() for f in features(layer)])


def saved(layer, path):
    """The layer as a file, valid or not."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(Path(path).suffix[1:])
    context = QgsCoordinateTransformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return str(path)


def reprojected(layer, crs):
    """Vertex by vertex, since QGIS's own algorithm refuses solids."""
    request = QgsFeatureRequest().setDestinationCrs(
        QgsCoordinateReferenceSystem(crs), QgsCoordinateTransformContext()
    )
    return opened(layer).materialize(request)


def enclosed_volume(solid):
    """By the divergence theorem, so it is right only if the faces close and look outward."""
    origin = shapely.get_coordinates(solid, include_z=True)[0]
    total = 0.0
    for ring in shapely.get_rings(shapely.get_parts(solid)):
        points = shapely.get_coordinates(ring, include_z=True) - origin
        total += np.cross(points[:-1], points[1:]).sum(axis=0) @ points[0] / 6
    return total


def qgis_process(*arguments):
    """Runs the real program in the tests' profile, and returns its JSON."""
    # Debian 12's wrapper script passes a flag that the program refuses.
    program = shutil.which("qgis_process.bin") or "qgis_process"
    environment = {**os.environ, "PATH": "/usr/bin:/bin"}
    done = subprocess.run(
        [program, "--json", *arguments],
        capture_output=True,
        text=True,
        env=environment,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
