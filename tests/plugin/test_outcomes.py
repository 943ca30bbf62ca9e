"""The plugin reads the library's words as the library writes them."""

from pathlib import Path

import pytest
import shapely
from sloping_solids import block

from ndgis.algorithms.support.solids.outcomes import Repair, SewingFailure
from ndgis.binding import Geometries, build_solids

SOURCE = Path(__file__).parents[2] / "src" / "repair" / "solids" / "actions.rs"


@pytest.mark.parametrize("repair", Repair)
def test_each_repair_is_one_of_the_library(repair):
    assert f'"{repair.value}"' in SOURCE.read_text()


def test_a_box_without_a_face_has_an_open_edge():
    box = shapely.MultiPolygon(list(block([0, 0, 0], [4, 3, 2]).geoms)[1:])
    _, rejected = build_solids(Geometries.from_wkb([box.wkb, shapely.Point(0, 0).wkb]), [0, 1])
    failures = {row: SewingFailure.of(reason) for row, reason in rejected.reasons().items()}
    assert failures == {0: SewingFailure.OPEN_EDGE, 1: SewingFailure.OTHER}
