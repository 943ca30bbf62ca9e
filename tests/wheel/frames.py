"""Steps of test_wheel.py that need GeoPandas or Dask, and so run in build/geopandas.

usage: frames.py STEP [EXAMPLE ...]
"""

import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely

from ndgis.binding import arrays

COUNT = 60
NO_GEOMETRY, NO_HEIGHT = [7, 31], [33]


def town():
    """Terraced houses of 6 by 8 m. Every fifth is a bow tie, and so has half the area."""
    west = 85000 + 6.0 * np.arange(COUNT)
    shapes = shapely.box(west, 446000, west + 6, 446008)
    shapes[::5] = [
        shapely.Polygon(np.array(one.exterior.coords)[[0, 2, 1, 3]]) for one in shapes[::5]
    ]
    areas, heights = np.where(np.arange(COUNT) % 5, 48.0, 24.0), 1.0 + np.arange(COUNT) % 17
    shapes[NO_GEOMETRY], areas[NO_GEOMETRY], heights[NO_HEIGHT] = None, np.nan, np.nan
    index = pd.Index(np.random.default_rng(1).permutation(COUNT) + 100, name="id")
    columns = {"height": heights, "true_area": areas}
    return geopandas.GeoDataFrame(columns, index, geometry=shapes, crs=28992)


def with_geopandas(repair, extrude):
    given = town()
    names = {"geopandas": geopandas, "frame": given.copy()}
    exec(repair, names)
    frame = names["frame"]
    assert frame.crs == given.crs and frame.index.equals(given.index)
    assert list(np.flatnonzero(frame["reason"].notna())) == NO_GEOMETRY
    assert list(np.flatnonzero(~frame.is_valid)) == NO_GEOMETRY
    assert list(np.flatnonzero(frame["fault"].notna())) == list(range(0, COUNT, 5))
    np.testing.assert_allclose(frame.area, given["true_area"])

    exec(extrude, names)
    frame, volumes = names["frame"], given["true_area"] * given["height"]
    np.testing.assert_allclose(frame["volume"], volumes)
    floors = (given["true_area"] * (given["height"] > 10)).where(volumes.notna())
    np.testing.assert_allclose(frame["area_at_10"], floors)

    # pandas' own missing value, in both columns.
    wkb, heights = given.geometry.to_wkb(), given["height"]
    typed = arrays.extrude(wkb.astype("binary[pyarrow]"), 0, heights.astype("Int64"))
    np.testing.assert_allclose(typed["volume"], volumes)

    names["frame"] = given.iloc[:0]
    exec(repair + extrude, names)
    assert names["frame"].empty and list(names["frame"]) == list(frame)


def write_partitions():
    """Among them an empty one, one of which all is rejected, and one of which nothing is."""
    Path("footprints").mkdir()
    ends = [0, 7, 7, 8, 30, COUNT]
    for number, rows in enumerate(map(slice, ends, ends[1:])):
        town().iloc[rows].to_parquet(f"footprints/part.{number}.parquet")


def check_partitions():
    given, solids = town(), pd.read_parquet("solids")
    assert len(list(Path("solids").iterdir())) == 5
    assert list(solids.index) == list(given.index)
    assert list(np.flatnonzero(solids["reason"].notna())) == NO_GEOMETRY + NO_HEIGHT
    np.testing.assert_allclose(solids["volume"], given["true_area"] * given["height"])
    whole = arrays.extrude(given.geometry.to_wkb(), 0, given["height"])
    assert [None if pd.isna(wkb) else wkb for wkb in solids["wkb"]] == list(whole["wkb"])


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
