"""The plugin in the real QGIS window."""

import shutil

import pytest
from helpers import ROOT, column, features, reprojected, run, shared
from qgis.core import QgsApplication

from tools import desktop


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    seen = desktop.walk_through(tmp_path_factory.mktemp("screenshots"))
    assert "failure" not in seen, seen["failure"]
    return seen


def test_outputs_arrive_named_and_ready(seen):
    assert seen["after extrude"] == ["Rejected features", "Sample town", "Solids"]
    assert set(seen["after slice"]) - set(seen["after extrude"]) == {"Slice at time=1960"}
    assert seen["after slice"].count("Rejected features") == 1
    assert seen["3D renderer"] == "vector"


def test_expressions_offer_the_fields_of_a_model_file(seen):
    assert seen["fields offered"] == ["name", "height", "built", "demolished", "periods"]


def test_a_line_drawn_on_the_map_gives_a_section(seen):
    assert seen["features in the section"] > 5


def test_every_dialog_opens_with_all_its_parameters(seen):
    algorithms = QgsApplication.processingRegistry().providerById("ndgis").algorithms()
    assert seen["dialogs"] == {algorithm.name(): [] for algorithm in algorithms}


def test_the_plugin_unloads_and_reloads_even_without_its_library(seen):
    assert seen["unloaded"] == [False, 0, 0, []]
    assert seen["reloaded"] == [True, 1, 1]
    (message,) = seen["without the library"]
    assert "Cannot load the ndgis library" in message


def test_the_explorer_with_a_3d_view_open(tmp_path):
    seen = desktop.walk_through(tmp_path, ROOT / "tests/desktop/in_3d.py")
    assert "failure" not in seen, seen["failure"]
    assert seen["solids, and drawn as such"] == [[n % 2 == 0] * 2 for n in range(5)]
    assert seen["same layer"]
    assert seen["the 3D view is told"]
    assert (seen["layers"], seen["unloaded"]) == (1, [])


def test_helsinki_goes_to_4d_through_the_dialogs(tmp_path):
    path = shutil.copyfile(shared("data/helsinki.gpkg"), str(tmp_path / "town.gpkg"))
    seen = desktop.walk_through(tmp_path, ROOT / "tests/desktop/in_degrees.py")
    assert "failure" not in seen, seen["failure"]
    assert seen["offered"] == ["Metres", "meters"]
    assert seen["switched back"] == seen["from a script"] == ["The layer's units", "degrees"]

    heights = {"START": "min_height", "END": "height", "DEFAULT_HEIGHT": 10}
    heights |= {"STOREYS": "building_levels", "BASE_STOREYS": "building_min_level"}
    on_grid = run("extrude", INPUT=reprojected(path, "EPSG:3067"), **heights)["OUTPUT"]
    assert len(seen["2020"]) >= 0.98 * sum(one.hasGeometry() for one in features(path))
    assert sum(seen["2020"].values()) == pytest.approx(sum(column(on_grid, "volume")), rel=1e-3)
    later = {one["start_date"] for one in features(on_grid) if str(one["fid"]) not in seen["1900"]}
    assert {"before 1939", "after 1905..1908", "2012?"} <= later
    assert not {"1890s", "1865;1890"} & later
