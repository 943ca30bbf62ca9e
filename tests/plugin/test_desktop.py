"""The plugin in the real QGIS window."""

import pytest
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
