"""The plugin in the real QGIS window."""

import shutil
import zipfile

import pytest
import shapely
from dirty_coverages import clean
from helpers import ROOT, column, features, make_layer, reprojected, run, saved, shared
from qgis.core import QgsApplication

from ndgis.samples.town import town_layer
from tools import desktop, package


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    seen = desktop.walk_through(tmp_path_factory.mktemp("screenshots"))
    assert "failure" not in seen, seen["failure"]
    return seen


def test_outputs_arrive_named_and_ready(seen):
    assert seen["after extrude"] == ["Rejected features", "Sample town", "Sample town 3D", "Solids"]
    assert seen["after extrude model"] == sorted([*seen["after extrude"], "Sample town 4D"])
    assert set(seen["after extrude model"]) - set(seen["ticked"]) == {"Sample town 3D"}
    assert seen["3D renderer"] == "vector"
    assert len(set(seen["colours"])) == 2


def test_no_bindings_are_imported_once_other_threads_can_be_using_them(seen):
    assert seen["late bindings"] == []


def test_the_ready_made_town_is_the_manuals(seen):
    given = {"HEIGHT": "height", "BUILT": "built", "DEMOLISHED": "demolished", "DATE": "1960"}
    results = run("Footprints to a town at a date", INPUT=town_layer(), PERIODS="periods", **given)
    (town,) = [layer for name, layer in results.items() if name.endswith("Town")]
    assert "Tower" not in column(town, "name")
    assert sum(column(town, "volume")) == pytest.approx(seen["volume in 1960"])


def test_a_series_opens_on_its_own_range(seen):
    assert seen["series"] == {"range": [1650, 2010], "step": 10, "full range": [1650, 2010]}


def test_a_controller_that_is_off_stays_off(seen, reopened):
    assert seen["map has a time"] == [False, False]
    assert reopened["without the controller"] == {"year": 0, "position": 1900}


def test_a_line_drawn_on_the_map_gives_a_section(seen):
    assert seen["features in the section"] > 5


def test_changes_are_reviewed_beside_the_input_and_the_result(seen):
    assert seen["reviewed"] == ["Sample town", "Repaired"]


def test_the_menu_loads_the_samples_of_the_ready_made_models(seen):
    kinds = ("airspace", "flight", "height limits", "houses")
    assert seen["other samples"] == [f"Sample {kind}" for kind in kinds]


def test_every_dialog_opens_with_all_its_parameters(seen):
    algorithms = QgsApplication.processingRegistry().providerById("ndgis").algorithms()
    assert seen["dialogs"] == {algorithm.name(): [] for algorithm in algorithms}
    assert seen["without help"] == []


def test_the_plugin_unloads_and_reloads_even_without_its_library(seen):
    assert seen["unloaded"] == [False, 0, 0]
    assert seen["features while unloaded"] > 0
    assert seen["reloaded"] == [True, 1, 1]
    (message,) = seen["without the library"]
    assert "Cannot load the ndgis library" in message


def walk(folder, script, **options):
    seen = desktop.walk_through(folder, ROOT / "tests/desktop" / script, **options)
    assert "failure" not in seen, seen["failure"]
    return seen


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("project")


@pytest.fixture(scope="module")
def played(folder):
    return walk(folder, "in_3d.py")


@pytest.fixture(scope="module")
def reopened(folder, played):
    return walk(folder, "reopened.py")


def test_a_town_plays_in_the_temporal_controller(played):
    assert played["controller"]
    assert (played["opened"]["range"], played["opened"]["step"]) == ([1650, 2006], 1)
    assert len(played["counts while playing"]) > 2


@pytest.mark.parametrize("view", ["map", "3D", "layout"])
def test_each_view_shows_about_twice_the_town_in_2020(played, view):
    assert 1.7 < played["2020"][view] / played["1900"][view] < 2.5


def test_a_layout_may_have_its_own_time(played):
    assert played["layout of 2020 in 1900"] == played["2020"]["layout"]


def test_the_elevation_range_drives_z(played):
    names, pixels = played["above 20 m"]
    assert names == ["Flats", "Flats", "Tower"]
    assert 0 < pixels < played["2020"]["map"] / 3


def test_a_layer_stays_itself_through_twenty_toggles_beside_a_3d_view(played):
    assert played["are solids"] == [False, True] * 10
    assert played["after toggling"] == played["before toggling"]
    assert played["after toggling"]["labels"] == "built"
    assert played["1900"]["3D"] < played["3D after toggling"] < played["2020"]["3D"]


def test_a_project_with_a_temporary_model_is_found_as_it_was(played, reopened):
    assert reopened["reopened"] == played["after toggling"]
    assert reopened["map"] > 0
    assert reopened["marks"] == ["A temporary model", "Make Model Permanent…"]


def test_a_model_made_permanent_moves_with_its_project(played, reopened, folder):
    assert reopened["permanent"] == reopened["moved"] == played["after toggling"]
    assert reopened["marks when permanent"] == []
    # The town's 3D model is still temporary.
    for name, count in (("town.qgz", 2), ("moved/town.qgz", 1)):
        with zipfile.ZipFile(folder / name) as project:
            assert sum(file.endswith(".ndgis") for file in project.namelist()) == count
    assert reopened["in the Browser"] == [88, True]


def test_a_missing_file_is_reported_and_followed_when_it_is_back(reopened):
    assert "'Old town'" in reopened["missing"][0]
    assert "town.ndgis is missing" in reopened["missing"][0]
    assert reopened["back"] == reopened["moved"]


def test_the_project_opens_without_the_plugin_and_loses_nothing(played, folder):
    package.write_zip(folder).rename(folder / "this.zip")
    seen = walk(folder, "without_plugin.py", is_installed=False)
    assert (seen["has the plugin"], seen["without"]) == (False, [False, 0])
    assert seen["asked"] == "Handle Unavailable Layers"
    assert seen["map"] > 0
    for key in ("name", "colour", "3D renderer", "labels", "filter"):
        assert seen["installed"][key] == played["after toggling"][key]


def test_a_model_layer_serves_qgis_own_tools_and_outlives_the_plugin(tmp_path):
    seen = walk(tmp_path, "under_strain.py")
    assert seen["rows"] == [1, 2]
    assert seen["boxes"] == seen["after reloading"] == 2


def test_helsinki_goes_to_4d_through_the_dialogs(tmp_path):
    path = shutil.copyfile(shared("data/helsinki.gpkg"), str(tmp_path / "town.gpkg"))
    seen = walk(tmp_path, "in_degrees.py")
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


def test_a_vario_scale_map_follows_the_zoom_and_one_dated_layer_links(tmp_path):
    saved(make_layer(clean(7, 40)), str(tmp_path / "districts.gpkg"))
    rows = [
        [shapely.box(0, 0, 9, 9), "a", 2000],
        [shapely.box(0, 0, 9, 9).boundary.buffer(1), "a", 2001],
    ]
    saved(make_layer(rows, "name:string year:int"), str(tmp_path / "dated.gpkg"))
    seen = walk(tmp_path, "zooming.py")
    assert seen["by zoom"] == sorted(set(seen["by zoom"]), reverse=True)
    slider, scale = seen["slider and map"]
    assert slider == scale < 80_000
    assert len(set(seen["schemes"]) - {"NULL", "None", "simple"}) == 1
